import assert from 'node:assert/strict';
import { gunzipSync } from 'node:zlib';
import multer from '@koa/multer';
import Router from '@koa/router';
import compress from 'koa-compress';
import ratelimit from 'koa-ratelimit';
import {
  advice,
  CacheControl,
  Component,
  Ctx,
  GetMapping,
  group,
  type HandlerInterceptor,
  ModelAndView,
  nodeHandler,
  RequestBody,
  RequestParam,
  RestController,
  routes,
  Use,
} from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

describe('Use', () => {
  let log: string[];
  beforeEach(() => (log = []));

  const step = (name: string) => async (_ctx, next) => {
    log.push(name);
    await next();
    log.push(`/${name}`);
  };
  const tracer = (name: string): HandlerInterceptor => ({
    preHandle: () => void log.push(`${name}.pre`),
    around: (_ctx, _handler, proceed) => (log.push(`${name}.around`), proceed()),
    postHandle: () => log.push(`${name}.post`),
    afterCompletion: () => log.push(`${name}.after`),
  });
  const deny = (ctx) => void (ctx.status = 401);

  it('runs the outer entries first, and those of one place in reading order', async () => {
    @Use(step('base'))
    class Base {}
    @RestController()
    @Use(step('class 1'))
    @Use(step('class 2'))
    class Shop extends Base {
      @GetMapping('/a')
      @Use(step('method 1'), step('method 2'))
      a() {}
      @GetMapping('/b') b() {}
    }
    const inner = group('/inner', [Shop], Use(step('inner')));
    const { request } = await serve({ controllers: [group('/outer', [inner], Use(step('outer')))] });
    await request('/outer/inner/a');
    const order = ['outer', 'inner', 'base', 'class 1', 'class 2', 'method 1', 'method 2'];
    assert.deepEqual(log.splice(0), [...order, ...order.toReversed().map((name) => `/${name}`)]);
    await request('/outer/inner/b');
    assert.deepEqual(log.slice(0, 6), [...order.slice(0, 5), '/class 2']);
  });

  it("comes after the application's interceptors, and takes interceptors too", async () => {
    const table = routes()
      .get('/used', () => void log.push('handler'), Use(step('middleware'), tracer('own')))
      .get('/plain', () => 'ok');
    const { request } = await serve({ controllers: [table], interceptors: [tracer('app')] });
    await request('/used');
    assert.equal(
      log.splice(0).join(' '),
      'app.pre middleware own.pre app.around own.around handler own.post app.post /middleware own.after app.after',
    );
    await request('/plain');
    assert.equal(log.join(' '), 'app.pre app.around app.post app.after');
  });

  it('works on every kind of handler that carries markers', async () => {
    @Component('/component')
    @Use(deny)
    class Page {
      handleRequest = () => 'secret';
    }
    const marked = <T extends object>(handler: T) => (Use(deny)(handler), handler);
    const unlisted = marked(() => 'secret');
    const { request } = await serve({
      controllers: [
        Page,
        routes('/table')
          .with(Use(deny))
          .get('/', () => 'secret'),
      ],
      handlers: {
        '/function': marked(() => 'secret'),
        '/object': marked({ handleRequest: () => 'secret' }),
        '/node': marked(nodeHandler((_req, res) => res.end('secret'))),
      },
      strategies: { HandlerMapping: ['...', { getHandler: () => unlisted }] },
    });
    for (const path of ['/component', '/table', '/function', '/object', '/node', '/unlisted'])
      assert.equal((await request(path)).status, 401, path);
  });

  it('refuses before the body is read, with no caching', async () => {
    const toLogin = (ctx) => ctx.redirect('/login');
    const table = routes().post('/', [RequestBody()], () => 'ok', Use(toLogin), CacheControl({ maxAge: 60 }));
    const { request } = await serve({ controllers: [table] });
    const { status, headers } = await request('POST /', { body: '{', headers: { 'content-type': 'application/json' } });
    assert.deepEqual([status, headers['cache-control']], [302, undefined]);
  });

  for (const [kind, guard] of Object.entries({
    middleware: (ctx, next) => (ctx.querystring ? next() : ctx.throw(403)),
    'an interceptor': { preHandle: (ctx) => ctx.querystring !== '' },
  })) {
    it(`lets no 304 past a guard that is ${kind}`, async () => {
      const feed = { handleRequest: () => 'feed', getLastModified: () => 0 };
      Use(guard)(feed);
      const { request } = await serve({ handlers: { '/': feed } });
      const headers = { 'if-modified-since': new Date().toUTCString() };
      assert.equal((await request('/', { headers })).status, 403);
      assert.equal((await request('/?key', { headers })).status, 304);
    });
  }

  it('shows middleware the result, and a view rendered once', async () => {
    const shout = async (ctx, next) => {
      await next();
      ctx.body = ctx.body.toUpperCase();
    };
    const view = { render: () => (log.push('render'), 'page') };
    const table = routes()
      .with(Use(shout, step('inner')))
      .get('/json', () => ({ a: 'b' }))
      .get('/page', () => new ModelAndView(view));
    const { request } = await serve({ controllers: [table] });
    assert.equal((await request('/page')).text, 'PAGE');
    assert.deepEqual(log, ['inner', 'render', '/inner']);
    assert.deepEqual((await request('/json')).json, { A: 'B' });
  });

  it('passes an error through middleware, then to the exception handlers', async () => {
    const watch = (ctx, next) =>
      next().catch((error) => {
        if (!ctx.querystring) throw new RangeError(`seen ${error.message}`);
        ctx.body = 'caught';
      });
    const table = routes()
      .get('/', () => Promise.reject(new Error('crash')), Use(watch))
      .exceptionHandler(RangeError, (error) => error.message);
    const { request } = await serve({ controllers: [table] });
    assert.equal((await request('/')).text, 'seen crash');
    assert.equal((await request('/?catch')).text, 'caught');
  });

  it('constructs, starts and closes an interceptor once, and heeds its patterns', async () => {
    class Audit {
      exclude = '/b';
      init = () => log.push('init');
      close = () => log.push('close');
      preHandle = (ctx) => void log.push(ctx.path);
    }
    const table = routes()
      .get('/a', () => 'a', Use(Audit))
      .get('/b', () => 'b', Use(Audit));
    const { request, mvc } = await serve({ controllers: [table] });
    await request('/a');
    await request('/b');
    await mvc.close();
    assert.deepEqual(log, ['init', '/a', 'close']);
  });

  it('stops start-up for an entry that it cannot run, and where it covers no handler', async () => {
    for (const entry of [undefined, 'compress', new Router(), [deny], { prehandle() {}, postHandle() {} }]) {
      const [problem] = await startupProblems({ controllers: [routes().get('/', () => 'ok', Use(entry as never))] });
      assert.equal(problem!.code, 'WRONG_KIND');
    }
    const misplaced = advice()
      .with(Use(deny))
      .exceptionHandler(Error, () => 'failed');
    assert.equal((await startupProblems({ advice: [misplaced] }))[0]!.code, 'MISPLACED_MARKER');
  });

  it('says so if it was given the function that makes the middleware', async () => {
    const factory = () => deny;
    const { request, errors } = await serve({ controllers: [routes().get('/', () => 'ok', Use(factory))] });
    assertProblem(await request('/'), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /Use\(factory\(\)\)/);
  });

  describe('with real middleware', () => {
    it('compresses by koa-compress', async () => {
      const rows = Array.from({ length: 500 }, (_, id) => ({ id }));
      const table = routes()
        .get('/packed', () => rows, Use(compress()))
        .get('/plain', () => rows);
      const { request } = await serve({ controllers: [table] });
      const headers = { 'accept-encoding': 'gzip' };
      assert.deepEqual(JSON.parse(gunzipSync((await request('/packed', { headers })).bytes).toString()), rows);
      assert.deepEqual((await request('/plain', { headers })).json, rows);
    });

    it('limits by koa-ratelimit', async () => {
      const limit = ratelimit({ driver: 'memory', db: new Map(), duration: 60_000, max: 2, id: (ctx) => ctx.ip });
      const table = routes()
        .get('/limited', () => 'ok', Use(limit))
        .get('/free', () => 'ok');
      const { request } = await serve({ controllers: [table] });
      const statuses: number[] = [];
      for (const path of ['/limited', '/limited', '/limited', '/free']) statuses.push((await request(path)).status);
      assert.deepEqual(statuses, [200, 200, 429, 200]);
    });

    it('takes an upload by @koa/multer', async () => {
      const table = routes()
        .with(Use(multer().single('photo')))
        .post('/ctx', [Ctx()], (ctx: any) => [ctx.file.buffer.toString(), ctx.request.body.title])
        .post('/declared', [Ctx(), RequestParam('title')], (ctx: any, title) => [ctx.file.buffer.toString(), title]);
      const { url } = await serve({ controllers: [table] });
      const body = new FormData();
      body.set('title', 'Rex');
      body.set('photo', new File(['pixels'], 'rex.png'));
      for (const path of ['/ctx', '/declared'])
        assert.deepEqual(await (await fetch(url + path, { method: 'POST', body })).json(), ['pixels', 'Rex'], path);
    });
  });
});
