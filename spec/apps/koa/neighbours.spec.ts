import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { gunzipSync } from 'node:zlib';
import Router from '@koa/router';
import type Koa from 'koa';
import { advice, Controller, Ctx, dispatcher, RequestBody, routes } from 'koa-webmvc';
import { assertProblem, type RequestOptions, send } from '../../support/serve.js';

// Some of these have no typings, and koa-body's change the types of every other spec.
const require = createRequire(import.meta.url);
const [cors, compress, mount] = ['@koa/cors', 'koa-compress', 'koa-mount'].map((name) => require(name));

const ORIGIN = 'https://shop.example';
const LONG = 'x'.repeat(5000);
const shop = routes()
  .get('/item', () => ({ name: LONG }))
  .get('/blob', () => new Blob([LONG], { type: 'text/plain' }))
  .get('/base', [Ctx()], (ctx) => ctx.mvc.basePath)
  .get('/crash', () => Promise.reject(null))
  .get('/refuse', [Ctx()], (ctx) => ctx.throw(409))
  .post('/echo', [RequestBody()], (body) => body);
const pages = routes()
  .with(Controller())
  .get('/away', () => 'redirect:/item');
const catching = (text: string) => [advice().exceptionHandler(Error, () => text)];

for (const [version, name] of Object.entries({ 'Koa 3': 'koa', 'Koa 2': 'koa2' })) {
  describe(`on ${version}, a dispatcher`, () => {
    let server: Server;
    let errors: unknown[];
    afterEach(() => server.close());

    async function stack(...middleware: Koa.Middleware<any, any>[]) {
      const app: Koa = new (require(name))();
      errors = [];
      app.on('error', (error) => errors.push(error));
      for (const step of middleware) app.use(step);
      await once((server = app.listen(0, '127.0.0.1')), 'listening');
      return (line: string, options?: RequestOptions) => send((server.address() as AddressInfo).port, line, options);
    }

    it('answers errors, and keeps its CORS headers on them', async () => {
      const request = await stack(await dispatcher({ controllers: [shop], cors: { '/**': {} } }));
      for (const [path, status] of Object.entries({ '/crash': 500, '/refuse': 409, '/echo': 405 })) {
        const answer = await request(path, { headers: { origin: ORIGIN } });
        assert.deepEqual([answer.status, answer.headers['access-control-allow-origin']], [status, '*']);
      }
      assert.equal(errors.length, 1);
    });

    it('works under two prefixes of koa-mount, with patterns relative to each', async () => {
      const mvc = await dispatcher({
        controllers: [shop, pages],
        routers: [new Router().get('/legacy', () => 'legacy')],
        interceptors: [{ include: '/item', preHandle: () => false }],
      });
      const request = await stack(mount('/a', mvc), mount('/b', mount('/c', mvc)));
      for (const prefix of ['/a', '/b/c']) {
        assert.equal((await request(`${prefix}/base`)).text, prefix);
        assert.equal((await request(`${prefix}/legacy`)).text, 'legacy');
        assert.equal((await request(`${prefix}/item`)).status, 403);
        assert.equal((await request(`${prefix}/away`)).headers.location, `${prefix}/item`);
        assert.equal(assertProblem(await request(`${prefix}/refuse`), 409).instance, `${prefix}/refuse`);
      }
    });

    it('has its bodies compressed by koa-compress, but not a range', async () => {
      const request = await stack(compress(), await dispatcher({ controllers: [shop] }));
      const headers = { 'accept-encoding': 'gzip' };
      assert.equal(gunzipSync((await request('/item', { headers })).bytes).toString(), `{"name":"${LONG}"}`);
      assert.equal(gunzipSync((await request('/blob', { headers })).bytes).toString(), LONG);
      assert.equal((await request('/blob', { headers: { ...headers, range: 'bytes=1-' } })).text, LONG.slice(1));
    });

    it('leaves the grant of an upstream @koa/cors as it is, also on errors', async () => {
      const mvc = await dispatcher({ controllers: [shop], cors: { '/item': {} } });
      const request = await stack(cors({ credentials: true }), mvc);
      for (const line of ['/item', '/crash', '/refuse', 'OPTIONS /echo']) {
        const { headers } = await request(line, {
          headers: { origin: ORIGIN, 'access-control-request-method': 'POST' },
        });
        assert.equal(headers['access-control-allow-origin'], ORIGIN, line);
      }
    });

    it('leaves a preflight to a downstream @koa/cors', async () => {
      const request = await stack(await dispatcher({ controllers: [shop] }), cors());
      const headers = { origin: ORIGIN, 'access-control-request-method': 'POST' };
      assert.equal((await request('OPTIONS /echo', { headers })).status, 204);
    });

    it('reuses what an upstream koaBody() parsed, and leaves it for a router', async () => {
      const routers = [new Router().post('/legacy', (ctx: any) => ctx.request.body)];
      const request = await stack(require('koa-body').koaBody(), await dispatcher({ controllers: [shop], routers }));
      for (const line of ['POST /echo', 'POST /legacy']) {
        assert.deepEqual((await request(line, { json: { a: 1 } })).json, { a: 1 });
      }
    });

    it('gives a downstream router its turn, its unread body and its own errors', async () => {
      const router = new Router()
        .put('/item', async (ctx) => (ctx.body = Buffer.concat(await ctx.req.toArray())))
        .get('/later', (ctx) => ctx.throw(502));
      const request = await stack(await dispatcher({ controllers: [shop], advice: catching('ours') }), router.routes());
      assert.equal((await request('PUT /item', { body: 'raw' })).text, 'raw');
      assert.equal((await request('/later')).status, 502);
      assert.equal((await request('/nowhere')).status, 404);
    });

    it('shares nothing with a second one after it', async () => {
      const first = await dispatcher({
        controllers: [routes().put('/item', () => 'first')],
        interceptors: [{ preHandle: (ctx) => ctx.set('X-First', 'yes') }],
        advice: catching('first'),
      });
      const request = await stack(first, await dispatcher({ controllers: [shop] }));
      assert.equal((await request('PUT /item')).text, 'first');
      const { status, headers } = await request('/item');
      assert.deepEqual([status, headers['x-first']], [200, undefined]);
      assert.equal((await request('/crash')).status, 500);
    });

    it('stays in charge of a request when its handler is another dispatcher', async () => {
      const inner = await dispatcher({ controllers: [shop] });
      const own: boolean[] = [];
      const outer = await dispatcher({
        handlers: { '/**': inner },
        advice: catching('outer'),
        interceptors: [{ afterCompletion: (ctx) => own.push(ctx.mvc.handler === inner) }],
      });
      const request = await stack(outer);
      assert.equal((await request('/item')).json.name, LONG);
      assert.equal((await request('/crash')).text, 'outer');
      assert.deepEqual(own, [true, true]);
    });
  });
}
