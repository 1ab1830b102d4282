import assert from 'node:assert/strict';
import { CrossOrigin, dispatcher, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';

describe('a dispatcher among other middleware', () => {
  const controllers = [
    routes()
      .get('/items/{id}', () => ({ a: 1 }))
      .put('/items/1', () => 1)
      .request('/any', () => 1),
  ];

  it('passes on a path that is not its own, untouched', async () => {
    const { request } = await serve({ controllers }, (app, mvc) =>
      app.use(mvc).use((ctx) => (ctx.body = { params: ctx['params'] })),
    );
    assert.deepEqual((await request('/other')).json, {});
  });

  it('sets ctx.params and ctx._matchedRoute for earlier middleware, and calls no later one', async () => {
    let seen;
    const { request } = await serve({ controllers }, (app, mvc) =>
      app
        .use((ctx, next) => next().then(() => (seen = [ctx['_matchedRoute'], ctx['params']])))
        .use(mvc)
        .use(() => assert.fail()),
    );
    assert.equal((await request('/items/7')).status, 200);
    assert.deepEqual(seen, ['/items/{id}', { id: '7' }]);
  });

  it('answers 405 only if nobody else answers', async () => {
    const { request } = await serve({ controllers }, (app, mvc) =>
      app.use(mvc).use((ctx) => {
        if (ctx.method === 'POST') ctx.body = 'later';
        if (ctx.method === 'PATCH') ctx.status = 404;
      }),
    );
    assert.equal((await request('POST /items/1')).text, 'later');
    assert.equal((await request('PATCH /items/1')).status, 404);
    const refused = await request('DELETE /items/1');
    assertProblem(refused, 405, 'METHOD_NOT_ALLOWED');
    assert.equal(refused.headers.allow, 'GET, HEAD, OPTIONS, PUT');
  });

  it('lets a later mapping take another method', async () => {
    const { request } = await serve({ controllers, handlers: { '/items/*': (ctx) => void (ctx.body = 'handler') } });
    assert.equal((await request('POST /items/1')).text, 'handler');
  });

  it('adds its methods to those that a later dispatcher allows', async () => {
    const later = await dispatcher({ controllers: [routes().post('/items/{id}', () => 1)] });
    const { request } = await serve({ controllers }, (app, mvc) => app.use(mvc).use(later));
    for (const method of ['DELETE', 'OPTIONS']) {
      assert.equal((await request(`${method} /items/2`)).headers.allow, 'GET, HEAD, OPTIONS, POST');
    }
  });

  it('answers HEAD with the headers of GET', async () => {
    const { status, headers, text } = await (await serve({ controllers })).request('HEAD /items/2');
    assert.deepEqual([status, headers['content-length'], text], [200, '7', '']);
  });

  it('answers OPTIONS itself, unless a handler names that method', async () => {
    const own = routes().request({ path: '/own', method: 'OPTIONS' }, () => 'own');
    const { request } = await serve({ controllers: [...controllers, own] });
    const { status, headers, text } = await request('OPTIONS /any');
    assert.deepEqual([status, headers.allow, text], [200, 'DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT', '']);
    assert.equal((await request('OPTIONS /own')).text, 'own');
    assert.equal((await request('OPTIONS /other')).status, 404);
  });

  it('takes a preflight to the one of several handlers that allows its origin', async () => {
    const table = routes()
      .post({ path: '/', consumes: 'a/a' }, () => 1)
      .post({ path: '/', consumes: 'b/b' }, () => 1, CrossOrigin({ origins: ['https://b.example'], maxAge: 2 }))
      .post({ path: '/', consumes: 'c/c' }, () => 1, CrossOrigin({ maxAge: 3 }))
      .post({ path: '/form', params: 'save' }, () => 1, CrossOrigin({ maxAge: 4 }));
    const { request } = await serve({ controllers: [table] });
    const ask = (path: string, origin: string, method = 'POST') =>
      request(`OPTIONS ${path}`, { headers: { origin, 'access-control-request-method': method } });
    assert.equal((await ask('/', 'https://b.example')).headers['access-control-max-age'], '2');
    assert.equal((await ask('/', 'https://c.example')).headers['access-control-max-age'], '3');
    assert.equal((await ask('/form', 'https://c.example')).headers['access-control-max-age'], '4');
    assert.equal((await ask('/', 'https://c.example', 'PUT')).status, 403);
  });
});
