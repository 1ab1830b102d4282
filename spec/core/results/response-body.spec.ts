import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { decode, encode } from '@msgpack/msgpack';
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import {
  advice,
  Controller,
  Ctx,
  type DeclaredType,
  DeferredResult,
  type DispatcherOptions,
  ExceptionHandler,
  GetMapping,
  Int,
  type MessageConverter,
  ProblemDetail,
  ResponseBody,
  ResponseBodyEmitter,
  ResponseEntity,
  ResponseStatus,
  RestController,
  type ReturnValueHandler,
  routes,
  SseEmitter,
  TimedTask,
} from 'koa-webmvc';
import type { Context } from 'koa';
import sinon from 'sinon';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const User = z.object({ id: z.int(), name: z.string() });
const user = { id: 1, name: 'Ann' };
const row = Object.freeze({ ...user, passwordHash: 'SECRET' });

/** The handler is untyped, since most of these results are ones that the compiler would refuse. */
function table(declared: DeclaredType, handler: (ctx: Context) => unknown) {
  return routes().get('/', [Ctx()], handler as () => never, ResponseBody(declared));
}

async function answer(
  declared: DeclaredType,
  handler: (ctx: Context) => unknown,
  options: DispatcherOptions = {},
  accept = '*/*',
) {
  const { request, errors } = await serve({ controllers: [table(declared, handler)], ...options });
  return Object.assign(await request('/', { headers: { accept } }), { errors });
}

async function sent(declared: DeclaredType, value: unknown): Promise<unknown> {
  const { status, json, errors } = await answer(declared, () => value);
  assert.equal(status, 200, errors[0]?.message);
  return json;
}

async function refusal(declared: DeclaredType, value: unknown): Promise<string> {
  const response = await answer(declared, () => value);
  assertProblem(response, 500, 'NOT_WRITABLE');
  return response.errors[0].message;
}

function emitting<E extends ResponseBodyEmitter<any>>(emitter: E, ...items: unknown[]): E {
  for (const item of items) void emitter.send(item);
  emitter.complete();
  return emitter;
}

describe('ResponseBody(type)', () => {
  class Account {
    readonly passwordHash = 'SECRET';
    readonly id = 1;
    get name() {
      return 'Ann';
    }
  }

  const single: Record<string, (ctx: Context) => unknown> = {
    'a promise': async () => row,
    'an entity': () => ResponseEntity.created('/1', Promise.resolve(row)),
    'a function': () => () => row,
    'a timed task': () => new TimedTask(async () => ResponseEntity.ok(row)),
    'the result of a timeout': () => new DeferredResult({ timeout: 1, onTimeout: () => row }),
    'an instance with a getter': () => new Account(),
    'what toJSON gives': () => ({ toJSON: () => row }),
    'a required field that toJSON leaves out': () =>
      Object.assign(new Account(), { toJSON: () => ({ id: 1, passwordHash: 'SECRET' }) }),
    'a Map': () => new Map(Object.entries(row)),
    'a JSON Response': () => Response.json(row),
    'an object on ctx.body': (ctx) => void (ctx.body = row),
  };
  for (const [name, handler] of Object.entries(single)) {
    it(`picks the fields of ${name}`, async () => assert.deepEqual((await answer(User, handler)).json, user));
  }

  const many: Record<string, () => unknown> = {
    'a Set': () => new Set([row]),
    'an iterator': () => new Map([[1, row]]).values(),
    'a generator': function* () {
      yield row;
    },
    'an async generator': async function* () {
      yield row;
    },
    'a Node stream in an entity': () => ResponseEntity.ok(Readable.from([row])),
    'a web stream': () => Readable.toWeb(Readable.from([row])),
    'an emitter': () => emitting(new ResponseBodyEmitter(), row),
  };
  for (const [name, handler] of Object.entries(many)) {
    it(`picks the items of ${name}`, async () => {
      for (const list of [[User] as const, z.array(User)])
        assert.deepEqual((await answer(list, handler, {}, 'application/json')).json, [user]);
    });
  }

  it('picks the data of events', async () => {
    const { text } = await answer([User], () =>
      emitting(new SseEmitter(), { id: 7, data: row }, row, { event: 'end', data: 'bye' }),
    );
    const data = `data: ${JSON.stringify(user)}\n\n`;
    assert.equal(text, `id: 7\n${data}${data}event: end\ndata: bye\n\n`);
  });

  it('picks whole events, if that is what the type describes', async () => {
    const Event = z.object({ event: z.string(), data: User });
    const { text } = await answer([Event], () => emitting(new SseEmitter(), { event: 'user', data: row, more: 1 }));
    assert.equal(text, `event: user\ndata: ${JSON.stringify(user)}\n\n`);
  });

  it('takes a row for data even if its columns are named like the fields of an event', async () => {
    const events = async (declared: DeclaredType, item: object) =>
      (await answer(declared, () => Readable.from([item]), {}, 'text/event-stream')).text;
    const Audit = z.object({ id: z.int(), event: z.string() });
    assert.equal(await events([Audit], { id: 1, event: 'in', data: 'SECRET' }), 'data: {"id":1,"event":"in"}\n\n');
    assert.equal(
      await events([Audit.pick({ id: true })], { id: 1, comment: 'SECRET', data: null }),
      'data: {"id":1}\n\n',
    );
    assert.equal(await events([Audit.pick({ id: true })], { id: 7, data: row }), 'id: 7\ndata: {"id":1}\n\n');
    const Page = z.object({ data: User, total: z.int().optional() });
    assert.equal(await events([Page], { data: row }), `data: ${JSON.stringify({ data: user })}\n\n`);
  });

  it('sends a stream of declared strings as a list, if its type is JSON', async () => {
    const strings = (ctx: Context) => ((ctx.type = 'json'), Readable.from(['1', '2']));
    assert.deepEqual((await answer([String], strings)).json, ['1', '2']);
    assert.equal((await answer(String, strings)).text, '12');
  });

  it('refuses JSON in a Response or a Blob on ctx.body', async () => {
    for (const body of [Response.json(row), new Blob([JSON.stringify(row)], { type: 'application/json' })]) {
      const response = await answer(User, (ctx) => void Object.assign(ctx, { body, type: 'json' }));
      assertProblem(response, 500, 'NOT_WRITABLE');
      assert.match(response.errors[0].message, /Return it instead/);
    }
  });

  it('keeps only the keys that a map declares', async () => {
    const fields = new Map(Object.entries(row));
    assert.deepEqual(await sent(z.map(z.enum(['name']), z.string()), fields), { name: 'Ann' });
    assert.deepEqual(await sent(v.map(v.picklist(['name']), v.string()), fields), { name: 'Ann' });
  });

  it('works on a host that forbids making code from text', async () => {
    const forbidden = sinon.stub(globalThis, 'Function').throws(new EvalError());
    const { request } = await serve({ controllers: [table([User], () => [row])] }).finally(() => forbidden.restore());
    assert.ok(forbidden.called);
    assert.deepEqual((await request('/')).json, [user]);
  });

  it('holds in other formats', async () => {
    const pack: MessageConverter = {
      mediaTypes: ['application/msgpack'],
      canWrite: () => true,
      write: (value) => encode(value),
    };
    const options = { plugins: ['koa-webmvc/xml'], strategies: { MessageConverter: ['...', pack] } };
    const Optional = User.extend({ note: z.string().optional() });
    assert.deepEqual(decode((await answer(Optional, () => row, options, 'application/msgpack')).bytes), user);
    assert.match((await answer(User, () => row, options, 'application/xml')).text, /><id>1<\/id><name>Ann<\/name><\//);
  });

  it('picks before advice wraps a body or an item', async () => {
    const wrap = (data: unknown) => ({ data });
    const options = { advice: [advice().bodyAdvice({ beforeBodyWrite: wrap, beforeItemWrite: wrap })] };
    assert.deepEqual((await answer(User, () => row, options)).json, { data: user });
    assert.deepEqual((await answer([User], () => Readable.from([row]), options)).json, [{ data: user }]);
  });

  it('picks what a third party hands on, writes or assigns', async () => {
    const ways: ReturnValueHandler['handle'][] = [
      ({ boxed }: any, ctx) => ctx.mvc.context.strategies.ReturnValueHandler.handle(boxed, ctx),
      ({ boxed }: any, ctx) => ctx.mvc.context.strategies.MessageConverter.write(boxed, ctx),
      ({ boxed }: any, ctx) => (ctx.body = boxed),
    ];
    for (const handle of ways) {
      const strategies = { ReturnValueHandler: [{ supports: (value: any) => 'boxed' in value, handle }, '...'] };
      assert.deepEqual((await answer(User, () => ({ boxed: row }), { strategies })).json, user);
    }
  });

  it('picks what an around hook returns', async () => {
    const { json } = await answer(User, () => assert.fail(), { interceptors: [{ around: () => row }] });
    assert.deepEqual(json, user);
  });

  it('leaves error results alone', async () => {
    const reason = { reason: 'taken' };
    const options = { advice: [advice().exceptionHandler(RangeError, () => reason)] };
    assert.deepEqual((await answer(User, () => new ResponseEntity(reason, { status: 409 }))).json, reason);
    assert.equal((await answer(User, () => new ProblemDetail(409, reason))).json.reason, 'taken');
    assert.deepEqual((await answer(User, () => Promise.reject(new RangeError()), options)).json, reason);
  });

  it('works on methods, classes and exception handlers, and beside an error status', async () => {
    @Controller('/pages')
    class Pages {
      @GetMapping('/user')
      @ResponseBody(User)
      @ResponseStatus(410)
      user() {
        return row;
      }
    }
    @RestController('/users')
    @ResponseBody(User)
    class Users {
      @GetMapping('/1')
      show() {
        return row;
      }
      @GetMapping('/{fault}')
      fail() {
        throw new RangeError();
      }
      @ExceptionHandler(RangeError)
      @ResponseStatus(400)
      @ResponseBody(z.object({ name: z.string() }))
      refuse() {
        return row;
      }
    }
    const { request } = await serve({ controllers: [Pages, Users] });
    assert.deepEqual((await request('/pages/user')).json, user);
    assert.deepEqual((await request('/users/1')).json, user);
    assert.deepEqual((await request('/users/2')).json, { name: 'Ann' });
    assert.equal(ResponseBody.of(Users), true);
  });

  it('does not run the schema', async () => {
    assert.deepEqual(
      await sent(
        User.refine(() => assert.fail()),
        { id: 'one', name: null, more: 1 },
      ),
      { id: 'one', name: null },
    );
  });

  it('keeps what is declared to be anything, and drops the other keys of a loose object', async () => {
    const Loose = z.looseObject({ meta: z.unknown(), tags: z.record(z.string(), z.any()) });
    assert.deepEqual(await sent(Loose, { meta: row, tags: { a: row }, more: 1 }), { meta: row, tags: { a: row } });
    assert.deepEqual(await sent([Int], [1, 2]), [1, 2]);
  });

  it('keeps only the keys that a record declares', async () => {
    const value = { x1: row, other: row };
    for (const declared of [
      z.partialRecord(z.enum(['x1']), User),
      v.record(v.pipe(v.string(), v.startsWith('x')), v.object({ id: v.number(), name: v.string() })),
      type({ '[/^x/]': { id: 'number', name: 'string' } }),
    ]) {
      assert.deepEqual(await sent(declared, value), { x1: user });
    }
    assert.deepEqual(await sent(z.map(z.number(), User), new Map([[1, row]])), { 1: user });
  });

  it('takes any name for a field', async () => {
    const odd = '"]; throw 1 //\u2028';
    assert.deepEqual(await sent(z.object({ [odd]: z.int() }), { [odd]: 1, more: 1 }), { [odd]: 1 });
    assert.deepEqual(await sent(z.object({ constructor: z.any(), id: z.int() }), row), { id: 1 });
    const hostile = JSON.parse('{"__proto__":{"id":1,"name":"Ann","more":1}}');
    assert.equal((await answer(z.record(z.string(), User), () => hostile)).text, '{"__proto__":{"id":1,"name":"Ann"}}');
  });

  it('writes a Date, or an id with toJSON, where a single value is declared', async () => {
    const value = { at: new Date(0), id: { secret: 1, toJSON: () => 'a1' } };
    assert.deepEqual(await sent(z.object({ at: z.date(), id: z.string().nullable() }), value), {
      at: '1970-01-01T00:00:00.000Z',
      id: 'a1',
    });
  });

  it('refuses what it cannot pick, and says where', async () => {
    assert.match(
      await refusal([z.object({ owner: z.string() })], [{ owner: row }]),
      /\[0\]\.owner is an object or a list/,
    );
    assert.match(await refusal(User, JSON.stringify(row)), /JSON text/);
    assert.match(await refusal(User, Buffer.from(JSON.stringify(row))), /bytes/);
    assert.match(await refusal(User, [row]), /a list/);
    assert.match(await refusal(z.number(), Response.json(row)), /a single value/);
    assert.match(await refusal([User], row), /an object/);
    assert.match(await refusal([User], [Promise.resolve(row)]), /\[0\] is a promise/);
  });

  describe('with recursion', () => {
    const Zod = z.object({
      id: z.int(),
      get kids() {
        return z.array(Zod);
      },
    });
    const Zod3: z3.ZodType = z3.lazy(() => z3.object({ id: z3.number(), kids: z3.array(Zod3) }));
    const Mini = mini.object({
      id: mini.int(),
      get kids() {
        return mini.array(Mini);
      },
    });
    const Valibot: v.GenericSchema = v.object({ id: v.number(), kids: v.array(v.lazy(() => Valibot)) });
    const Ark2 = type2.module({ node: { id: 'number', kids: 'node[]' } }).node;
    const Ark = type.module({ node: { id: 'number', kids: 'node[]' } }).node;

    it('picks at every level', async () => {
      for (const Tree of [Zod, Zod3, Mini, Valibot, Ark, Ark2, z.intersection(Zod, Zod.extend({}))]) {
        assert.deepEqual(await sent(Tree, { ...row, kids: [{ ...row, kids: [] }] }), {
          id: 1,
          kids: [{ id: 1, kids: [] }],
        });
      }
    });

    it('refuses a cycle', async () => {
      const node = { id: 1, kids: [] as unknown[] };
      node.kids.push(node);
      assert.match(await refusal(Zod, node), /cannot be picked/);
    });
  });

  describe('with a union', () => {
    const guest = { role: 'guest', name: 'Ann', token: 'SECRET' };

    it('tells variants apart by their rules, if their types do not', async () => {
      const unions = [
        z.union([z.object({ role: z.string().startsWith('a'), token: z.string() }), z.object({ name: z.string() })]),
        z.union([
          z.object({ role: z.string(), token: z.string() }).refine(({ role }) => role === 'admin'),
          z.object({ name: z.string() }),
        ]),
        z3.union([
          z3.object({ role: z3.string().startsWith('a'), token: z3.string() }),
          z3.object({ name: z3.string() }),
        ]),
        v.union([
          v.object({ role: v.pipe(v.string(), v.startsWith('a')), token: v.string() }),
          v.object({ name: v.string() }),
        ]),
        type({ role: /^a/, token: 'string' }).or({ name: 'string', role: /^g/ }),
      ];
      for (const declared of unions) {
        const { role: _, ...rest } = (await sent(declared, guest)) as typeof guest;
        assert.deepEqual(rest, { name: 'Ann' });
      }
    });

    it('runs the rules of a variant that converts its input or is an intersection', async () => {
      const isAdmin = ({ role }: { role: string }) => role === 'admin';
      const Role = z.object({ role: z.string() });
      const Named = z.object({ name: z.string() });
      const unions = [
        Role.extend({ token: z.string(), on: z.stringbool() }).refine(isAdmin).or(Named),
        Role.refine(isAdmin)
          .and(z.object({ token: z.string() }))
          .or(Named),
        z3
          .object({ role: z3.string(), token: z3.preprocess(String, z3.string()) })
          .refine(isAdmin)
          .or(z3.object({ name: z3.string() })),
        v.union([
          v.pipe(
            v.object({ role: v.string(), token: v.pipe(v.number(), v.toString()) }),
            v.check((each) => isAdmin(each)),
          ),
          v.object({ name: v.string() }),
        ]),
      ];
      for (const declared of unions) {
        assert.deepEqual(await sent(declared, { ...guest, on: true }), { name: 'Ann' });
        assert.equal(((await sent(declared, { ...guest, on: true, role: 'admin' })) as typeof guest).token, 'SECRET');
      }
    });

    it('passes over a strict variant that a later one extends', async () => {
      assert.deepEqual(await sent(z.union([z.strictObject({ id: z.int() }), z.strictObject(User.shape)]), row), user);
    });

    it('refuses a value that is none of the variants', async () => {
      const declared = z.discriminatedUnion('role', [
        z.object({ role: z.literal('admin'), token: z.string() }),
        z.object({ role: z.literal('user') }),
      ]);
      assert.match(await refusal(declared, guest), /none of the variants/);
    });
  });

  describe('at start-up', () => {
    it('refuses an output that cannot be known', async () => {
      const unknowable: DeclaredType[] = [
        User.transform((given) => ({ ...given })),
        z.object({
          deep: z.array(
            z
              .string()
              .transform((text) => ({ text }))
              .optional(),
          ),
        }),
        z3.object({}).transform(() => row),
        type.module({ a: { 'next?': 'b' }, b: { 'back?': 'a', made: ['string', '=>', () => row] } }).a,
        type2({ a: type2('string').pipe(() => row) }),
        z.custom(),
        z.instanceof(Account),
        Account,
        v.pipe(
          v.object({}),
          v.transform(() => row),
        ),
        type({ a: type('string').pipe((text) => ({ text })) }),
        { '~standard': { version: 1, vendor: 'own', validate: (value: unknown) => ({ value }) } },
      ];
      for (const declared of unknowable) {
        const problems = await startupProblems({ controllers: [table(declared, () => row)] });
        assert.deepEqual(
          problems.map(({ code, place }) => [code, place]),
          [['UNKNOWN_OUTPUT', 'routes().get(/)']],
        );
      }
    });

    it('reads the output side of a pipe', async () => {
      const parse = (text: string) => JSON.parse(text);
      for (const declared of [
        z.string().transform(parse).pipe(User),
        v.pipe(v.string(), v.transform(parse), v.object({ id: v.number(), name: v.string() })),
        type('string').pipe(parse).to({ id: 'number', name: 'string' }),
      ]) {
        assert.deepEqual((await answer(declared, () => row, { properties: { 'response.validate': true } })).json, user);
      }
    });
  });

  it('does not choose a variant by a rule that throws', async () => {
    // The rule counts on a default, which is not filled in on the way out.
    const Staff = z
      .object({ id: z.string().transform(Number).pipe(z.number()), roles: z.array(z.string()).default([]) })
      .extend({ passwordHash: z.string() })
      .refine(({ roles }) => roles.includes('admin'));
    const refused = await answer(z.union([Staff, User]), () => row);
    assertProblem(refused, 500, 'NOT_WRITABLE');
    assert.match(refused.errors[0].message, /that rule throws/);
    assert.deepEqual((await answer(z.union([Staff, User]), () => ({ ...row, roles: [] }))).json, user);
    // Where there is no choice to make, the rule is passed over.
    const validated = await answer(Staff, () => row, { properties: { 'response.validate': true } });
    assert.deepEqual(validated.json, { id: 1, passwordHash: 'SECRET' });
  });

  it('runs the schema too with response.validate', async () => {
    const options = { properties: { 'response.validate': true } };
    const Short = z.strictObject({ name: z.string().refine(async (name) => name.length < 4, 'too long') });
    assert.deepEqual((await answer(Short, () => row, options)).json, { name: 'Ann' });
    for (const handler of [() => [{ name: 'Annabel' }], () => Readable.from([{ name: 'Annabel' }])]) {
      const response = await answer([Short], handler, options);
      assertProblem(response, 500, 'INVALID_RESULT');
      assert.match(response.errors[0].message, /name: too long/);
    }
    assertProblem(await answer([Int], () => ['one'], options), 500, 'INVALID_RESULT');
  });
});
