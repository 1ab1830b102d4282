import assert from 'node:assert/strict';
import Router from '@koa/router';
import { Component, CrossOrigin, GetMapping, RestController, routes } from 'koa-webmvc';
import { type Answer, assertProblem, serve } from '../../support/serve.js';

const SHOP = 'https://shop.example';
const OTHER = 'https://other.example';
const ok = () => 'ok';
const from = (origin: string, headers = {}) => ({ headers: { origin, ...headers } });
const asking = (method: string, headers?: string, origin = SHOP) =>
  from(origin, {
    'access-control-request-method': method,
    ...(headers && { 'access-control-request-headers': headers }),
  });
const grantOf = ({ headers }: Answer) =>
  Object.fromEntries(
    Object.entries(headers)
      .filter(([name]) => name.startsWith('access-control-'))
      .map(([name, value]) => [name.slice('access-control-'.length), value]),
  );
const forShop = { '/**': { origins: [SHOP] } };

describe('a cross-origin request', () => {
  const listed = CrossOrigin({ origins: [SHOP], exposedHeaders: ['X-Total'], allowCredentials: true });
  const controllers = [routes().get('/', ok, listed)];

  it('is granted to a listed origin', async () => {
    const answer = await (await serve({ controllers })).request('/', from(SHOP));
    assert.deepEqual(grantOf(answer), {
      'allow-origin': SHOP,
      'allow-credentials': 'true',
      'expose-headers': 'X-Total',
    });
  });

  it('is refused to any other before an interceptor runs', async () => {
    const { request } = await serve({ controllers, interceptors: [{ preHandle: () => assert.fail() }] });
    for (const origin of [OTHER, 'null', `${SHOP}.other.example`, `${SHOP}:8443`]) {
      const answer = await request('/', from(origin));
      assertProblem(answer, 403, 'CORS_REJECTED');
      assert.deepEqual(grantOf(answer), {});
    }
  });

  it('varies by Origin whether or not one was sent', async () => {
    const { request } = await serve({ controllers });
    for (const given of [{}, from(SHOP), from(OTHER)])
      assert.match((await request('/', given)).headers.vary!, /Origin/);
  });

  it("is not one if it comes from the server's own origin", async () => {
    const { request, url } = await serve({ controllers });
    for (const given of [
      from(url),
      from('http://api.example', { host: 'API.example:80' }),
      from('https://public.example', { 'sec-fetch-site': 'same-origin' }),
    ]) {
      const answer = await request('/', given);
      assert.deepEqual([answer.status, grantOf(answer)], [200, {}]);
    }
  });

  it('is served without a grant where nothing is configured', async () => {
    const answer = await (await serve({ handlers: { '/': ok } })).request('/', from(SHOP));
    assert.deepEqual([answer.text, grantOf(answer)], ['ok', {}]);
  });

  it('may use GET, HEAD and POST unless methods are named', async () => {
    @Component('/component')
    @CrossOrigin()
    class Page {
      handleRequest = ok;
    }
    const { request } = await serve({
      controllers: [Page, routes().request('/any', ok, CrossOrigin())],
      handlers: { '/url': ok },
      cors: { '/url': {} },
    });
    for (const path of ['/component', '/any', '/url']) {
      assert.deepEqual(grantOf(await request(`POST ${path}`, from(SHOP))), { 'allow-origin': '*' });
      assertProblem(await request(`PUT ${path}`, from(SHOP)), 403, 'CORS_REJECTED');
    }
  });

  it("gets the most specific path's options, under any spelling that a router takes", async () => {
    const { request } = await serve({
      routers: [new Router().get('/admin/:page', ok)],
      cors: { '/**': {}, '/admin/**': { origins: [SHOP] } },
    });
    for (const path of ['/admin/x', '/ADMIN/x']) assertProblem(await request(path, from(OTHER)), 403, 'CORS_REJECTED');
  });

  it('keeps its grant on every kind of error', async () => {
    const { request } = await serve(
      {
        controllers: [routes().post({ path: '/json', consumes: 'application/json' }, ok)],
        handlers: {
          '/crash': () => Promise.reject(null),
          '/refuse': (ctx) => ctx.throw(409),
          '/guarded': ok,
          '/onward': (_ctx, next) => next(),
        },
        interceptors: [{ include: '/guarded', preHandle: () => false }],
        cors: forShop,
      },
      (app, mvc) => app.use(mvc).use((ctx) => ctx.assert(ctx.path !== '/onward', 502)),
    );
    const statuses = {
      '/crash': 500,
      '/refuse': 409,
      '/guarded': 403,
      '/onward': 502,
      'POST /json': 415,
      '/json': 405,
    };
    for (const [line, status] of Object.entries(statuses)) {
      const answer = await request(line, from(SHOP));
      assert.deepEqual([answer.status, grantOf(answer)], [status, { 'allow-origin': SHOP }], line);
      assert.match(answer.headers.vary!, /Origin/);
    }
    const refused = await request('/json', from(OTHER));
    assert.deepEqual([refused.status, grantOf(refused)], [405, {}]);
  });

  it("does not get an earlier request's grant from an error that is thrown twice", async () => {
    const error = Object.assign(new Error(), { headers: { 'Retry-After': '5' } });
    const { request } = await serve({ handlers: { '/**': () => Promise.reject(error) }, cors: { '/open': {} } });
    assert.equal((await request('/open', from(SHOP))).headers['access-control-allow-origin'], '*');
    const answer = await request('/closed', from(SHOP));
    assert.deepEqual([grantOf(answer), answer.headers['retry-after']], [{}, '5']);
  });
});

describe('a preflight', () => {
  it('is answered for the handler that the real request would reach, and runs nothing', async () => {
    const table = routes()
      .get('/', () => assert.fail(), CrossOrigin(OTHER))
      .put(
        { path: '/', consumes: 'application/json', headers: 'X-Token' },
        () => assert.fail(),
        CrossOrigin({ origins: [SHOP], maxAge: 0 }),
      );
    const { request } = await serve({ controllers: [table], interceptors: [{ preHandle: () => false }] });
    const answer = await request('OPTIONS /', asking('PUT', 'content-type,x-token'));
    assert.deepEqual([answer.status, answer.text], [200, '']);
    assert.deepEqual(grantOf(answer), {
      'allow-origin': SHOP,
      'allow-methods': 'PUT',
      'allow-headers': 'content-type, x-token',
      'max-age': '0',
    });
    assert.match(answer.headers.vary!, /Origin, Access-Control-Request-Method, Access-Control-Request-Headers/);
    for (const method of ['GET', 'DELETE'])
      assertProblem(await request('OPTIONS /', asking(method)), 403, 'CORS_REJECTED');
  });

  it('lists only the allowed headers, and is refused if none is', async () => {
    const { request } = await serve({ handlers: { '/': ok }, cors: { '/': { allowedHeaders: ['X-Token'] } } });
    assert.equal(grantOf(await request('OPTIONS /', asking('GET', 'x-other, x-token')))['allow-headers'], 'x-token');
    assertProblem(await request('OPTIONS /', asking('GET', 'x-other')), 403, 'CORS_REJECTED');
  });

  it('reaches a router, and a third-party mapping that tests ctx.method', async () => {
    const mapping = { getHandler: async (ctx) => (ctx.method === 'PUT' && ctx.path === '/own' ? ok : undefined) };
    const methods: string[] = [];
    const { request } = await serve(
      {
        routers: [new Router().put('/router', ok)],
        strategies: { HandlerMapping: ['...', mapping] },
        cors: { '/**': { methods: ['*'] } },
      },
      (app, mvc) => app.use((ctx, next) => next().then(() => methods.push(ctx.method))).use(mvc),
    );
    for (const path of ['/router', '/own']) {
      assert.equal(grantOf(await request(`OPTIONS ${path}`, asking('PUT')))['allow-methods'], 'PUT');
    }
    assert.deepEqual(methods, ['OPTIONS', 'OPTIONS']);
  });

  it('gets no grant and runs no handler where nothing is configured', async () => {
    const { request } = await serve({
      controllers: [routes().get('/get', ok).request('/any', ok)],
      handlers: { '/url': ok },
      routers: [new Router().get('/router', ok)],
    });
    for (const path of ['/get', '/any', '/url', '/router']) {
      const answer = await request(`OPTIONS ${path}`, asking('GET'));
      assertProblem(answer, 403, 'CORS_REJECTED');
      assert.deepEqual(grantOf(answer), {});
    }
    assert.equal((await request('OPTIONS /url')).text, 'ok');
    assert.equal((await request('OPTIONS /nowhere', asking('GET'))).status, 404);
  });

  it("is otherwise left to a router's own OPTIONS route", async () => {
    const router = new Router().get('/', ok).options('/', () => 'mine');
    assert.equal((await (await serve({ routers: [router] })).request('OPTIONS /', asking('GET'))).text, 'mine');
  });
});

describe('options in several places', () => {
  it('join their lists, and take the innermost of other values', async () => {
    @RestController()
    @CrossOrigin({ origins: ['https://class.example'], maxAge: 2, exposedHeaders: ['B'] })
    class Shop {
      @GetMapping('/') @CrossOrigin({ originPatterns: ['https://*.method.example'], maxAge: 1 }) show() {}
    }
    const { request } = await serve({
      controllers: [Shop],
      cors: { '/**': { origins: [SHOP], maxAge: 3, allowCredentials: true, exposedHeaders: ['A'] } },
    });
    for (const origin of [SHOP, 'https://class.example', 'https://a.method.example']) {
      assert.deepEqual(grantOf(await request('OPTIONS /', asking('GET', '', origin))), {
        'allow-origin': origin,
        'allow-credentials': 'true',
        'allow-methods': 'GET',
        'expose-headers': 'B, A',
        'max-age': '1',
      });
    }
  });

  it('are not widened by a bare @CrossOrigin', async () => {
    const { request } = await serve({ controllers: [routes().get('/', ok, CrossOrigin())], cors: forShop });
    assertProblem(await request('/', from(OTHER)), 403, 'CORS_REJECTED');
  });

  it('never grant credentials to any origin, even where start-up could not see them meet', async () => {
    const table = routes().get('/{name}', ok, CrossOrigin({ origins: [SHOP], allowCredentials: true }));
    const { request } = await serve({ controllers: [table], cors: { '/open': { originPatterns: ['*'] } } });
    assert.deepEqual(grantOf(await request('/open', from(OTHER))), { 'allow-origin': OTHER });
  });
});
