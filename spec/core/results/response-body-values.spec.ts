import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { decode, encode } from '@msgpack/msgpack';
import { type } from 'arktype';
import { type DeclaredType, type DispatcherOptions, type MessageConverter, ResponseBody, routes } from 'koa-webmvc';
import { DateTime } from 'luxon';
import { mongo, Types } from 'mongoose';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const table = (declared: DeclaredType, value: unknown) =>
  routes().get('/', () => value as never, ResponseBody(declared));

async function answer(declared: DeclaredType, value: unknown, options: DispatcherOptions = {}, accept = '*/*') {
  const { request, errors } = await serve({ controllers: [table(declared, value)], ...options });
  return Object.assign(await request('/', { headers: { accept } }), { errors });
}

async function sent(declared: DeclaredType, value: unknown, options?: DispatcherOptions) {
  const { status, json, errors } = await answer(declared, value, options);
  assert.equal(status, 200, errors[0]?.message);
  return json;
}

async function refusal(declared: DeclaredType, value: unknown, options?: DispatcherOptions, code = 'NOT_WRITABLE') {
  const response = await answer(declared, value, options);
  assertProblem(response, 500, code);
  return response.errors[0].message as string;
}

const validating = { properties: { 'response.validate': true } };
const bytes = new TextEncoder().encode('hi');

describe('a declared field', () => {
  const Bytes = z.instanceof(Uint8Array);
  const written: [string, z.ZodType, held: unknown, sent: unknown][] = [
    ['a Decimal128 as text', z.string(), Types.Decimal128.fromString('0.10'), '0.10'],
    ['a Long as text', z.string(), mongo.Long.fromString('9007199254740993'), '9007199254740993'],
    ['a bigint as text', z.string(), 9007199254740993n, '9007199254740993'],
    ['a Luxon date', z.iso.datetime(), DateTime.utc(2020, 2, 29), '2020-02-29T00:00:00.000Z'],
    ['bytes as base64', Bytes, bytes, 'aGk='],
    ['a Buffer as base64', z.array(Bytes.nullable()), [Buffer.from('ohi').subarray(1)], ['aGk=']],
    ['a typed array as a list', z.array(z.number()), new Float32Array([0.5, 2]), [0.5, 2]],
    ['a tuple without its absent end', z.tuple([z.int(), z.int().optional()]), [1, undefined], [1]],
  ];
  for (const [name, field, held, expected] of written) {
    it(`is ${name}`, async () => {
      for (const options of [{}, validating])
        assert.deepEqual(await sent(z.object({ field }), { field: held }, options), { field: expected });
    });
  }

  const refused: [string, z.ZodType, unknown][] = [
    ['NaN', z.number(), NaN],
    ['an infinity in a list', z.array(z.number()), new Float32Array([Infinity])],
    ['an invalid Date', z.date(), new Date(NaN)],
    ['an invalid Luxon date', z.string(), DateTime.invalid('no')],
    ['a decimal under a number', z.number(), Types.Decimal128.fromString('1')],
    ['bytes under text', z.string(), bytes],
    ['bytes under a list', z.array(z.number()), bytes],
    ['a file', z.file(), new File(['a'], 'a')],
    ['a gap in a list', z.array(z.string().optional()), [undefined]],
    ['a key in place of an object', z.object({ name: z.string() }).nullable(), 7],
  ];
  for (const [name, field, held] of refused) {
    it(`is a 500 that names it for ${name}`, async () => {
      assert.match(await refusal([z.object({ field })], [{ field: held }]), /\[0\]\.field(\[0\])? is /);
    });
  }

  it('is null for NaN where that is declared', async () => {
    assert.deepEqual(await sent([z.number().nullable()], [NaN]), [null]);
  });

  it('keeps its bytes in a format that has them, and as a whole body', async () => {
    const pack: MessageConverter = { mediaTypes: ['a/pack'], canWrite: () => true, write: (value) => encode(value) };
    const options = { strategies: { MessageConverter: ['...', pack] } };
    const packed = await answer(z.object({ data: Bytes }), { data: bytes }, options, 'a/pack');
    assert.deepEqual(decode(new Uint8Array(packed.bytes)), { data: bytes });
    assert.equal((await answer(Bytes, bytes)).text, 'hi');
    assert.equal((await answer([Bytes], Readable.from([bytes, bytes]))).text, 'hihi');
  });
});

describe('response.validate', () => {
  it('refuses a row that lacks a field with a default, and names it', async () => {
    for (const Row of [
      z.object({ role: z.string().default('a') }),
      z.object({ role: z.string().catch('a') }),
      z.object({ role: z.string().default('a'), n: z.string().transform(Number).pipe(z.number()).optional() }),
      z3.object({ role: z3.string().default('a') }),
      v.object({ role: v.optional(v.string(), 'a') }),
      type({ role: 'string = "a"' }),
    ]) {
      assert.match(await refusal([Row], [{}], validating, 'INVALID_RESULT'), /\[0\]\.role: is missing/);
      assert.deepEqual(await sent([Row], [{ role: 'b' }], validating), [{ role: 'b' }]);
    }
  });

  it('refuses what the schema would only have coerced', async () => {
    assert.match(await refusal(z.object({ n: z.coerce.number() }), { n: '1' }, validating, 'INVALID_RESULT'), /n: /);
  });
});

describe('response.encode', () => {
  const encoding = { properties: { 'response.encode': true } };
  const steps = { decode: (time: number) => new Date(time), encode: (date: Date) => date.getTime() };
  const Epoch = z.codec(z.int(), z.date(), steps);
  const at = new Date(5);

  it('sends the encoded side, at any depth and in streams', async () => {
    const Row = z.object({ at: Epoch, gone: Epoch.nullable(), seen: Epoch.optional(), all: z.array(Epoch) });
    const [row, expected] = [
      { at, gone: null, all: [at], secret: 1 },
      { at: 5, gone: null, all: [5] },
    ];
    for (const options of [encoding, { properties: { ...encoding.properties, ...validating.properties } }]) {
      assert.deepEqual(await sent(Row, row, options), expected);
      assert.deepEqual(await sent([Row], Readable.from([row]), options), [expected]);
      assert.equal(await sent(Epoch, at, options), 5);
    }
    const Mini = mini.object({ at: mini.codec(mini.int(), mini.date(), steps) });
    assert.deepEqual(await sent(Mini, { at }, encoding), { at: 5 });
  });

  it('hands the codec its whole value, and picks what it gives', async () => {
    class Money {
      cents = 150;
    }
    const Price = z.codec(z.looseObject({ euros: z.number() }), z.instanceof(Money), {
      decode: () => new Money(),
      encode: ({ cents }) => ({ euros: cents / 100, secret: 1 }),
    });
    assert.deepEqual(await sent([Price.or(z.string())], [new Money(), 'free'], encoding), [{ euros: 1.5 }, 'free']);
  });

  it("chooses a union's variant by the decoded value", async () => {
    const Late = z.object({ at: Epoch, secret: z.int() }).refine((row) => row.at.getFullYear() > 2000);
    const Either = z.union([Late, z.object({ at: Epoch })]);
    assert.deepEqual(await sent(Either, { at, secret: 1 }, encoding), { at: 5 });
    assert.deepEqual(await sent(Either, { at: new Date(2e12), secret: 1 }, encoding), { at: 2e12, secret: 1 });
  });

  it('names a field that cannot be encoded', async () => {
    assert.match(await refusal(z.object({ at: Epoch }), { at: 'now' }, encoding), /at cannot be encoded: .*date/);
  });

  it('is asked for by a warning, if the two sides differ in JSON', async () => {
    const properties = { 'warnings.fatal': true };
    const toDate = { decode: (text: string) => new Date(text), encode: String };
    for (const field of [Epoch.optional(), z.stringbool(), z.codec(z.iso.date(), z.date(), toDate)]) {
      const [problem] = await startupProblems({ controllers: [table(z.object({ field }), {})], properties });
      assert.equal(problem!.code, 'CODEC_NOT_ENCODED');
    }
    const Same = z.object({ at: z.codec(z.iso.datetime(), z.date(), toDate) });
    assert.deepEqual(await sent(Same, { at }, { properties }), { at: at.toISOString() });
  });
});
