import assert from 'node:assert/strict';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { type } from 'arktype';
import fc from 'fast-check';
import { ResponseBody, routes } from 'koa-webmvc';
import { openApiDocument } from 'koa-webmvc/openapi';
import { DateTime } from 'luxon';
import { Types } from 'mongoose';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { serve } from '../../support/serve.js';

type Library = 'zod' | 'zod3' | 'valibot' | 'arktype';

/** One type in each library, with the values that the compiler lets a handler give for it. */
interface Model extends Record<Library, any> {
  values: fc.Arbitrary<unknown>;
}

const model = (zod: any, zod3: any, valibot: any, arktype: any, values: fc.Arbitrary<unknown>): Model => ({
  zod,
  zod3,
  valibot,
  arktype,
  values,
});
const rarely = (usual: fc.Arbitrary<unknown>, ...odd: unknown[]) =>
  fc.oneof({ arbitrary: usual, weight: 9 }, fc.constantFrom(...odd));

const texts = rarely(
  fc.string(),
  Types.Decimal128.fromString('1.50'),
  new Types.ObjectId('a'.repeat(24)),
  new Date(0),
  DateTime.utc(2020),
  DateTime.invalid('no'),
);
const numbers = rarely(fc.double({ noNaN: true, noDefaultInfinity: true }), NaN, -Infinity);
const dates = rarely(fc.date({ noInvalidDate: true }), new Date(NaN));
const bytes = fc.uint8Array({ maxLength: 3 });
const vectors = fc.float32Array({ maxLength: 2 });
const Epoch = z.codec(z.int(), z.date(), { decode: (time) => new Date(time), encode: (date) => date.getTime() });

const LEAVES = [
  model(z.string(), z3.string(), v.string(), type('string'), texts),
  model(z.number(), z3.number(), v.number(), type('number'), numbers),
  model(z.boolean(), z3.boolean(), v.boolean(), type('boolean'), fc.boolean()),
  model(z.date(), z3.date(), v.date(), type('Date'), dates),
  model(Epoch, z3.date(), v.date(), type('Date'), dates),
  model(z.bigint(), z3.bigint(), v.bigint(), type('bigint'), fc.bigInt()),
  model(z.enum(['a', 'b']), z3.enum(['a', 'b']), v.picklist(['a', 'b']), type("'a'|'b'"), fc.constantFrom('a', 'b')),
  model(z.instanceof(Uint8Array), z3.any(), v.instance(Uint8Array), type.instanceOf(Uint8Array), bytes),
  model(z.number().array(), z3.number().array(), v.array(v.number()), type('number[]'), vectors),
  model(z.string().default('a'), z3.string().default('a'), v.optional(v.string(), 'a'), type('string'), fc.string()),
];

type Field = readonly [name: string, model: Model, optional: boolean];

const HOLDERS: ((fields: object) => unknown)[] = [
  (fields) => fields,
  (fields) => Object.create(fields),
  (fields) => ({ toJSON: () => fields }),
];

function object(fields: readonly Field[]): Model {
  const shape = (library: Library, optional: (schema: any) => unknown): any =>
    Object.fromEntries(fields.map(([name, inner, may]) => [name, may ? optional(inner[library]) : inner[library]]));
  const entries = fields.map(([name, { values }, optional]) =>
    fc.array(fc.tuple(fc.constant(name), values), { minLength: optional ? 0 : 1, maxLength: 1 }),
  );
  return model(
    z.object({ ...shape('zod', z.optional), kept: z.never().optional() }),
    z3.object(shape('zod3', z3.optional)),
    v.object(shape('valibot', v.optional)),
    type.raw(Object.fromEntries(fields.map(([name, { arktype }, may]) => [may ? `${name}?` : name, arktype]))),
    fc
      .tuple(fc.constantFrom(...HOLDERS), ...entries)
      .map(([hold, ...each]) => hold({ ...Object.fromEntries(each.flat()), kept: 'SECRET', hash: 'SECRET' })),
  );
}

const union = (a: Model, b: Model) =>
  model(
    a.zod.or(b.zod),
    a.zod3.or(b.zod3),
    v.union([a.valibot, b.valibot]),
    a.arktype.or(b.arktype),
    fc.oneof(a.values, b.values),
  );
const list = ({ zod, zod3, valibot, arktype, values }: Model) =>
  model(zod.array(), zod3.array(), v.array(valibot), arktype.array(), fc.array(values, { maxLength: 2 }));
const set = ({ zod, zod3, valibot, arktype, values }: Model) =>
  model(
    z.set(zod),
    z3.set(zod3),
    v.set(valibot),
    arktype.array(),
    values.map((value) => new Set([value])),
  );
const record = ({ zod, zod3, valibot, arktype, values }: Model) =>
  model(
    z.record(z.string(), zod),
    z3.record(zod3),
    v.record(v.string(), valibot),
    type.raw({ '[string]': arktype }),
    values.map((key) => ({ key })),
  );
const unit = (value: string | null) =>
  model(z.literal(value), z3.literal(value), value ? v.literal(value) : v.null(), type.unit(value), fc.constant(value));

function models(depth: number, leaves: Model[]): fc.Arbitrary<Model> {
  if (depth === 0) return fc.constantFrom(...leaves);
  const inner = fc.oneof(models(0, leaves), models(depth - 1, leaves));
  const fields = fc.uniqueArray(fc.tuple(fc.constantFrom('a', 'b', 'c'), inner, fc.boolean()), {
    selector: ([name]) => name,
    minLength: 1,
  });
  const tagged = (tag: string, others: Field[]) => object([['tag', unit(tag), false], ...others]);
  return fc.oneof(
    { arbitrary: fields.map(object), weight: 2 },
    inner.map(list),
    inner.map(set),
    inner.map(record),
    inner.map((each) => union(each, unit(null))),
    fc.tuple(fields, fields).map(([one, two]) => union(tagged('one', one), tagged('two', two))),
  );
}

/** With `response.validate` the promise holds for any value, so now and then one is of another type, or is missing. */
const WILD = LEAVES.map((leaf) => ({ ...leaf, values: rarely(leaf.values, undefined, null, 1, '1', [], {}) }));

describe("ResponseBody(type) and the application's OpenAPI document, for generated schemas and values", () => {
  for (const library of ['zod', 'zod3', 'valibot', 'arktype'] as const) {
    for (const validates of [false, true]) {
      it(`agree, or a 500 names the field, with ${library}${validates ? ' and response.validate' : ''}`, async () => {
        const cases = fc
          .sample(models(2, validates ? WILD : LEAVES), { seed: 26, numRuns: 50 })
          .map((inner) => object([['row', inner, false]]));
        let result: unknown;
        const table = routes();
        cases.forEach((each, index) => table.get(`/${index}`, () => result as never, ResponseBody(each[library])));
        const properties = { 'response.validate': validates, 'response.encode': true };
        const { mvc, request, errors } = await serve({ controllers: [table], properties });
        const ajv = new Ajv2020({ strict: false, validateFormats: false, validateSchema: false });
        ajv.addSchema(await openApiDocument(mvc), 'api');

        const statuses: number[] = [];
        for (const [index, { values, arktype }] of cases.entries()) {
          const fits = ajv.getSchema(`api#/paths/~1${index}/get/responses/200/content/application~1json/schema`)!;
          for (result of fc.sample(values, { seed: index, numRuns: 5 })) {
            const { status, text, json } = await request(`/${index}`);
            statuses.push(status);
            assert.doesNotMatch(text, /SECRET/);
            if (status === 500) assert.match(errors.at(-1).message, /(?:picked|met): row\b/);
            else assert.ok(fits(json), `${arktype.expression}: ${text}: ${ajv.errorsText(fits.errors)}`);
          }
        }
        assert.deepEqual(new Set(statuses), new Set([200, 500]));
        assert.ok(statuses.filter((status) => status === 200).length > statuses.length * 0.7);
      }).timeout(60_000);
    }
  }
});
