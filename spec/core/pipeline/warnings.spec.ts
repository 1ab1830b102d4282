import assert from 'node:assert/strict';
import Router from '@koa/router';
import { dispatcher, type DispatcherOptions, GetMapping, RequestParam, RestController, routes } from 'koa-webmvc';
import sinon from 'sinon';

async function warningsOf(options: DispatcherOptions): Promise<string[]> {
  const emit = sinon.stub(process, 'emitWarning');
  await dispatcher(options).finally(() => emit.restore());
  return emit.args.map(([text, details]) => `${(details as { code: string }).code} ${String(text)}`);
}

const guard = (include: string) => ({ name: 'guard', include, exclude: '/health', preHandle() {} });

describe('a pattern that covers no route', () => {
  const site = {
    controllers: [routes().get(['/', '/admin/users/{id}', '/files/{*path}', '/reports/{name}.csv', '/list/'], () => 1)],
    routers: [new Router({ prefix: '/old' }).get('/:id{/edit}', () => 1)],
    handlers: { '/hook': () => 1 },
  };

  it('gets a warning with its place and a remedy', async () => {
    const interceptors = ['/admin', '/admin/*', '/admn/**'].map(guard);
    assert.deepEqual(await warningsOf({ ...site, interceptors, cors: { '/api/**': {} } }), [
      'UNUSED_PATTERN interceptor guard: The pattern /admin covers no route. To cover the paths below it, write /admin/**.',
      'UNUSED_PATTERN interceptor guard: The pattern /admin/* covers no route. To cover the paths below it, write /admin/**.',
      'UNUSED_PATTERN interceptor guard: The pattern /admn/** covers no route. Correct it or remove it. It is relative to any mount, and routes() lists the routes.',
      "UNUSED_PATTERN options.cors['/api/**']: The pattern /api/** covers no route. Correct it or remove it. It is relative to any mount, and routes() lists the routes.",
    ]);
  });

  it('is not one that covers part of a route', async () => {
    const partial = ['/admin/users/7', '/*/users/{name}', '/files/a/b', '/files', '/reports/a.csv', '/old/1/edit'];
    const others = ['/', '/**', '/hook', '/hook/**', '/list/*', '/**/*.csv', '${area:/admin}/**'];
    assert.deepEqual(await warningsOf({ ...site, interceptors: [...partial, ...others].map(guard) }), []);
  });

  it('cannot be told where a mapping may serve paths that it does not list', async () => {
    const interceptors = [guard('/later/**')];
    for (const mapping of [{ getHandler() {} }, { getHandler() {}, routes: () => [] }]) {
      assert.deepEqual(await warningsOf({ interceptors, strategies: { HandlerMapping: ['...', mapping] } }), []);
    }
    for (const router of [new Router(), new Router().get(/late/, () => 1)]) {
      assert.deepEqual(await warningsOf({ interceptors, routers: [router] }), []);
    }
  });
});

describe('a parameter with a default value', () => {
  it('gets a warning if it has no declaration', async () => {
    @RestController()
    class Books {
      @GetMapping('/a')
      list(page = 1) {
        return page;
      }
    }
    const table = routes().get('/b', [RequestParam('q')], async (q, { size }: any = { size: ',)' }) => q + size);
    assert.deepEqual(
      (await warningsOf({ controllers: [Books, table] })).map((text) => text.split(' has ')[0]),
      ['UNDECLARED_DEFAULT Books.list: Parameter 1', 'UNDECLARED_DEFAULT routes().get(/b): Parameter 2'],
    );
  });

  it('gets none if it has one, or only seems to be there', async () => {
    const q = [RequestParam('q', String, { required: false })] as const;
    const table = routes()
      .get('/a', q, (text = 'a, b = c') => text)
      .get('/b', q, (text = ['a', 'b'].join()) => text)
      .get('/c', q, (text = /,a=/.source) => text)
      .get('/d', q, (text) => ((a = 1, b = 2) => [text, a, b])())
      .get('/e', (...rest: unknown[]) => rest)
      .get('/f', sinon.spy());
    assert.deepEqual(await warningsOf({ controllers: [table] }), []);
  });
});

describe('an option that cannot do what was meant', () => {
  const root = import.meta.dirname;
  const handlers = { '/**': () => 'ok' };
  const cases: [RegExp, object][] = [
    [/origins is undefined, which allows any origin/, { cors: { '/**': { origins: undefined } } }],
    [/No origin matches/, { cors: { '/**': { originPatterns: 'https://*.a.example/app' } } }],
    [/GET PUT is not a method/, { cors: { '/**': { methods: 'GET PUT' } } }],
    [/options.cors: It allows nothing/, { cors: true }],
    [/preHandle is not a function/, { interceptors: [{ preHandle: undefined, postHandle() {} }] }],
    [/value of index/, { staticFiles: { '/**': { root, index: ['index.html'] } } }],
    [/value of precompressed/, { staticFiles: { '/**': { root, precompressed: 'false' } } }],
    [/value of cacheControl/, { staticFiles: { '/**': { root, cacheControl: { maxAge: '1d' } } } }],
    [/value of cacheControl/, { staticFiles: { '/**': { root, cacheControl: 60 } } }],
  ];
  for (const [expected, options] of cases) {
    it(`gets a warning that matches ${expected}`, async () => {
      assert.match((await warningsOf({ handlers, ...options })).join('\n'), expected);
    });
  }

  it('is told from one that can', async () => {
    const cors = { '/**': { originPatterns: ['https://*.a.example/', 'http://localhost:[1,2]'], methods: 'GET, *' } };
    const staticFiles = { '/**': { root, index: 'home.html', precompressed: true, cacheControl: { maxAge: 60 } } };
    assert.deepEqual(await warningsOf({ handlers, cors, staticFiles }), []);
  });
});
