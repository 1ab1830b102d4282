import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as ours from 'koa-webmvc';
import { z } from 'zod';
import { inFolder } from '../../support/folder.js';
import { ROOT } from '../../support/process.js';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

describe("a library's own copy of the package", () => {
  const { routes, group, GetMapping, RestController } = ours;
  const one = () => 1;
  let folder: string;
  let copy: typeof ours;

  before(async function () {
    this.timeout(120_000);
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.tmp', 'copy-'));
    cpSync(join(ROOT, 'lib'), folder, { recursive: true });
    copy = await import(pathToFileURL(join(folder, 'api.ts')).href);
  });
  after(() => rmSync(folder, { recursive: true }));

  it('stops start-up with its markers, tables and types, wherever they stand', async () => {
    const Roles = copy.defineMarker('Roles', (role: string) => role);
    @RestController()
    class Mixed {
      @GetMapping('/') @Roles('admin') show() {}
    }
    @Roles('admin')
    class Base {}
    @RestController()
    class Sub extends Base {}
    const middleware = () => {};
    Roles('admin')(middleware);
    const Admin = ours.defineMarker('Admin', one, () => [Roles('admin')]);

    const cases: [string, ours.DispatcherOptions][] = [
      ['on Mixed', { controllers: [Mixed] }],
      ['on Base', { controllers: [Sub] }],
      ['on middleware', { handlers: { '/': middleware } }],
      ['marker Roles', { controllers: [routes().with(Roles('admin'))] }],
      ['marker Roles', { controllers: [group('/a', [routes().get('/', one)], Roles('admin'))] }],
      ['marker Roles', { controllers: [routes().get('/', one, Admin())] }],
      ['marker ResponseBody', { controllers: [routes().get('/', () => ({}), copy.ResponseBody(z.object({})))] }],
      ['table or group', { controllers: [copy.routes().get('/', one)] }],
      ['table or group', { controllers: [copy.group('/a', [routes()])] }],
      ['table or group', { advice: [copy.advice()] }],
      ['type Int', { controllers: [routes().get('/', [copy.RequestParam('n', copy.Int)], one)] }],
    ];
    for (const [what, options] of cases) {
      const problems = await startupProblems(options);
      assert.deepEqual([...new Set(problems.map(({ code }) => code))], ['SECOND_COPY'], what);
      assert.ok(problems[0]!.message.includes(what), problems[0]!.message);
    }
  });

  it('is not passed over by a scan', async () => {
    @copy.RestController()
    class Theirs {}
    for (const value of [Theirs, copy.routes()]) {
      inFolder({ 'c/a.js': 'export default globalThis.scanned;' });
      Object.assign(globalThis, { scanned: value });
      const problems = await startupProblems({ scan: './c' }).finally(() =>
        Reflect.deleteProperty(globalThis, 'scanned'),
      );
      assert.equal(problems[0]!.code, 'SECOND_COPY');
    }
  });

  it('has declarations that work', async () => {
    const table = routes().post('/', [copy.RequestBody(z.object({ a: z.number() }))], (body) => body);
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('POST /', { json: { a: 1 } })).json, { a: 1 });
    assert.equal((await request('POST /', { json: {} })).status, 400);
  });

  it('gets a 500 that names it for each of its results', async () => {
    class Forbidden extends copy.ProblemDetail {}
    const results = [
      new copy.ProblemDetail(403),
      new Forbidden(403),
      ours.ResponseEntity.ok(new copy.ProblemDetail(403)),
      copy.ResponseEntity.notFound(),
      new copy.ModelAndView('page'),
      new copy.DeferredResult(),
      new copy.TimedTask(one),
      new copy.SseEmitter(),
    ];
    const table = routes().get('/{n}', [ours.PathVariable('n', ours.Int)], (n) => results[n]);
    const { request, errors } = await serve({ controllers: [table] });
    for (const index of results.keys()) assertProblem(await request(`/${index}`), 500, 'SECOND_COPY');
    assert.match(errors[0].message, /The ProblemDetail .* second copy/);
  });

  it("is not seen in an application's own class of such a name", async () => {
    class ProblemDetail {
      status = 'open';
    }
    const { request } = await serve({ controllers: [routes().get('/', () => new ProblemDetail())] });
    assert.deepEqual((await request('/')).json, { status: 'open' });
  });

  it('has errors that are answered as ours are', async () => {
    const error = new copy.MvcError('SOLD_OUT', 'None is left.', { status: 409, details: { left: 0 } });
    const { request } = await serve({ controllers: [routes().get('/', () => Promise.reject(error))] });
    assert.equal(assertProblem(await request('/'), 409, 'SOLD_OUT').left, 0);
  });

  it('lets nobody past a guard that cannot read our markers, and names an error class that it has marked', async () => {
    const guard = { preHandle: (_ctx, handler) => !copy.RestController.of(handler) };
    const guarded = await serve({ controllers: [routes().get('/', one)], interceptors: [guard] });
    @copy.ResponseStatus(404)
    class Missing extends Error {}
    const failing = await serve({ controllers: [routes().get('/', () => Promise.reject(new Missing()))] });
    for (const { request, errors } of [guarded, failing]) {
      assert.equal((await request('/')).status, 500);
      assert.match(errors.map((error) => `${error} ${error.suppressed}`).join(), /SECOND_COPY/);
    }
  });
});
