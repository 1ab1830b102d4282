import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect, createServer, type IncomingHttpHeaders } from 'node:http2';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { CrossOrigin, dispatcher, routes } from 'koa-webmvc';
import { send, serve } from '../../support/serve.js';

const Koa2 = createRequire(import.meta.url)('koa2') as typeof Koa;

for (const [name, Application] of Object.entries({ 'Koa 2': Koa2, 'Koa 3': Koa })) {
  describe(`on ${name}`, () => {
    it('an unexpected ENOENT is a 500, and earlier middleware sees the error itself', async () => {
      const table = routes()
        .get('/', () => readFile(new URL('no-such-file', import.meta.url)))
        .get('/meant', () => Promise.reject(Object.assign(new Error('gone'), { code: 'ENOENT', status: 404 })));
      const codes: unknown[] = [];
      const reported: Error[] = [];
      const app = new Application().on('error', (error: Error) => reported.push(error));
      app.use((_ctx, next) =>
        next().catch((error: { code: string }) => (codes.push(error.code), Promise.reject(error))),
      );
      const server = app.use(await dispatcher({ controllers: [table] })).listen(0, '127.0.0.1');
      after(() => server.close());
      await once(server, 'listening');
      const { port } = server.address() as AddressInfo;
      assert.equal((await send(port, '/')).status, 500);
      assert.deepEqual([codes, reported.length], [['ENOENT'], 1]);
      assert.equal((reported[0] as NodeJS.ErrnoException).code, 'ENOENT');
      assert.equal((await send(port, '/meant')).status, 404);
    });
  });
}

describe('a preflight that names no method', () => {
  for (const method of ['', 'GET, PUT']) {
    it(`is refused on HTTP/1.1 and HTTP/2: "${method}"`, async () => {
      const table = routes()
        .with(CrossOrigin({ methods: '*' }))
        .get('/get', () => 'x')
        .request('/any', () => 'x')
        .request({ path: '/options', method: 'OPTIONS' }, () => 'x');
      const { app, request, errors } = await serve({ controllers: [table] });
      const callback = app.callback();
      const server = createServer((req, res) => void callback(req, res)).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const client = connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
      after(() => (client.destroy(), server.close()));
      const headers = { origin: 'https://a.example', 'access-control-request-method': method };
      for (const path of ['/get', '/any', '/options']) {
        const stream = client.request({ ':method': 'OPTIONS', ':path': path, ...headers }).end();
        const [answer] = (await once(stream.resume(), 'response')) as [IncomingHttpHeaders];
        assert.deepEqual([answer[':status'], (await request(`OPTIONS ${path}`, { headers })).status], [403, 403]);
      }
      assert.deepEqual(errors, []);
    });
  }
});

describe('ctx.mvc, once the request is served,', () => {
  it('has the route and the handled error of the dispatcher that served it', async () => {
    const failure = new RangeError();
    const orders = routes()
      .get('/orders/{id}', () => Promise.reject(failure))
      .exceptionHandler(RangeError, () => 'sorry');
    const second = await dispatcher({ controllers: [orders] });
    const seen: unknown[] = [];
    const first = { controllers: [routes().post('/orders/{x}', () => 1)] };
    const { request } = await serve(first, (app, mvc) =>
      app
        .use((ctx, next) => next().then(() => seen.push([ctx.mvc.route, ctx.mvc.error, ctx.mvc.handledError])))
        .use(mvc)
        .use(second),
    );
    await request('/orders/1');
    await request('/nothing');
    assert.deepEqual(seen, [
      ['/orders/{id}', undefined, failure],
      [undefined, undefined, undefined],
    ]);
  });
});
