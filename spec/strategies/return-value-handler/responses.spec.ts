import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { GetMapping, ProblemDetail, ResponseEntity, ResponseStatus, RestController } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { answerOf, serving } from './answers.js';

describe('ResponseEntity', () => {
  it('has shorthands', async () => {
    const cases: [ResponseEntity, number, string, string?][] = [
      [ResponseEntity.ok(), 200, ''],
      [ResponseEntity.created('/a b/é', 1), 201, '1', '/a%20b/%C3%A9'],
      [ResponseEntity.created(new URL('https://shop.example/a%20b')), 201, '', 'https://shop.example/a%20b'],
      [ResponseEntity.accepted(false), 202, 'false'],
      [ResponseEntity.noContent(), 204, ''],
      [ResponseEntity.seeOther('//other.example'), 303, '', '/other.example'],
      [ResponseEntity.badRequest('no'), 400, 'no'],
      [ResponseEntity.notFound(), 404, ''],
      [ResponseEntity.of(0), 200, '0'],
      [ResponseEntity.of(null), 404, ''],
      [ResponseEntity.ok(Promise.resolve([1])), 200, '[1]'],
    ];
    let entity: unknown;
    const { ask } = await serving(() => entity);
    for (const [given, status, text, location] of cases) {
      entity = given;
      const answer = await ask();
      assert.deepEqual([answer.status, answer.text, answer.headers.location], [status, text, location]);
    }
  });

  it('is empty without a body, also under a JSON type', async () => {
    const { status, text } = await answerOf(() =>
      ResponseEntity.notFound(undefined, { headers: { 'Content-Type': 'application/json' } }),
    );
    assert.deepEqual([status, text], [404, '']);
  });

  it('may describe a body for HEAD without giving one', async () => {
    const headers = { 'Content-Type': 'application/json', 'Content-Length': 123 };
    const answer = await answerOf(() => ResponseEntity.ok(undefined, { headers }), {}, 'HEAD /');
    assert.deepEqual(
      [answer.status, answer.headers['content-type'], answer.headers['content-length']],
      [200, 'application/json', '123'],
    );
  });

  it('adds to cookies and Vary, and replaces other headers', async () => {
    const { headers } = await answerOf((ctx) => {
      ctx.set({ 'Set-Cookie': 'a=1', Vary: 'Origin', 'X-Tag': 'old' });
      return new ResponseEntity(
        {},
        { headers: { 'Set-Cookie': ['b=2', 'c=3'], Vary: 'Cookie', 'X-Tag': 5, 'X-No': undefined } },
      );
    });
    assert.deepEqual(
      [headers['set-cookie'], headers.vary, headers['x-tag'], headers['x-no']],
      [['a=1', 'b=2', 'c=3'], 'Origin, Cookie', '5', undefined],
    );
  });

  it("keeps a user's text inside its header", async () => {
    const text = 'é日\r\nSet-Cookie: x=1';
    const { headers } = await answerOf(
      () =>
        new ResponseEntity('', {
          headers: [
            ['X-Name', text],
            ['Location', `/${text}`],
          ],
          etag: `"${text}`,
        }),
    );
    assert.equal(headers['set-cookie'], undefined);
    assert.deepEqual(
      [headers['x-name'], headers.location, headers.etag].map((value) => decodeURIComponent(String(value))),
      [text, `/${text}`, `""${text}"`],
    );
  });

  it('writes Cache-Control', async () => {
    const cacheControl = { public: true, noCache: false, maxAge: 60.5, sMaxAge: 0, staleWhileRevalidate: 5 };
    const { headers } = await answerOf(() => ResponseEntity.ok(1, { cacheControl }));
    assert.equal(headers['cache-control'], 'public, max-age=60, s-maxage=0, stale-while-revalidate=5');
  });

  it('refuses a date that is none', () => {
    assert.throws(() => ResponseEntity.ok(1, { lastModified: new Date('never') }), /lastModified is not a valid date/);
  });

  it('leaves none of its description on the error if its body cannot be serialised', async () => {
    const circular: any = {};
    circular.self = circular;
    const { ask, errors } = await serving(() =>
      ResponseEntity.created('/a', circular, { etag: 'v1', cacheControl: { maxAge: 9 } }),
    );
    const answer = await ask();
    assertProblem(answer, 500, 'NOT_WRITABLE');
    const { location, etag, 'cache-control': caching } = answer.headers;
    assert.deepEqual([location, etag, caching, errors.length], [undefined, undefined, undefined, 1]);
  });

  it('takes its status from @ResponseStatus unless it has its own', async () => {
    @RestController()
    @ResponseStatus(202)
    class Jobs {
      @GetMapping('/inherits') inherits() {
        return new ResponseEntity(1);
      }
      @GetMapping('/own') own() {
        return ResponseEntity.ok(1);
      }
    }
    const { request } = await serve({ controllers: [Jobs] });
    assert.deepEqual([(await request('/inherits')).status, (await request('/own')).status], [202, 200]);
  });
});

describe('a web Response', () => {
  it('is sent with its status, body and every cookie', async () => {
    const cookies: [string, string][] = [
      ['Set-Cookie', 'a=1'],
      ['Set-Cookie', 'b=2'],
    ];
    const { status, json, headers } = await answerOf(() => Response.json({ n: 1 }, { status: 201, headers: cookies }));
    assert.deepEqual(
      [status, json, headers['set-cookie'], headers['content-type']],
      [201, { n: 1 }, ['a=1', 'b=2'], 'application/json'],
    );
  });

  it('may have no body', async () => {
    const { status, text, headers } = await answerOf(() => Response.redirect('https://shop.example/', 307));
    assert.deepEqual([status, text, headers.location], [307, '', 'https://shop.example/']);
  });

  it('from fetch loses the headers that no longer hold', async () => {
    const upstream = await serving(() =>
      ResponseEntity.ok(gzipSync('unzipped'), { headers: { 'Content-Encoding': 'gzip' }, etag: 'v1' }),
    );
    const { ask } = await serving(() => fetch(upstream.url));
    const { text, headers } = await ask();
    assert.deepEqual([text, headers['content-encoding'], headers['keep-alive']], ['unzipped', undefined, undefined]);
    assert.equal((await ask({ 'if-none-match': '"v1"' })).status, 304);
  });
});

describe('Headers', () => {
  it('are sent with the status that was set, and no body', async () => {
    const { status, text, headers } = await answerOf((ctx) => ((ctx.status = 201), new Headers({ 'X-Only': 'yes' })));
    assert.deepEqual([status, text, headers['x-only']], [201, '', 'yes']);
  });
});

describe('ProblemDetail', () => {
  it("is JSON whatever the client accepts, and a user's text stays text", async () => {
    const detail = '"},<script>\n';
    const answer = await answerOf(() => new ProblemDetail(409, detail), { accept: 'text/html' }, '/?secret=1');
    assert.deepEqual(assertProblem(answer, 409), {
      type: 'about:blank',
      title: 'Conflict',
      status: 409,
      detail,
      instance: '/',
    });
  });

  it('has extensions, which cannot replace its status', async () => {
    const answer = await answerOf(
      () => new ProblemDetail(402, { type: 'urn:credit', instance: '/a', status: 200, balance: 3 }),
    );
    assert.equal(
      answer.text,
      '{"type":"urn:credit","title":"Payment Required","status":402,"instance":"/a","balance":3}',
    );
  });

  it('takes the status and headers of an entity around it', async () => {
    const answer = await answerOf(
      () => new ResponseEntity(new ProblemDetail(400), { status: 429, headers: { 'Retry-After': 5 } }),
    );
    assert.deepEqual([assertProblem(answer, 429).status, answer.headers['retry-after']], [429, '5']);
  });
});

describe('no result', () => {
  it('leaves a body that the handler set itself', async () => {
    assert.equal((await answerOf((ctx) => void (ctx.body = 'own'))).text, 'own');
  });

  it('with status 404 is an empty 404', async () => {
    const { status, text } = await answerOf((ctx) => void (ctx.status = 404));
    assert.deepEqual([status, text], [404, '']);
  });
});
