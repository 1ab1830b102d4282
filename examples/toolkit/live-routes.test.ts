import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { test } from 'node:test';
import Koa from 'koa';
import { advice, dispatcher, Int, PathVariable, ProblemDetail, routes, StartupError } from 'koa-webmvc';
import { LiveRoutes } from './live-routes.js';

void test('routes are replaced while the server runs', async (t) => {
  const mvc = await dispatcher({
    plugins: ['koa-webmvc/openapi'],
    strategies: { HandlerMapping: ['...', LiveRoutes] },
    advice: [advice().exceptionHandler(RangeError, () => new ProblemDetail(410))],
  });
  const live = mvc.context.strategies.HandlerMapping.members.find((mapping) => mapping instanceof LiveRoutes)!;
  const server = new Koa().use(mvc).listen(0, '127.0.0.1');
  t.after(() => server.close());
  await once(server, 'listening');
  const get = (path: string) => fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);
  const documented = async () => Object.keys(((await (await get('/openapi.json')).json()) as { paths: object }).paths);
  const pages = (prefix: string) =>
    routes(prefix).get({ path: '/{id}', name: 'page' }, [PathVariable('id', Int)], (id) => {
      if (id === 0) throw new RangeError('gone');
      return { id };
    });

  assert.equal((await get('/pages/1')).status, 404);
  assert.deepEqual(await documented(), []);

  await live.replace(pages('/pages'));
  assert.deepEqual(await (await get('/pages/1')).json(), { id: 1 });
  assert.equal((await get('/pages/one')).status, 400);
  assert.equal((await get('/pages/0')).status, 410);
  assert.equal(mvc.link('page', { id: 2 }), '/pages/2');
  assert.deepEqual(await documented(), ['/pages/{id}']);

  await live.replace(pages('/articles'));
  assert.deepEqual([(await get('/pages/1')).status, (await get('/articles/1')).status], [404, 200]);
  assert.equal(mvc.link('page', { id: 2 }), '/articles/2');
  assert.ok(mvc.routes().some(({ pattern }) => pattern === '/articles/{id}'));
  assert.deepEqual(await documented(), ['/articles/{id}']);

  await assert.rejects(live.replace(pages('/{id}')), StartupError);
  assert.equal((await get('/articles/1')).status, 200);
});
