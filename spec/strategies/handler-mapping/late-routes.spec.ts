import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import {
  advice,
  CrossOrigin,
  type DispatcherOptions,
  Int,
  PathVariable,
  RequestBody,
  routes,
  type StartupError,
} from 'koa-webmvc';
import { ApiVersion } from 'koa-webmvc/versioning';
import { z } from 'zod';
import { LiveRoutes } from '../../../examples/toolkit/live-routes.js';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

async function serveLive(options: DispatcherOptions = {}) {
  const served = await serve({ ...options, strategies: { HandlerMapping: ['...', LiveRoutes] } });
  const live = served.mvc.context.strategies.HandlerMapping.members.at(-1) as LiveRoutes;
  return { ...served, live };
}

const codesOf = (loading: Promise<unknown>) =>
  loading.then(
    () => [],
    (error: StartupError) => error.problems.map(({ code }) => code),
  );

describe('a table that comes late', () => {
  it('has its conditions, arguments, CORS, interceptors and path prefix', async () => {
    const table = routes()
      .post({ path: '/a', consumes: 'application/json' }, [RequestBody(z.object({ n: z.number() }))], ({ n }) => n)
      .get({ path: '/a', params: 'x' }, () => 'x', CrossOrigin());
    const { live, request } = await serveLive({
      pathPrefixes: { '/api': {} },
      interceptors: [{ include: '/api/**', preHandle: (ctx) => ctx.set('X-Seen', 'yes') }],
    });
    await live.replace(table);
    assert.equal((await request('POST /api/a', { json: { n: 1 } })).text, '1');
    assert.equal((await request('POST /api/a', { json: {} })).status, 400);
    assertProblem(await request('POST /api/a', { form: 'n=1' }), 415, 'UNSUPPORTED_MEDIA_TYPE');
    assertProblem(await request('PUT /api/a'), 405, 'METHOD_NOT_ALLOWED');
    const { headers } = await request('/api/a?x', { headers: { origin: 'https://a.example' } });
    assert.deepEqual([headers['x-seen'], headers['access-control-allow-origin']], ['yes', '*']);
  });

  it("has its own exception handlers, and the application's advice", async () => {
    const everywhere = advice()
      .exceptionHandler(Error, () => 'advice')
      .bodyAdvice({ beforeBodyWrite: (value) => `[${String(value)}]` });
    const { live, request } = await serveLive({ advice: [everywhere] });
    await live.replace(
      routes()
        .get('/own', () => Promise.reject(new RangeError()))
        .get('/other', () => Promise.reject(new TypeError()))
        .exceptionHandler(RangeError, () => 'own'),
    );
    assert.deepEqual([(await request('/own')).text, (await request('/other')).text], ['[own]', '[advice]']);
  });

  it('may bring a new API version', async () => {
    const { live, request } = await serveLive({ plugins: ['koa-webmvc/versioning'] });
    await live.replace(routes().get({ path: '/a', conditions: ApiVersion('3') }, () => 'three'));
    assert.equal((await request('/a', { headers: { 'api-version': '3.0' } })).text, 'three');
  });

  it('is refused with all its own mistakes and no others, also when several load at once', async () => {
    const { live, request } = await serveLive();
    const outcomes = [
      routes()
        .get('/{', () => {})
        .get('/a', [PathVariable('id', Int)], () => {}),
      routes().get('/good', () => 'good'),
      routes()
        .get('/a', () => {})
        .get('/a', () => {}),
      routes().get({ path: '/a', conditions: ApiVersion('1') }, () => {}),
      routes()
        .get('/a', () => {})
        .exceptionHandler(Error, [RequestBody(Symbol as never), undefined as never], () => {}),
      advice().exceptionHandler(Error, () => {}),
    ].map((table) => codesOf(live.replace(table)));
    assert.deepEqual(await Promise.all(outcomes), [
      ['INVALID_PATTERN', 'INVALID_PARAMETER'],
      [],
      ['DUPLICATE_MAPPING'],
      ['PLUGIN_REQUIRED'],
      ['UNDECLARED_PARAMETER'],
      ['INVALID_CONTROLLER'],
    ]);
    assert.equal((await request('/good')).text, 'good');
  });

  it('may be loaded in init, where its mistakes stop start-up', async () => {
    const loading = (path: string) => ({
      strategies: {
        HandlerMapping: class extends LiveRoutes {
          init = () => this.replace(routes().get(path, [PathVariable('id', Int)], (id) => id + 1));
        },
      },
    });
    assert.equal((await (await serve(loading('/{id}'))).request('/1')).text, '2');
    assert.deepEqual(
      (await startupProblems(loading('/a'))).map(({ code }) => code),
      ['INVALID_PARAMETER'],
    );
  });

  it('is freed, with its patterns and handlers, once it is replaced', async () => {
    const { live, request, mvc } = await serveLive();
    const held = await (async () => {
      const table = routes()
        .get(
          { path: '/old/{id}', name: 'page' },
          [PathVariable('id', Int)],
          () => Promise.reject(new RangeError()),
          CrossOrigin(),
        )
        .exceptionHandler(RangeError, () => 'handled');
      await live.replace(table);
      assert.equal((await request(mvc.link('page', { id: 1 }))).text, 'handled');
      const { handler, mapping } = live.routes()[0]!;
      return [table, handler as object, mapping!.pattern].map((part) => new WeakRef(part));
    })();
    await live.replace(routes().get({ path: '/new', name: 'page' }, () => 'new'));
    assert.equal((await request(mvc.link('page'))).text, 'new');
    await setImmediate();
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    assert.deepEqual(
      held.map((reference) => reference.deref() !== undefined),
      [false, false, false],
    );
  });
});

describe('a mapping that changes its own list', () => {
  it('is followed by links and the revision, without telling anyone', async () => {
    const list: any[] = [];
    const mapping = { getHandler: () => undefined, routes: () => list.map((route) => ({ ...route })) };
    const { mvc } = await serve({ strategies: { HandlerMapping: ['...', mapping] } });
    const mappings = mvc.context.strategies.HandlerMapping;
    const at = (pattern: string) => ({
      pattern,
      methods: [],
      mapping: { name: 'page', pattern: mvc.context.pattern(pattern) },
    });
    list.push(at('/a'));
    const { revision } = mappings;
    assert.deepEqual([mvc.link('page'), mappings.revision], ['/a', revision]);
    list[0] = at('/b');
    assert.equal(mvc.link('page'), '/b');
    assert.notEqual(mappings.revision, revision);
    list.pop();
    assert.throws(() => mvc.link('page'), { code: 'INVALID_LINK' });
  });
});
