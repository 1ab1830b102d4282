import assert from 'node:assert/strict';
import Router from '@koa/router';
import {
  Component,
  defineMarker,
  type DispatcherOptions,
  GetMapping,
  type HandlerInterceptor,
  nodeHandler,
  RestController,
  routes,
} from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

describe('what an interceptor covers', () => {
  @Component('/x')
  class Page {
    handleRequest = () => 'ok';
  }
  const thirdParty = (settle): DispatcherOptions => ({
    strategies: {
      HandlerMapping: ['...', { getHandler: (ctx) => settle(ctx.path === '/x' ? { text: 'ok' } : undefined) }],
      HandlerAdapter: [
        '...',
        {
          supports: (handler: any) => settle('text' in handler),
          handle: (ctx, handler: any) => settle(void (ctx.body = handler.text)),
          getLastModified: () => settle(undefined),
        },
      ],
    },
  });
  const kinds: Record<string, DispatcherOptions> = {
    controller: { controllers: [routes().get('/x', () => 'ok')] },
    component: { controllers: [Page] },
    middleware: { handlers: { '/x': () => 'ok' } },
    'Node listener': { handlers: { '/x': nodeHandler((_req, res) => res.end('ok')) } },
    router: { routers: [new Router().get('/x', () => 'ok')] },
    'third-party mapping': thirdParty((value) => value),
    'async third-party mapping': thirdParty(async (value) => value),
  };

  for (const [kind, options] of Object.entries(kinds)) {
    it(`surrounds the handler of a ${kind}`, async () => {
      const log: string[] = [];
      const interceptor: HandlerInterceptor = {
        include: '/x',
        preHandle: (ctx) => ctx.querystring === '',
        postHandle: () => log.push('post'),
        afterCompletion: () => log.push('after'),
      };
      const { request } = await serve({ ...options, interceptors: [interceptor] });
      assert.equal((await request('/x?stop')).status, 403);
      assert.equal((await request('/x')).text, 'ok');
      assert.deepEqual(log, ['post', 'after']);
    });
  }

  async function refused(options: DispatcherOptions, scope: HandlerInterceptor, paths: string[]) {
    const { request } = await serve({ ...options, interceptors: [{ ...scope, preHandle: () => false }] });
    const statuses = await Promise.all(paths.map(async (path) => (await request(path)).status));
    assert.ok(!statuses.includes(404), `${statuses.join()}: every path should have a handler`);
    return paths.filter((_, index) => statuses[index] === 403);
  }
  const everything = { handlers: { '/**': () => 'ok' } };
  const routerOf = (path: string | RegExp) => ({ routers: [new Router().get(path, () => 'ok')] });

  it('is what it includes, less what it excludes', async () => {
    const scope = { include: ['/a/**', '/b'], exclude: '/a/open/**' };
    const paths = ['/a', '/a/x', '/a/open/x', '/b', '/b/x', '/a/../c'];
    assert.deepEqual(await refused(everything, scope, paths), ['/a', '/a/x', '/b']);
  });

  it('is everything else if it only excludes', async () => {
    assert.deepEqual(await refused(everything, { exclude: '/login' }, ['/login', '/login/../x']), ['/login/../x']);
  });

  it('takes an encoded slash for a separator too', async () => {
    const paths = ['/open/a%2Fb', '/open/..%2Fsecret', '/open/..%2F..%2F'];
    assert.deepEqual(await refused(everything, { exclude: '/open/**' }, paths), paths.slice(1));
  });

  it('is the unresolved path of a forward too, under a mapping that matches ctx.path', async () => {
    const forward = (ctx) => ctx.mvc.forward(ctx.querystring);
    const HandlerMapping = [{ getHandler: (ctx) => (ctx.path.startsWith('/admin/') ? () => 'ok' : forward) }];
    const paths = ['/?/admin/../x', '/?/admin/%2E%2e/x'];
    assert.deepEqual(await refused({ strategies: { HandlerMapping } }, { include: '/admin/**' }, paths), paths);
  });

  it('is the unresolved path too, under a mapping that matches ctx.path', async () => {
    const HandlerMapping = [{ getHandler: (ctx) => (ctx.path.startsWith('/admin/') ? () => 'ok' : undefined) }];
    const paths = ['/admin/../x', '/admin/%2E%2e/x'];
    assert.deepEqual(await refused({ strategies: { HandlerMapping } }, { include: '/admin/**' }, paths), paths);
  });

  for (const [route, include, path] of [
    ['/caf%C3%A9', '/café', '/CAF%C3%A9'],
    ['/admin{/list}/:id', '/admin/*', '/ADMIN/list'],
    ['/a/:id/b/:id', '/a/X/b/Y', '/A/X/B/Y/'],
    ['/files/*rest', '/files/secret', '/FILES/x/../secret'],
    ['/jobs/:id\\:cancel', '/jobs/*:cancel', '/jobs/1:CANCEL'],
    [/^\/Admin\/\d+\/?$/i, '/Admin/*', '/aDMIN/1/'],
    [/^\/admins?$/i, '/admin', '/ADMIN'],
    [/^\/admin\/(.*)$/, '/admin/**', '/admin/../x'],
  ] as const) {
    it(`sees ${path} as the router's ${route} does`, async () => {
      assert.deepEqual(await refused(routerOf(route), { include }, [path]), [path]);
    });
  }

  for (const path of ['/Open', '/open/', '/caf%C3%A9']) {
    it(`leaves out the router's ${path} when that is excluded`, async () => {
      assert.deepEqual(await refused(routerOf(path), { exclude: decodeURI(path) }, [path]), []);
    });
  }

  it("ignores a route's final slash where the dispatcher does", async () => {
    const options = { ...routerOf('/admin/'), properties: { 'path.strictTrailingSlash': false } };
    assert.deepEqual(await refused(options, { include: '/admin' }, ['/ADMIN/']), ['/ADMIN/']);
  });

  it('includes the routes that a router reaches by next()', async () => {
    const routers = [new Router().get('/*any', (_ctx, next) => next()), new Router().get('/admin', () => 'ok')];
    assert.deepEqual(await refused({ routers }, { include: '/admin' }, ['/ADMIN']), ['/ADMIN']);
  });
});

describe('a guard that reads markers', () => {
  const Roles = defineMarker('Roles', (...roles: string[]) => roles);
  const guard: HandlerInterceptor = {
    preHandle: (ctx, handler) => Roles.of(handler)?.includes(ctx.get('X-Role')) ?? true,
  };

  @RestController()
  @Roles('staff')
  class Office {
    @GetMapping('/class') desk() {}
    @GetMapping('/method') @Roles('boss') safe() {}
  }
  @Component('/component')
  @Roles('staff')
  class Page {
    handleRequest = () => 'ok';
  }
  const marked = () => 'ok';
  Roles('staff')(marked);

  for (const [path, role] of Object.entries({
    '/class': 'staff',
    '/method': 'boss',
    '/table': 'staff',
    '/route': 'boss',
    '/component': 'staff',
    '/function': 'staff',
  })) {
    it(`lets only ${role} reach ${path}`, async () => {
      const table = routes()
        .with(Roles('staff'))
        .get('/table', () => 'ok')
        .get('/route', () => 'ok', Roles('boss'));
      const { request } = await serve({
        controllers: [Office, Page, table],
        handlers: { '/function': marked },
        interceptors: [guard],
      });
      for (const sent of ['staff', 'boss']) {
        assert.equal((await request(path, { headers: { 'x-role': sent } })).status, sent === role ? 200 : 403);
      }
    });
  }

  it('does not start with a marker inside a router, where no guard would see it', async () => {
    const [problem] = await startupProblems({ routers: [new Router().get('/admin', marked)] });
    assert.match(problem!.message, /\/admin has a marker/);
  });
});
