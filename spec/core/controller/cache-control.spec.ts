import assert from 'node:assert/strict';
import type { Context } from 'koa';
import { advice, CacheControl, Controller, CrossOrigin, Ctx, type DispatcherOptions, GetMapping } from 'koa-webmvc';
import { ResponseEntity, RestController, routes } from 'koa-webmvc';
import { type RequestOptions, serve, startupProblems } from '../../support/serve.js';

async function cacheOf(options: DispatcherOptions) {
  const { request } = await serve(options);
  return async (line: string, given?: RequestOptions) => {
    const { status, headers } = await request(line, given);
    return `${status} ${headers['cache-control'] ?? 'none'}`;
  };
}

describe('Cache-Control', () => {
  it('comes from the handler, then its controller, then the setting', async () => {
    @RestController()
    @CacheControl({ public: true, maxAge: 60 })
    class Books {
      @GetMapping('/class')
      all() {
        return [];
      }

      @GetMapping('/method')
      @CacheControl('private, max-age=5')
      mine() {
        return [];
      }

      @GetMapping('/off')
      @CacheControl({})
      off() {
        return [];
      }
    }
    const handlers = { '/other': (ctx: Context) => (ctx.body = 'x') };
    const get = await cacheOf({ controllers: [Books], handlers, properties: { 'cache.control': 'no-cache' } });
    assert.equal(await get('/class'), '200 public, max-age=60');
    assert.equal(await get('/method'), '200 private, max-age=5');
    assert.equal(await get('/off'), '200 none');
    assert.equal(await get('/other'), '200 no-cache');
    assert.equal(await get('/unmapped'), '404 none');
  });

  it("gives way to the handler's own header, and is on views and 304s", async () => {
    const table = routes()
      .with(CacheControl({ maxAge: 60 }))
      .get('/set', [Ctx()], (ctx) => (ctx.set('Cache-Control', 'no-store'), 'x'))
      .get('/entity', () => ResponseEntity.ok('x', { cacheControl: { maxAge: 1 } }))
      .get('/tagged', () => ResponseEntity.ok('x', { etag: 'a' }));
    const pages = routes()
      .with(Controller(), CacheControl({ maxAge: 9 }))
      .get('/page', () => ({ render: () => 'page' }));
    const get = await cacheOf({ controllers: [table, pages] });
    assert.equal(await get('/set'), '200 no-store');
    assert.equal(await get('/entity'), '200 max-age=1');
    assert.equal(await get('/tagged', { headers: { 'if-none-match': '"a"' } }), '304 max-age=60');
    assert.equal(await get('/page'), '200 max-age=9');
  });

  for (const [directives, expected] of [
    ['max-age=60', 'none'],
    ['no-store', 'no-store'],
  ] as const) {
    it(`${directives} gives errors and refusals ${expected}, and a preflight none`, async () => {
      const table = routes()
        .with(CacheControl(directives), CrossOrigin())
        .get('/missing', () => new ResponseEntity(undefined, { status: 404 }))
        .get('/thrown', [Ctx()], (ctx) => ctx.throw(409))
        .get('/handled', () => Promise.reject(new RangeError()))
        .get('/guarded', () => 'secret');
      const get = await cacheOf({
        controllers: [table],
        advice: [advice().exceptionHandler(RangeError, () => 'sorry')],
        interceptors: [{ include: '/guarded', preHandle: (ctx) => (ctx.redirect('/login'), false) }],
      });
      assert.equal(await get('/missing'), `404 ${expected}`);
      assert.equal(await get('/thrown'), `409 ${expected}`);
      assert.equal(await get('/handled'), `200 ${expected}`);
      assert.equal(await get('/guarded'), `302 ${expected}`);
      const headers = { origin: 'https://a.example', 'access-control-request-method': 'GET' };
      assert.equal(await get('OPTIONS /missing', { headers }), '200 none');
    });
  }

  it('refuses what is not a list of directives', async () => {
    assert.throws(() => CacheControl({ maxAge: NaN }), /max-age=NaN.* is not a Cache-Control header/);
    assert.throws(() => CacheControl('no-store\r\nX: y'), TypeError);
    const [problem] = await startupProblems({ properties: { 'cache.control': 'max-age: 60' } });
    assert.equal(problem!.code, 'INVALID_SETTING');
  });
});
