import assert from 'node:assert/strict';
import { guest, signUp, start } from './api.js';
import { assertRefused, connect, data, unique } from './client.js';
import type { Api, Article, ListedArticle } from './conduit.js';

const at = ({ slug }: Article) => ({ path: { slug } });
const page = (list: { articles: ListedArticle[]; articlesCount: number }) => [
  list.articlesCount,
  list.articles.map(({ slug }) => slug),
];

describe('Articles', () => {
  it('are published with a slug, sorted tags and the author', async () => {
    const { publish, profile } = await signUp();
    const word = unique('x');
    const article = await publish({ title: `Café, "${word}"!`, tagList: ['tea', 'a, "b"', 'tea'] });
    assert.match(article.createdAt, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
    assert.deepEqual(article, {
      slug: `café-${word}`,
      title: `Café, "${word}"!`,
      description: 'About',
      body: 'Text',
      tagList: ['a, "b"', 'tea'],
      createdAt: article.createdAt,
      updatedAt: article.createdAt,
      favorited: false,
      favoritesCount: 0,
      author: profile,
    });
    assert.deepEqual(await data(guest.get('/api/articles/{slug}', at(article))), { article });
  });

  it('can be read under their slug whatever the title', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    for (const title of ['Feed', '???', unique('Same '), 'long '.repeat(2000)]) {
      for (const article of await Promise.all([ann.publish({ title }), bob.publish({ title })])) {
        assert.deepEqual(await data(guest.get('/api/articles/{slug}', at(article))), { article });
      }
    }
  });

  it("may repeat their author's title only if the setting allows", async () => {
    const { api, publish } = await signUp();
    const [article, other] = [await publish(), await publish()];
    const body = { article };
    await assertRefused(api.post('/api/articles', { body }), 409, 'title', 'has already been taken');
    await assertRefused(
      api.put('/api/articles/{slug}', { ...at(other), body }),
      409,
      'title',
      'has already been taken',
    );
    assert.equal((await data(api.put('/api/articles/{slug}', { ...at(article), body }))).article.slug, article.slug);

    const bob = await signUp(await start({ properties: { 'articles.uniqueTitles': false } }));
    const { title, slug } = await bob.publish();
    assert.notEqual((await bob.publish({ title })).slug, slug);
  });

  it('change only in what is sent, and move with their title', async () => {
    const { api, publish } = await signUp();
    const before = await publish({ tagList: ['tea'] });
    const edit = (article: Partial<Article>) => api.put('/api/articles/{slug}', { ...at(before), body: { article } });
    const { article } = await data(edit({ body: 'New' }));
    assert.deepEqual(article, { ...before, body: 'New', updatedAt: article.updatedAt });
    assert.ok(article.updatedAt > before.updatedAt);
    await assertRefused(edit({ title: '' }), 422, 'title', "can't be blank");
    await assertRefused(edit({ tagList: [''] }), 422, 'tagList', "can't be blank");

    const title = unique('moved');
    const moved = (await data(edit({ title, tagList: [] }))).article;
    assert.deepEqual([moved.slug, moved.tagList], [title, []]);
  });

  it('are changed and deleted by their author alone', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const hers = at(await ann.publish());
    const body = { article: { body: 'Mine' } };
    await assertRefused(bob.api.put('/api/articles/{slug}', { ...hers, body }), 403, 'article', 'forbidden');
    await assertRefused(bob.api.delete('/api/articles/{slug}', hers), 403, 'article', 'forbidden');
    await data(bob.api.post('/api/articles/{slug}/favorite', hers));
    await data(bob.api.post('/api/articles/{slug}/comments', { ...hers, body: { comment: { body: 'Nice' } } }), 201);

    await data(ann.api.delete('/api/articles/{slug}', hers), 204);
    for (const call of [
      ann.api.get('/api/articles/{slug}', hers),
      ann.api.delete('/api/articles/{slug}', hers),
      ann.api.post('/api/articles/{slug}/favorite', hers),
      ann.api.get('/api/articles/{slug}/comments', hers),
    ]) {
      await assertRefused(call, 404, 'article', 'not found');
    }
  });

  it('count each favourite once', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const hers = at(await ann.publish());
    const path = '/api/articles/{slug}/favorite';
    const state = ({ article }: { article: Article }) => [article.favorited, article.favoritesCount];
    await bob.api.post(path, hers);
    assert.deepEqual(state(await data(bob.api.post(path, hers))), [true, 1]);
    assert.deepEqual(state(await data(ann.api.post(path, hers))), [true, 2]);
    assert.deepEqual(state(await data(bob.api.delete(path, hers))), [false, 1]);
  });
});

describe('Lists of articles', () => {
  it('are filtered and paged, newest first, and count all pages', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const tag = unique('tag');
    const [a, b, c] = [
      await ann.publish({ tagList: [tag] }),
      await ann.publish(),
      await bob.publish({ tagList: [tag] }),
    ];
    await bob.api.post('/api/articles/{slug}/favorite', at(b));
    const list = async (query: Api['get']['/api/articles']['input']['query']) =>
      page(await data(guest.get('/api/articles', { query })));

    assert.deepEqual(await list({ tag }), [2, [c.slug, a.slug]]);
    assert.deepEqual(await list({ tag, author: ann.username }), [1, [a.slug]]);
    assert.deepEqual(await list({ favorited: bob.username }), [1, [b.slug]]);
    assert.deepEqual(await list({ author: ann.username, limit: 1, offset: 1 }), [2, [a.slug]]);
    assert.deepEqual(await list({ author: ann.username, offset: 99999999999 }), [2, []]);
    assert.ok((await data(guest.get('/api/tags'))).tags.includes(tag));
  });

  it('make a feed of those who are followed', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const { slug } = await bob.publish();
    await ann.publish();
    assert.deepEqual(page(await data(ann.api.get('/api/articles/feed'))), [0, []]);
    await ann.api.post('/api/profiles/{username}/follow', { path: { username: bob.username } });
    const feed = await data(ann.api.get('/api/articles/feed'));
    assert.deepEqual([page(feed), feed.articles[0]?.author.following], [[1, [slug]], true]);
  });

  it('have the bodies unless the setting leaves them out', async () => {
    const { publish, username } = await signUp();
    const { body, ...rest } = await publish();
    const brief = connect(await start({ properties: { 'articles.listBodies': false } }));
    const query = { author: username };
    assert.deepEqual((await data(guest.get('/api/articles', { query }))).articles, [{ body, ...rest }]);
    assert.deepEqual((await data(brief.get('/api/articles', { query }))).articles, [rest]);
  });
});

describe('Comments', () => {
  const ALL = '/api/articles/{slug}/comments';
  const ONE = '/api/articles/{slug}/comments/{id}';

  it('are added, listed, and deleted by their author alone', async () => {
    const [ann, bob] = [await signUp(), await signUp()];
    const { slug } = await ann.publish();
    const say = (body: string) => bob.api.post(ALL, { path: { slug }, body: { comment: { body } } });
    const [first, second] = [await data(say('First'), 201), await data(say('Second'), 201)];
    const { id, createdAt } = first.comment;
    assert.deepEqual(first.comment, { id, createdAt, updatedAt: createdAt, body: 'First', author: bob.profile });
    await assertRefused(say(''), 422, 'body', "can't be blank");

    await assertRefused(ann.api.delete(ONE, { path: { slug, id } }), 403, 'comment', 'forbidden');
    await data(bob.api.delete(ONE, { path: { slug, id } }), 204);
    assert.deepEqual(await data(guest.get(ALL, { path: { slug } })), { comments: [second.comment] });
  });

  it('are found only under their own article', async () => {
    const { api, publish } = await signUp();
    const [one, { slug }] = [await publish(), await publish()];
    const { comment } = await data(api.post(ALL, { ...at(one), body: { comment: { body: 'Hi' } } }), 201);
    for (const id of [comment.id, 99999999999]) {
      await assertRefused(api.delete(ONE, { path: { slug, id } }), 404, 'comment', 'not found');
    }
  });
});
