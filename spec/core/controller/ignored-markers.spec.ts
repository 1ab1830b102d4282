import assert from 'node:assert/strict';
import {
  advice,
  Args,
  Component,
  ControllerAdvice,
  Ctx,
  defineMarker,
  dispatcher,
  type DispatcherOptions,
  ExceptionHandler,
  GetMapping,
  RequestMapping,
  ResponseBody,
  ResponseStatus,
  RestController,
  routes,
} from 'koa-webmvc';
import sinon from 'sinon';
import { serve, startupProblems } from '../../support/serve.js';

const Roles = defineMarker('Roles', (role: string) => role);
const loose = (value: unknown): any => value;
const one = () => 1;
const Even = defineMarker('Even', (n: number) => n, { warnings: (n) => (n % 2 === 0 ? [] : ['It is odd.']) });

async function warningsOf(options: DispatcherOptions): Promise<string[]> {
  const warn = sinon.stub(process, 'emitWarning');
  await dispatcher(options).finally(() => warn.restore());
  return warn.args.map(([warning]) => String(warning));
}

describe('what would be ignored', () => {
  const Open = defineMarker('Open', () => true, { enforcedBy: 'acme' });
  const guard = { enforces: [Open], preHandle() {} };

  @RestController()
  class Unmapped {
    @Args(Ctx()) show() {}
  }
  @RestController()
  class Marked {
    @Roles('admin') remove() {}
  }
  @RestController()
  class Hooked {
    beforeBodyWrite() {}
  }
  @RestController()
  class Misplaced {
    @GetMapping('/') @ControllerAdvice() show() {}
  }
  @Component('/ping')
  class Ping {
    @Args(Ctx()) handleRequest() {}
  }

  const cases: [RegExp, DispatcherOptions][] = [
    [/^routes\(\).get\(\/\): It is odd.$/, { controllers: [routes().get('/', one, Even(1))] }],
    [/^Unmapped.show: It has declared arguments but no mapping/, { controllers: [Unmapped] }],
    [/^Marked.remove: It has @Roles but no mapping/, { controllers: [Marked] }],
    [/^Hooked: Its beforeBodyWrite is never called/, { controllers: [Hooked] }],
    [/^Misplaced.show: ControllerAdvice does nothing here/, { controllers: [Misplaced] }],
    [/^Ping.handleRequest: Its declarations are ignored/, { controllers: [Ping] }],
    [/^routes\(\): ExceptionHandler does nothing here/, { controllers: [routes().with(ExceptionHandler())] }],
    [
      /^routes\(\): with\(Roles\(…\)\) is called twice.* the second is dropped/,
      { controllers: [routes().with(Roles('member')).get('/', one).with(Roles('admin')).delete('/', one)] },
    ],
    [
      /with\(Open\(…\)\) stands between two routes/,
      { controllers: [routes().get('/a', one).with(Open()).get('/b', one)], interceptors: [guard] },
    ],
    [
      /for GET has the method POST, which is ignored/,
      { controllers: [routes().get({ method: ['get', 'POST'] }, one)] },
    ],
    [/Did you mean beforeBodyWrite\?/, { advice: [advice().bodyAdvice(loose({ beforeBodyWrit: one }))] }],
    [/assignableTypes .* in a circle/, { advice: [advice({ assignableTypes: [loose(undefined)] })] }],
    [/predicate .* is async/, { pathPrefixes: { '/api': { predicate: loose(async () => false) } } }],
    [/^options.handlers: It is not an object/, { handlers: loose(new Map([['/a', one]])) }],
  ];
  for (const [expected, options] of cases) {
    it(`gets the warning ${expected.source.replaceAll(/[\\^]/g, '')}`, async () => {
      const warnings = await warningsOf(options);
      assert.equal(warnings.length, 1, warnings.join('\n'));
      assert.match(warnings[0]!, expected);
    });
  }

  it('is not seen in markers that stand well', async () => {
    class Base {
      @Args(Ctx()) @Roles('admin') show() {}
    }
    class Sub extends Base {
      @GetMapping('/sub') override show() {}
      @ExceptionHandler() @ResponseStatus(400) failed() {}
    }
    const table = routes('/a')
      .with(Roles('a'), Roles('b'))
      .with(RequestMapping({ produces: 'text/plain' }))
      .get('/', one)
      .with(Open());
    assert.deepEqual(await warningsOf({ controllers: [Sub, table], interceptors: [guard] }), []);
  });

  it('stops start-up under warnings.fatal, also if it showed when a marker was made', async () => {
    const controllers = [routes().get('/', one, ResponseBody(undefined))];
    const [problem] = await startupProblems({ controllers, properties: { 'warnings.fatal': true } });
    assert.deepEqual([problem!.code, problem!.place], ['UNDEFINED_TYPE', 'routes().get(/)']);
  });

  it('throws at once if it is no marker', () => {
    assert.throws(() => routes().with(loose(Roles)), /Roles is not a marker.*parentheses/);
    assert.throws(() => defineMarker('A', one, loose({ enforcedby: 'acme' })), /no option enforcedby/);
  });

  it("keeps a controller's condition that has no kind beside its method's", async () => {
    const header = (name: string) => loose({ matches: (ctx) => ctx.get(name) !== '' });
    const { request } = await serve({
      controllers: [routes({ conditions: header('a') }).get({ path: '/', conditions: header('b') }, one)],
    });
    assert.equal((await request('/', { headers: { b: '1' } })).status, 404);
    assert.equal((await request('/', { headers: { a: '1', b: '1' } })).status, 200);
  });
});
