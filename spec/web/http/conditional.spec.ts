import assert from 'node:assert/strict';
import { checkPreconditions, ResponseEntity } from 'koa-webmvc';
import { assertProblem } from '../../support/serve.js';
import { answerOf, serving } from '../../strategies/return-value-handler/answers.js';

const lastModified = new Date(1_700_000_000_500);
const SAME = 'Tue, 14 Nov 2023 22:13:20 GMT';
const EARLIER = 'Tue, 14 Nov 2023 22:13:19 GMT';

type Row = [headers: Record<string, string>, status: number];

async function assertStatuses({ ask }: Awaited<ReturnType<typeof serving>>, line: string, rows: Row[]) {
  for (const [headers, status] of rows)
    assert.equal((await ask(headers, line)).status, status, JSON.stringify(headers));
}

describe('a result with validators', () => {
  const cached = () => ResponseEntity.ok('text', { etag: 'v1', lastModified, cacheControl: 'max-age=5' });

  for (const method of ['GET', 'HEAD']) {
    it(`is tested against the conditions of a ${method}`, async () => {
      await assertStatuses(await serving(cached), `${method} /`, [
        [{ 'if-none-match': '"v0", W/"v1"' }, 304],
        [{ 'if-none-match': '"a\\", "v1"' }, 304],
        [{ 'if-none-match': '*' }, 304],
        [{ 'if-none-match': '"v1"', 'cache-control': 'no-cache', 'if-modified-since': EARLIER }, 304],
        [{ 'if-none-match': 'v1' }, 200],
        [{ 'if-none-match': '"v0"', 'if-modified-since': SAME }, 200],
        [{ 'if-modified-since': SAME }, 304],
        [{ 'if-modified-since': 'Tuesday, 14-Nov-23 22:13:20 GMT' }, 304],
        [{ 'if-modified-since': 'Tue Nov 14 22:13:20 2023' }, 304],
        [{ 'if-modified-since': `${SAME}; length=4` }, 304],
        [{ 'if-modified-since': EARLIER }, 200],
        [{ 'if-modified-since': '9999' }, 200],
        [{ 'if-unmodified-since': SAME }, 200],
        [{ 'if-unmodified-since': EARLIER }, 412],
        [{ 'if-match': '"v0", "v1"' }, 200],
        [{ 'if-match': '*' }, 200],
        [{ 'if-match': '"v0"' }, 412],
        [{ 'if-match': '"v0"', 'if-none-match': '"v1"' }, 412],
      ]);
    });
  }

  it('keeps in a 304 the headers that a cache needs', async () => {
    const { headers } = await answerOf(cached, { 'if-none-match': '"v1"' });
    assert.deepEqual(
      [headers.etag, headers['cache-control'], headers.vary, headers['content-type'], headers['content-length']],
      ['"v1"', 'max-age=5', 'Accept', undefined, undefined],
    );
  });

  it('is no 304 for another method or status', async () => {
    const headers = { 'if-none-match': '"v1"' };
    assert.equal((await answerOf(cached, headers, 'PUT /')).status, 200);
    assert.equal((await answerOf(() => ResponseEntity.notFound('', { etag: 'v1' }), headers)).status, 404);
  });

  it('may have them set on the context, even without quotes', async () => {
    await assertStatuses(await serving((ctx) => (ctx.set('ETag', 'v1'), {})), '/', [
      [{ 'if-none-match': 'v1' }, 304],
      [{ 'if-none-match': '"v1"' }, 304],
    ]);
  });
});

describe('checkPreconditions', () => {
  function guarding(validators: Parameters<typeof checkPreconditions>[1]) {
    return serving((ctx) => (checkPreconditions(ctx, validators) ? undefined : 'done'));
  }

  it('guards a change', async () => {
    await assertStatuses(await guarding({ etag: 'v1', lastModified }), 'PUT /', [
      [{}, 200],
      [{ 'if-match': '"v0", "v1"' }, 200],
      [{ 'if-match': '*' }, 200],
      [{ 'if-match': '"v1"', 'if-unmodified-since': EARLIER }, 200],
      [{ 'if-match': '"v0"' }, 412],
      [{ 'if-match': 'W/"v1"' }, 412],
      [{ 'if-unmodified-since': SAME }, 200],
      [{ 'if-unmodified-since': EARLIER }, 412],
      [{ 'if-unmodified-since': '1' }, 200],
      [{ 'if-none-match': '*' }, 412],
      [{ 'if-none-match': '"v1"' }, 412],
      [{ 'if-none-match': '"v0"' }, 200],
    ]);
  });

  it('knows a resource that does not exist, and a weak tag', async () => {
    await assertStatuses(await guarding({}), 'PUT /', [
      [{ 'if-none-match': '*' }, 200],
      [{ 'if-match': '*' }, 412],
    ]);
    await assertStatuses(await guarding({ etag: 'W/"v1"' }), 'PUT /', [[{ 'if-match': 'W/"v1"' }, 412]]);
  });

  it('names the header that failed', async () => {
    const answer = await (await guarding({ etag: 'v1' })).ask({ 'if-match': '"v0"' });
    assert.match(assertProblem(answer, 412, 'PRECONDITION_FAILED').detail, /If-Match/);
  });

  it('sets the validators of a GET, and answers 304', async () => {
    const { ask } = await guarding({ etag: 'v1', lastModified });
    const { headers, text } = await ask();
    assert.deepEqual([headers.etag, headers['last-modified'], text], ['"v1"', SAME, 'done']);
    assert.equal((await ask({ 'if-none-match': '"v1"' })).status, 304);
  });
});

describe('a 304', () => {
  const kinds = {
    checkPreconditions: () => serving((ctx) => (checkPreconditions(ctx, { lastModified }) ? undefined : 'text')),
    'an entity': () => serving(() => ResponseEntity.ok({}, { lastModified })),
    getLastModified: () =>
      serving(
        () => {},
        { handlers: { '/': { handleRequest: () => 'text', getLastModified: () => lastModified } } },
        '/other',
      ),
  };
  for (const [kind, start] of Object.entries(kinds)) {
    it(`from ${kind} has the Vary of its 200`, async () => {
      const { ask } = await start();
      const [full, fresh] = [await ask(), await ask({ 'if-modified-since': SAME })];
      assert.deepEqual([fresh.status, fresh.headers.vary], [304, full.headers.vary]);
    });
  }
});

describe('a Last-Modified in the future', () => {
  const future = new Date(Date.now() + 86_400_000);
  const handlers: Record<string, Parameters<typeof answerOf>[0]> = {
    'an entity': () => ResponseEntity.ok('text', { lastModified: future }),
    checkPreconditions: (ctx) => void checkPreconditions(ctx, { lastModified: future }),
    'the context': (ctx) => ((ctx.lastModified = future), {}),
    Headers: () => new Headers({ 'Last-Modified': future.toUTCString() }),
  };
  for (const [kind, handler] of Object.entries(handlers)) {
    it(`is sent as the Date, from ${kind}`, async () => {
      const { headers } = await answerOf(handler);
      assert.equal(headers['last-modified'], headers.date);
      assert.ok(Date.parse(headers.date!) <= Date.now());
    });
  }
});
