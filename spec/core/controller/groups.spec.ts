import assert from 'node:assert/strict';
import {
  advice,
  Component,
  Controller,
  Ctx,
  defineMarker,
  dispatcher,
  GetMapping,
  group,
  ResponseBody,
  ResponseStatus,
  RestController,
  routes,
  Use,
} from 'koa-webmvc';
import { clientTypes } from 'koa-webmvc/openapi';
import { z } from 'zod';
import { inFolder } from '../../support/folder.js';
import { serve, startupProblems } from '../../support/serve.js';

const Tag = defineMarker('Tag', (tag: string) => tag);
const showTags = { preHandle: (ctx, handler) => void ctx.set('Tags', Tag.all(handler).join()) };

describe('a group', () => {
  @RestController('/users')
  @Tag('class')
  class Users {
    #calls = 0;
    @GetMapping()
    @Tag('method')
    list() {
      return ++this.#calls;
    }
  }

  it('prefixes its members and gives them its markers, also when nested', async () => {
    const orders = routes('/orders').get('/', () => 'orders');
    const controllers = [group('/api', [group('/admin/', [Users], Tag('inner')), orders], Tag('outer'))];
    const { request, mvc } = await serve({ controllers, interceptors: [showTags] });
    assert.equal((await request('/api/admin/users')).headers['tags'], 'method,class,inner,outer');
    assert.equal((await request('/api/orders')).headers['tags'], 'outer');
    assert.equal((await request('/users')).status, 404);
    assert.deepEqual(
      mvc.routes().map(({ groups }) => groups),
      [['/api', '/admin'], ['/api']],
    );
    assert.deepEqual((await mvc.explain('/api/admin/users')).groups, ['/api', '/admin']);
  });

  it('shares a member with another, as one instance with the markers of each', async () => {
    const controllers = [group('/v1', [Users], Tag('old')), group('/v2', [Users], ResponseStatus(202))];
    const { request } = await serve({ controllers, interceptors: [showTags] });
    const [one, two] = [await request('/v1/users'), await request('/v2/users')];
    assert.deepEqual([one.status, one.json, one.headers['tags']], [200, 1, 'method,class,old']);
    assert.deepEqual([two.status, two.json, two.headers['tags']], [202, 2, 'method,class']);
  });

  it('takes conditions, no prefix at all, and a path prefix before its own', async () => {
    const table = routes().get('/a', () => ({ id: 1, secret: 2 }));
    const beta = group({ path: '/', headers: 'Beta' }, [table], ResponseBody(z.object({ id: z.number() })));
    const { request } = await serve({ controllers: [beta], pathPrefixes: { '/api': { assignableTypes: [beta] } } });
    assert.deepEqual((await request('/api/a', { headers: { beta: '1' } })).json, { id: 1 });
    assert.equal((await request('/api/a')).status, 404);
  });

  it('can make its tables name views', async () => {
    const { request } = await serve({
      controllers: [group('/p', [routes().get('/a', () => 'redirect:/b')], Controller())],
    });
    assert.equal((await request('/p/a')).headers.location, '/b');
  });

  it('can be picked by advice', async () => {
    const failing = routes().get('/', () => Promise.reject(new RangeError()));
    const admin = group('/admin', [failing]);
    const errors = advice({ assignableTypes: [admin] }).exceptionHandler(RangeError, () => 'caught');
    const { request } = await serve({ controllers: [admin, group('/shop', [failing])], advice: [errors] });
    assert.deepEqual([(await request('/admin')).text, (await request('/shop')).status], ['caught', 500]);
  });

  describe('and links', () => {
    const table = routes()
      .get({ path: '/users/{id}', name: 'user' }, () => 1)
      .get('/link', [Ctx()], (ctx) => ctx.mvc.link('user', { id: 7 }));

    it('stay in the group of the request', async () => {
      const { request, mvc } = await serve({ controllers: [table, group('/v1', [table]), group('/v2', [table])] });
      for (const prefix of ['', '/v1', '/v2'])
        assert.equal((await request(`${prefix}/link`)).text, `${prefix}/users/7`);
      assert.throws(() => mvc.link('user', { id: 7 }), /several handlers.*groups/);
    });

    it('reach another group by its name', async () => {
      const controllers = ['v1', 'v2'].map((name) => group({ path: `/${name}`, name }, [table, Users]));
      const { request, mvc } = await serve({ controllers });
      assert.deepEqual([mvc.link('v2.user', { id: 7 }), mvc.link('v1.Users.list')], ['/v2/users/7', '/v1/users']);
      assert.equal((await request('/v2/link')).text, '/v2/users/7');
    });
  });

  it('is in the OpenAPI document, with an id for each operation', async () => {
    const controllers = [group('/v1', [Users]), group('/v2', [Users])];
    const { paths } = (await (await serve({ controllers, plugins: ['koa-webmvc/openapi'] })).request('/openapi.json'))
      .json;
    assert.deepEqual(Object.keys(paths), ['/v1/users', '/v2/users']);
    assert.notEqual(paths['/v1/users'].get.operationId, paths['/v2/users'].get.operationId);
  });

  it("is in the client's types, and shows what it gives to Use", async () => {
    const audit = (_ctx, next) => next();
    const mvc = await dispatcher({ controllers: [group('/v1', [Users]), group('/v2', [Users], Use(audit))] });
    assert.match(await clientTypes(mvc), /\/v1\/users.*\/v2\/users/s);
    assert.deepEqual(
      mvc.routes().map(({ facts }) => facts),
      [undefined, { use: 'audit' }],
    );
  });

  it('keeps a scan from serving its members without it', async () => {
    const orders = routes().get('/orders', () => 1);
    const inner = group('/inner', [Users, orders]);
    const exports = { Users, instance: new Users(), orders, inner, outer: group('/outer', [inner]) };
    inFolder({ 'c/all.js': `export const { ${Object.keys(exports).join()} } = globalThis.scanned;` });
    Object.assign(globalThis, { scanned: exports });
    const mvc = await dispatcher({ scan: './c' }).finally(() => Reflect.deleteProperty(globalThis, 'scanned'));
    assert.deepEqual(
      mvc.routes().map(({ pattern }) => pattern),
      ['/outer/inner/users', '/outer/inner/orders'],
    );
  });

  it('refuses what it could not cover', async () => {
    @Component('/ping')
    class Ping {
      handleRequest() {}
    }
    const problems = await startupProblems({ controllers: [group('/a', [Ping, advice(), undefined as never])] });
    assert.deepEqual(
      problems.map(({ place, message }) => `${place}: ${message}`),
      [
        'Ping: It is a @Component, which cannot be in group(/a).',
        'advice(): It is advice, which cannot be in group(/a).',
        'group(/a): undefined is not a class, an instance or a routes() table.',
      ],
    );
    assert.throws(() => group('/a', Users as never), /a list of controllers/);
    assert.throws(() => group('/a', [Users], Tag as never), /with its parentheses/);
  });
});
