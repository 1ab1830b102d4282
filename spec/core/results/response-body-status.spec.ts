import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import {
  advice,
  Ctx,
  type DispatcherOptions,
  ProblemDetail,
  ResponseBody,
  ResponseEntity,
  ResponseStatus,
  routes,
} from 'koa-webmvc';
import type { Context } from 'koa';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const User = z.object({ id: z.int(), name: z.string() });
const Conflict = z.object({ version: z.int() });
const row = { id: 1, name: 'Ann', version: 3, passwordHash: 'SECRET' };
const both = [ResponseBody(User), ResponseBody(Conflict, { status: 409 })];

async function answer(handler: (ctx: Context) => unknown, markers: object[] = both, options: DispatcherOptions = {}) {
  const table = routes().get('/', [Ctx()], handler as () => never, ...(markers as never[]));
  const { request, errors } = await serve({ controllers: [table], ...options });
  return Object.assign(await request('/'), { errors });
}

describe('ResponseBody(type, { status })', () => {
  const conflicts: Record<string, (ctx: Context) => unknown> = {
    'an entity': () => new ResponseEntity(row, { status: 409 }),
    'a result after ctx.status': (ctx) => ((ctx.status = 409), row),
    'ctx.body': (ctx) => void Object.assign(ctx, { status: 409, body: row }),
    'a JSON Response': () => Response.json(row, { status: 409 }),
  };
  for (const [name, handler] of Object.entries(conflicts)) {
    it(`picks ${name} of that status, with or without a main type`, async () => {
      for (const markers of [both, both.slice(1)]) {
        const { status, json } = await answer(handler, markers);
        assert.deepEqual([status, json], [409, { version: 3 }]);
      }
    });
  }

  it('leaves other statuses and problem documents as they were', async () => {
    assert.deepEqual((await answer(() => row)).json, { id: 1, name: 'Ann' });
    assert.deepEqual((await answer(() => ResponseEntity.badRequest({ why: 1 }))).json, { why: 1 });
    assert.equal((await answer(() => new ProblemDetail(409, { why: 1 }))).json.why, 1);
  });

  it('goes before the main type for a success, and picks the items of a stream', async () => {
    const markers = [ResponseBody([User]), ResponseBody([Conflict], { status: 202 })];
    const { json } = await answer(() => ResponseEntity.accepted(Readable.from([row])), markers);
    assert.deepEqual(json, [{ version: 3 }]);
  });

  it("holds for a table's handlers, unless one has its own", async () => {
    const conflict = () => new ResponseEntity(row, { status: 409 });
    const table = routes()
      .with(ResponseBody(Conflict, { status: 409 }))
      .get('/outer', conflict)
      .get('/own', conflict, ResponseBody(User, { status: 409 }));
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('/outer')).json, { version: 3 });
    assert.deepEqual((await request('/own')).json, { id: 1, name: 'Ann' });
  });

  it('holds for an exception handler that declares nothing', async () => {
    const options = { advice: [advice().exceptionHandler(RangeError, () => row, ResponseStatus(409))] };
    assert.deepEqual((await answer(() => Promise.reject(new RangeError()), both, options)).json, { version: 3 });
  });

  it('is checked under response.validate', async () => {
    const options = { properties: { 'response.validate': true } };
    const response = await answer(() => new ResponseEntity({ version: 'new' }, { status: 409 }), both, options);
    assertProblem(response, 500, 'INVALID_RESULT');
    assert.match(response.errors[0].message, /version/);
  });

  it('refuses what is no status or no type', async () => {
    for (const options of [409, {}, { status: '409' }, { status: 4090 }, { status: 409, stauts: 1 }])
      assert.throws(() => ResponseBody(Conflict, options as never), /\{ status: 409 \}/);
    assert.throws(() => ResponseBody(undefined as never, { status: 409 }), /no type/);
    const table = routes().get('/', () => row, ResponseBody(z.custom(), { status: 409 }));
    assert.equal((await startupProblems({ controllers: [table] }))[0]!.code, 'UNKNOWN_OUTPUT');
  });
});

describe('a result of null', () => {
  const nullable = [ResponseBody(User.nullable())];

  it('is sent as JSON where the type is nullable', async () => {
    const wrapping = { advice: [advice().bodyAdvice({ beforeBodyWrite: (data) => ({ data }) })] };
    for (const handler of [() => null, () => ResponseEntity.ok(null), () => Response.json(null)]) {
      for (const options of [{}, wrapping]) {
        const { text, headers } = await answer(handler, nullable, options);
        assert.deepEqual([text, headers['content-type']], ['null', 'application/json; charset=utf-8']);
      }
    }
  });

  it('is otherwise no body', async () => {
    for (const markers of [[ResponseBody(User)], [ResponseBody(z.unknown())], [...nullable, ResponseStatus(204)]])
      assert.equal((await answer(() => null, markers)).text, '');
    assert.equal((await answer(() => ResponseEntity.of(null), nullable)).text, '');
    assert.equal((await answer(() => undefined, nullable)).text, '');
  });
});

describe('ResponseBody(type) on a handler that is no controller method', () => {
  it('picks what it returns or assigns', async () => {
    class Handler {
      @ResponseBody(User)
      handleRequest() {
        return row;
      }
    }
    const [returns, assigns] = [() => row, (ctx: Context) => void (ctx.body = row)];
    for (const fn of [returns, assigns]) ResponseBody(User)(fn as () => never);
    const { request } = await serve({
      handlers: { '/object': new Handler(), '/returns': returns, '/assigns': assigns },
    });
    for (const path of ['/object', '/returns', '/assigns'])
      assert.deepEqual((await request(path)).json, { id: 1, name: 'Ann' }, path);
  });
});
