import assert from 'node:assert/strict';
import { Controller, CrossOrigin, Ctx, type HandlerInterceptor, routes, StartupError } from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('an interceptor that is a guard', () => {
  const handlers = { '/feed': { handleRequest: () => 'feed', getLastModified: () => new Date(1e12) } };
  const headers = { 'if-modified-since': new Date(2e12).toUTCString() };

  it('goes ahead of the others, wherever it is listed', async () => {
    const log: string[] = [];
    const tracer = (name: string, isGuard: boolean): HandlerInterceptor => ({
      name,
      isGuard,
      preHandle: () => void log.push(name),
      afterCompletion: () => log.push(`/${name}`),
    });
    const { request, mvc } = await serve({ handlers, interceptors: [tracer('plain', false), tracer('guard', true)] });
    await request('/feed');
    assert.deepEqual(log, ['guard', 'plain', '/plain', '/guard']);
    assert.deepEqual((await mvc.explain('/feed')).interceptors, ['guard', 'plain']);
  });

  it('is not passed by a 304', async () => {
    const guard: HandlerInterceptor = { isGuard: true, preHandle: async (ctx) => ctx.querystring === 'key' };
    const { request } = await serve({ handlers, interceptors: [guard] });
    const refused = await request('/feed', { headers });
    assert.deepEqual([refused.status, refused.headers['last-modified']], [403, undefined]);
    assert.equal((await request('/feed?key', { headers })).status, 304);
  });

  it('can refuse a route at start-up', async () => {
    const checkRoute = async ({ pattern }) => {
      throw StartupError.of('INVALID_MAPPING', `${pattern} has no rule.`, 'Add one.');
    };
    const [problem] = await startupProblems({ handlers, interceptors: [{ preHandle() {}, checkRoute }] });
    assert.equal(problem!.message, '/feed has no rule.');
  });
});

describe('a preHandle that does not return true', () => {
  const controllers = [routes().get('/', () => 'secret')];
  const refusals: Record<string, [(ctx) => unknown, number]> = {
    'sets 401': [(ctx) => void (ctx.status = 401), 401],
    'sets 404': [(ctx) => void (ctx.status = 404), 404],
    'sets 429 after a wait': [async (ctx) => void (ctx.status = await Promise.resolve(429)), 429],
    'returns the status that it sets': [(ctx) => (ctx.status = 401), 401],
    redirects: [(ctx) => ctx.redirect('/login'), 302],
    'names a redirect as the view': [(ctx) => void (ctx.mvc.view = 'redirect:/login'), 302],
    'ends the response': [(ctx) => void ctx.res.writeHead(401).end(), 401],
  };
  for (const [name, [preHandle, status]] of Object.entries(refusals)) {
    it(`refuses if it ${name}`, async () => {
      let called = false;
      const { request } = await serve({
        controllers: [routes().get('/', () => (called = true))],
        interceptors: [{ preHandle } as HandlerInterceptor],
      });
      assert.deepEqual([(await request('/')).status, called], [status, false]);
    });
  }

  it('passes if it sets a status of success', async () => {
    const { request } = await serve({ controllers, interceptors: [{ preHandle: (ctx) => void (ctx.status = 202) }] });
    const { status, text } = await request('/');
    assert.deepEqual([status, text], [202, 'secret']);
  });

  it('passes if the error status was there before', async () => {
    const deliberate: HandlerInterceptor = { preHandle: (ctx) => ((ctx.status = 410), true) };
    const { request } = await serve({ controllers, interceptors: [deliberate, { preHandle() {} }] });
    const { status, text } = await request('/');
    assert.deepEqual([status, text], [410, 'secret']);
  });
});

describe('the route that a mapping reports', () => {
  async function status(path: string, report: (mvc) => unknown, scope: HandlerInterceptor) {
    const HandlerMapping = [{ getHandler: (ctx) => (report(ctx.mvc), () => 'ok') }];
    const { request } = await serve({
      strategies: { HandlerMapping },
      interceptors: [{ ...scope, preHandle: () => false }],
    });
    return (await request(path)).status;
  }

  for (const [route, variables, include] of [
    ['/admin/purge', {}, '/admin/**'],
    ['/admin/{what}', { what: 'purge' }, '/admin/purge'],
    ['/{area}/purge', { area: 'admin' }, '/admin/**'],
    ['/admin/**', {}, '/admin/**'],
  ] as const) {
    it(`is covered as ${include} if it is ${route}, as text or as a pattern`, async () => {
      assert.equal(await status('/rpc', (mvc) => mvc.matched(route, variables), { include }), 403);
      assert.equal(await status('/rpc', (mvc) => mvc.matched(mvc.context.pattern(route), variables), { include }), 403);
      assert.equal(await status('/rpc', (mvc) => mvc.matched(route, variables), { exclude: '/rpc' }), 403);
    });
  }

  for (const route of ['/pages/:name', '/pages/*', '/pages/{other}', 'a page']) {
    it(`leaves an excluded path open if it is ${route}`, async () => {
      const report = (mvc) => mvc.matched(route, { name: 'about' });
      assert.equal(await status('/pages/about', report, { exclude: '/pages/about' }), 200);
    });
  }
});

describe('ctx.mvc.corsNamesOrigin', () => {
  const ask = (ctx) => ({ named: ctx.mvc.corsNamesOrigin });
  const controllers = [
    routes()
      .get('/none', [Ctx()], ask)
      .get('/any', [Ctx()], ask, CrossOrigin())
      .get('/any-host', [Ctx()], ask, CrossOrigin({ originPatterns: 'https://*' }))
      .get('/exact', [Ctx()], ask, CrossOrigin({ origins: ['https://a.example', 'null'] }))
      .get('/pattern', [Ctx()], ask, CrossOrigin({ originPatterns: 'https://*.example' })),
    routes()
      .with(Controller())
      .get('/forward', () => 'forward:/none', CrossOrigin('https://a.example')),
  ];

  it('holds only for an origin that the options pick out', async () => {
    const { request } = await serve({ controllers });
    const named = async (path: string, origin = 'https://a.example') =>
      (await request(path, { headers: { origin } })).json.named;
    for (const path of ['/exact', '/pattern']) assert.equal(await named(path), true, path);
    for (const path of ['/none', '/any', '/any-host', '/forward']) assert.equal(await named(path), false, path);
    assert.equal(await named('/exact', 'null'), false);
    assert.equal((await request('/exact')).json.named, false);
  });
});
