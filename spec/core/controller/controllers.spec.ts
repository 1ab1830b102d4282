import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import mount from 'koa-mount';
import {
  advice,
  Args,
  Controller,
  ControllerAdvice,
  defineMarker,
  dispatcher,
  ExceptionHandler,
  GetMapping,
  Int,
  PathVariable,
  RequestMapping,
  RequestParam,
  ResponseStatus,
  RestController,
  routes,
} from 'koa-webmvc';
import sinon from 'sinon';
import { inFolder } from '../../support/folder.js';
import { serve, startupProblems } from '../../support/serve.js';

const Roles = defineMarker('Roles', (...roles: string[]) => roles);
const showRoles = { preHandle: (ctx, handler) => ctx.set('X-Roles', Roles.of(handler)?.join() ?? 'none') };
const summary = async (options) => (await startupProblems(options)).map(({ code, place }) => `${code} ${place}`);

@RestController('/count')
class Counter {
  #count = 0;
  @GetMapping() next() {
    return ++this.#count;
  }
}

@RestController('/greeting')
class Greeter {
  constructor(readonly greeting: string) {}
  @GetMapping() greet = () => this.greeting;
}

describe('controllers', () => {
  it('constructs a class once for each dispatcher', async () => {
    const [a, b] = [await serve({ controllers: [Counter, Counter] }), await serve({ controllers: [Counter] })];
    await a.request('/count');
    assert.deepEqual([(await a.request('/count')).json, (await b.request('/count')).json], [2, 1]);
  });

  it('serves one instance at two mounts, each with its own links', async () => {
    const options = {
      controllers: [new Counter()],
      interceptors: [{ preHandle: (ctx) => ctx.set('X-Self', ctx.mvc.link('Counter.next')) }],
    };
    const second = await dispatcher(options);
    const { request } = await serve(options, (app, mvc) => app.use(mount('/a', mvc)).use(mount('/b', second)));
    const answers = [await request('/a/count'), await request('/b/count')];
    assert.deepEqual(
      answers.map(({ json, headers }) => [json, headers['x-self']]),
      [
        [1, '/a/count'],
        [2, '/b/count'],
      ],
    );
  });

  it('asks instantiate for classes, and not for instances', async () => {
    const instantiate = sinon.spy(async (type) => new type('hello'));
    const { request } = await serve({ controllers: [Greeter, new Counter()], instantiate });
    assert.equal((await request('/greeting')).text, 'hello');
    assert.deepEqual(instantiate.args, [[Greeter]]);
  });

  it('puts the first prefix that picks a controller before its paths', async () => {
    const [table, other] = [routes('/t').get('/', () => 1), routes().get('/o', () => 1)];
    const { mvc, request } = await serve({
      controllers: [Counter, new Greeter('hi'), table, other],
      properties: { base: '/v1/' },
      pathPrefixes: {
        '${base}': { assignableTypes: [Counter] },
        '/rest': { markers: [RestController] },
        '/{tenant}': { predicate: (controller) => controller === table },
      },
    });
    assert.deepEqual(
      mvc
        .routes()
        .map(({ pattern }) => pattern)
        .sort(),
      ['/o', '/rest/greeting', '/v1/count', '/{tenant}/t'],
    );
    assert.equal((await request('/acme/t')).status, 200);
  });

  it('serves the mapped methods of advice too', async () => {
    const table = advice().get('/status', () => 'up');
    assert.equal((await (await serve({ advice: [table] })).request('/status')).text, 'up');
  });

  it('refuses whatever cannot be a controller, once each', async () => {
    class Unmarked {}
    class Broken {
      constructor() {
        throw new Error('no database');
      }
    }
    @RestController()
    class NotAMethod {
      @GetMapping() value = 1;
    }
    const middleware = () => {};
    assert.deepEqual(await summary({ controllers: [undefined, middleware, Greeter, Unmarked, Broken, NotAMethod] }), [
      'INVALID_CONTROLLER options.controllers',
      'INVALID_CONTROLLER middleware',
      'INVALID_CONTROLLER Greeter',
      'INVALID_CONTROLLER Unmarked',
      'INIT_FAILED Broken',
      'INVALID_CONTROLLER NotAMethod.value',
    ]);
    assert.deepEqual(await summary({ controllers: [Counter], instantiate: () => undefined }), [
      'INVALID_CONTROLLER Counter',
    ]);
  });

  it('refuses a parameter without a declaration, and a variable that the pattern lacks', async () => {
    class Users {
      @GetMapping('/{id}') show(_id) {}
    }
    const table = routes().get('/t/{id}', [PathVariable('idd')], (id) => id);
    const [undeclared, missing, ...rest] = await startupProblems({ controllers: [Users, table] });
    assert.deepEqual([undeclared!.code, undeclared!.place, rest], ['UNDECLARED_PARAMETER', 'Users.show', []]);
    assert.match(missing!.message, /idd/);
  });

  it('refuses a selector that would pick every controller by mistake', async () => {
    @ControllerAdvice({ annotations: [RestController] } as object)
    class Misspelt {}
    const problems = await startupProblems({ advice: [Misspelt], pathPrefixes: { '/api': Counter as object } });
    assert.deepEqual(
      problems.map(({ code, place }) => `${code} ${place}`),
      ['INVALID_OPTION Misspelt', 'INVALID_OPTION options.pathPrefixes (/api)'],
    );
    assert.equal(problems[0]!.remedy, 'Did you mean markers?');
  });
});

describe('inheritance', () => {
  @RequestMapping('/base')
  @Roles('anyone')
  class Base {
    @GetMapping('/{id}')
    @Roles('reader')
    @ResponseStatus(202)
    @Args(PathVariable('id', Int))
    show(id: number): unknown {
      return id;
    }
  }
  @RestController()
  class Heir extends Base {}
  @RestController('/override')
  class Override extends Base {
    override show(id: number) {
      return -id;
    }
  }
  @RestController('/redeclared')
  class Redeclared extends Base {
    @GetMapping('/q')
    @Roles('admin')
    @Args(RequestParam('id', Int))
    override show(id: number) {
      return id * 10;
    }
  }

  it('passes on mappings, arguments and markers, and a subclass changes only its own', async () => {
    const { request } = await serve({ controllers: [Redeclared, Override, Heir], interceptors: [showRoles] });
    const seen = async (path) => {
      const { status, json, headers } = await request(path);
      return [status, json, headers['x-roles']];
    };
    assert.deepEqual(await seen('/base/1'), [202, 1, 'reader']);
    assert.deepEqual(await seen('/override/1'), [202, -1, 'reader']);
    assert.deepEqual(await seen('/redeclared/q?id=1'), [202, 10, 'admin']);
    assert.equal((await request('/redeclared/1')).status, 404);
    assert.equal(RestController.of(Base), undefined);
  });
});

describe('markers', () => {
  it('are read from classes and instances, in reading order', () => {
    @Roles('a')
    @Roles('b')
    class Marked {}
    assert.deepEqual([Roles.of(Marked), Roles.all(new Marked())], [['a'], [['a'], ['b']]]);
    for (const unmarked of [undefined, 'text', {}, Object.create(null), Counter])
      assert.equal(Roles.of(unmarked), undefined);
  });

  it('bring the markers that they imply', async () => {
    const Created = defineMarker(
      'Created',
      () => true,
      () => [ResponseStatus(201), Roles('writer')],
    );
    const { request } = await serve({
      controllers: [routes().get('/', () => 1, Created())],
      interceptors: [showRoles],
    });
    const { status, headers } = await request('/');
    assert.deepEqual([status, headers['x-roles']], [201, 'writer']);
  });

  it('count when they were called on a table or on its function', async () => {
    const handler = () => 1;
    Roles('function')(handler);
    const table = routes()
      .get('/a', handler)
      .get('/b', () => 1);
    Roles('table')(table);
    const { request } = await serve({ controllers: [table], interceptors: [showRoles] });
    assert.equal((await request('/a')).headers['x-roles'], 'function');
    assert.equal((await request('/b')).headers['x-roles'], 'table');
  });

  const loose = (value: unknown): any => value;
  const misuses: [string, RegExp, () => unknown][] = [
    [
      'no parentheses',
      /parentheses/,
      () =>
        class {
          @loose(GetMapping) a() {}
        },
    ],
    [
      'a static method',
      /static or #private/,
      () =>
        class {
          @GetMapping() static a() {}
        },
    ],
    [
      'a #private method',
      /static or #private/,
      () =>
        class {
          @GetMapping() #a() {}
          b = () => this.#a();
        },
    ],
    [
      'a declaration on a method',
      /belongs on a handler's parameter/,
      () =>
        class {
          @loose(PathVariable('id')) a() {}
        },
    ],
    ['a type that is not loaded yet', /imported in a circle/, () => RequestParam('a', loose(undefined))],
    ['the name of a type', /neither a type/, () => RequestParam('a', loose('number'))],
    ['a list of two types', /a list of 2 types/, () => RequestParam('a', loose([String, Int]))],
    [
      'declarations outside a list',
      /a list of declarations/,
      () =>
        routes().get(
          '/',
          loose(PathVariable('id')),
          loose(() => 1),
        ),
    ],
    ['a status that is none', /not a response status/, () => ResponseStatus(99)],
  ];
  for (const [misuse, message, write] of misuses) {
    it(`throw at once for ${misuse}`, () => assert.throws(write, message));
  }

  it('give an exception handler without declarations the error', async () => {
    @Controller()
    class Failing {
      @GetMapping('/') fail() {
        throw new RangeError('too far');
      }
      @ExceptionHandler() answer(error: Error) {
        return new Response(error.message, { status: 418 });
      }
    }
    assert.equal((await (await serve({ controllers: [Failing] })).request('/')).text, 'too far');
  });
});

describe('scan', () => {
  const library = `import * as mvc from '${new URL('../../../lib/index.ts', import.meta.url).href}';`;
  const table = (path: string) => `${library} export default mvc.routes().get('${path}', () => 1);`;
  const controller = (path: string) => `${library}
    export class Found { constructor(text = 'new') { this.text = text; } show() { return this.text; } }
    mvc.RestController('${path}')(Found);
    mvc.GetMapping()(Found.prototype, 'show');`;
  const fails = 'throw new Error("must not be loaded");';

  it('finds what the modules below a folder export, and nothing else', async () => {
    inFolder({
      'src/a.js': `${controller('/a')} export class Helper {} export const list = [1], none = null;`,
      'src/index.js': "export * from './a.js';",
      'src/deep/b.mjs': table('/b'),
      'src/c.ts': table('/c'),
      'elsewhere/linked.js': table('/linked'),
      ...Object.fromEntries(
        ['a.spec.js', 'a.d.ts', '.hidden/x.js', 'node_modules/x.js', 'notes.md'].map((name) => [`src/${name}`, fails]),
      ),
    });
    symlinkSync('../elsewhere', 'src/link');
    symlinkSync('.', 'src/circle');
    const { mvc } = await serve({ scan: './src' });
    assert.deepEqual(
      mvc
        .routes()
        .map(({ pattern }) => pattern)
        .sort(),
      ['/a', '/b', '/c', '/linked'],
    );
  });

  it('prefers an instance, exported or given, to its class', async () => {
    inFolder({
      'one/a.js': `${controller('/a')} export const a = new Found('exported');`,
      'two/b.js': controller('/b'),
    });
    const { Found } = await import(pathToFileURL('two/b.js').href);
    const { request } = await serve({ scan: ['one', pathToFileURL('two')], controllers: [new Found('given')] });
    assert.deepEqual([(await request('/a')).text, (await request('/b')).text], ['exported', 'given']);
  });

  it('leaves out the script that was started, which is waiting for it', async () => {
    const folder = inFolder({ 'main.js': fails, 'a.js': table('/a') });
    const argv = sinon.stub(process, 'argv').value(['node', `${folder}/main.js`]);
    const { mvc } = await serve({ scan: '.' }).finally(() => argv.restore());
    assert.equal(mvc.routes().length, 1);
  });

  it('reports a missing folder and a module that fails', async () => {
    inFolder({ 'src/a.js': fails });
    assert.deepEqual(await summary({ scan: ['nowhere', 'src'] }), [
      'INVALID_OPTION options.scan (nowhere)',
      'MODULE_FAILED options.scan (src)',
    ]);
  });
});
