import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { ArticleStore } from '../src/articles/article-store.js';
import { ApiError } from '../src/errors.js';
import { db, guest, logged, signUp } from './api.js';
import { assertRefused, data, draft, unique } from './client.js';

const countTitled = async (title: string) =>
  (await db.query('select id from articles where title = $1', [title])).length;

describe(`Transactions, on ${process.env['DATABASE_URL'] ? 'a PostgreSQL server' : 'PGlite'}`, () => {
  afterEach(() => mock.restoreAll());

  /** Runs `step` in the handler that publishes, after its insert. */
  function afterInsert(step: () => Promise<void>): void {
    const add: ArticleStore['add'] = Reflect.get(ArticleStore.prototype, 'add');
    mock.method(ArticleStore.prototype, 'add', async function (this: ArticleStore, ...args: Parameters<typeof add>) {
      const slug = await add.apply(this, args);
      await step();
      return slug;
    });
  }

  it('roll back what a handler wrote before an error that advice answers', async () => {
    const { api } = await signUp();
    const article = draft();
    afterInsert(async () => {
      throw new ApiError(409, 'written', String(await countTitled(article.title)));
    });
    await assertRefused(api.post('/api/articles', { body: { article } }), 409, 'written', '1');
    assert.equal(await countTitled(article.title), 0);
  });

  it('answer 500, not 201, if the commit fails', async () => {
    const { api, publish } = await signUp();
    const name = unique('doomed');
    await db.query(
      `create function ${name}() returns trigger language plpgsql as $$ begin raise 'Not at commit'; end $$`,
    );
    try {
      await db.query(`create constraint trigger ${name} after insert on articles initially deferred
        for each row when (new.title = '${name}') execute function ${name}()`);
      const { status, response, error } = await api.post('/api/articles', {
        body: { article: draft({ title: name }) },
      });
      assert.deepEqual([status, error?.detail, await countTitled(name)], [500, undefined, 0]);

      const lines = logged.filter(({ requestId }) => requestId === response.headers.get('x-request-id'));
      assert.deepEqual(lines.flatMap(({ sql }) => sql ?? []).slice(-2), ['commit', 'rollback']);
      assert.deepEqual(
        lines.flatMap((line) => line['error']?.message ?? []),
        ['Not at commit'],
      );
      await publish();
    } finally {
      await db.query(`drop function ${name} cascade`);
    }
  });

  it('answer 500 if a handler goes on after a failed query, which leaves nothing to commit', async () => {
    const { api } = await signUp();
    const article = draft();
    afterInsert(() =>
      db.query('select 1 / 0').then(
        () => {},
        () => {},
      ),
    );
    mock.method(ArticleStore.prototype, 'get', async () => ({}));
    const { status, response } = await api.post('/api/articles', { body: { article } });
    const failure = logged.find((line) => line['error'] && line['requestId'] === response.headers.get('x-request-id'));
    assert.deepEqual([status, await countTitled(article.title)], [500, 0]);
    assert.match(failure?.['error'].message, /transaction is aborted/);
  });

  it('keep apart requests that run at once, more of them than there are connections', async () => {
    const { api, username } = await signUp();
    let calls = 0;
    afterInsert(async () => {
      if (calls++ % 2) throw new ApiError(409, 'turn', 'is odd');
    });
    const results = await Promise.all(
      Array.from({ length: 24 }, () => api.post('/api/articles', { body: { article: draft() } })),
    );
    const kept = results.flatMap((result) => result.data?.article.slug ?? []);
    const { articles } = await data(guest.get('/api/articles', { query: { author: username } }));
    assert.equal(kept.length, 12);
    assert.deepEqual(articles.map(({ slug }) => slug).sort(), kept.sort());
  });
});
