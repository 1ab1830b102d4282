import assert from 'node:assert/strict';
import Router from '@koa/router';
import {
  advice,
  Component,
  defineMarker,
  dispatcher,
  GetMapping,
  group,
  markerLevels,
  nodeHandler,
  RequestMappingHandlerMapping,
  RestController,
  routes,
} from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

const Need = defineMarker('Need', (role: string) => role, { enforcedBy: 'acme' });
const guard = {
  enforces: [Need],
  preHandle: (ctx, handler) => Need.all(handler).every((role) => ctx.get('Role') === role),
  factsOf: ({ handler }) => (Need.of(handler) ? { access: Need.all(handler).join() } : undefined),
};
const plugins = [{ name: 'acme', strategies: { HandlerInterceptor: ['...', guard] } }];
const marked = <T extends object>(target: T) => (Need('admin')(target), target);
const summary = async (options) => (await startupProblems(options)).map(({ code, place }) => `${code} ${place}`);

describe('a marker that must be enforced', () => {
  const table = routes()
    .get('/a', () => 1, Need('admin'))
    .get('/open', () => 1);

  it('stops start-up if its plugin is off, or its strategy was dropped', async () => {
    const expected = ['UNENFORCED_MARKER routes().get(/a)'];
    assert.deepEqual(await summary({ controllers: [table] }), expected);
    assert.deepEqual(
      await summary({ controllers: [table], plugins, strategies: { HandlerInterceptor: [] } }),
      expected,
    );
    assert.deepEqual(await summary({ handlers: { '/a': marked(function ping() {}) } }), ['UNENFORCED_MARKER ping']);
  });

  it('refuses a controller that comes late', async () => {
    await assert.rejects(
      RequestMappingHandlerMapping.of((await dispatcher()).context, table),
      /Turn on the plugin acme/,
    );
  });

  it('stops start-up where it covers no handler', async () => {
    @RestController()
    class Shop {
      @GetMapping('/a') list() {}
      @Need('admin') helper() {}
    }
    const errors = advice()
      .with(Need('admin'))
      .exceptionHandler(Error, () => 1);
    assert.deepEqual(
      await summary({ plugins, controllers: [Shop], advice: [errors], routers: [marked(new Router())] }),
      ['MISPLACED_MARKER Shop.helper', 'MISPLACED_MARKER advice()', 'MISPLACED_MARKER options.routers'],
    );
  });

  it('counts on handleRequest, on a Node listener and on the function of a field', async () => {
    @Component('/component')
    class Ping {
      @Need('admin') handleRequest() {
        return 1;
      }
    }
    @RestController()
    class Fields {
      @GetMapping('/field') show = marked(() => 1);
    }
    const handlers = { '/node': nodeHandler(marked((_req, res) => res.end())) };
    const { request } = await serve({ plugins, controllers: [Ping, Fields], handlers });
    for (const path of ['/component', '/field', '/node']) {
      assert.equal((await request(path)).status, 403, path);
      assert.equal((await request(path, { headers: { role: 'admin' } })).status, 200, path);
    }
  });

  it('shows in routes() and explain() as its strategy words it', async () => {
    const mvc = await dispatcher({ plugins, controllers: [table] });
    const [guarded, open] = mvc.routes();
    assert.deepEqual([guarded!.facts, (await mvc.explain('/a')).facts], [{ access: 'admin' }, { access: 'admin' }]);
    assert.ok(!('facts' in open!) && !('facts' in (await mvc.explain('/open'))));
  });
});

describe('the levels of markers', () => {
  it('go from the method outwards, and keep what a subclass has replaced', async () => {
    @Need('base class')
    class Base {
      @GetMapping('/a') @Need('base method') show() {}
    }
    @Need('class')
    class Sub extends Base {
      @Need('one') @Need('two') override show() {}
    }
    const controllers = [group('/x', [group('/y', [Sub], Need('inner'))], Need('outer'))];
    const [route] = (await dispatcher({ plugins, controllers })).context.strategies.HandlerMapping.routes();
    assert.deepEqual(
      markerLevels(route!.handler).map(({ name, markers }) => [name, ...Need.all(markers)]),
      [
        ['Sub.show', 'one', 'two'],
        ['Base.show', 'base method'],
        ['Sub', 'class'],
        ['Base', 'base class'],
        ['group(/y)', 'inner'],
        ['group(/x)', 'outer'],
      ],
    );
  });
});
