import assert from 'node:assert/strict';
import { type } from 'arktype';
import fc from 'fast-check';
import { ResponseBody, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { serve } from '../../support/serve.js';

/** One type in each library, with values of it: as a handler holds them, secrets included, and as they must be sent. */
interface Model {
  zod: any;
  valibot: any;
  arktype: any;
  values: fc.Arbitrary<readonly [held: unknown, sent: unknown]>;
}

const NAMES = ['a', 'b', 'c', 'd e', 'length'];
const SECRET = { passwordHash: 'SECRET' };

/** The forms in which an application may hold an object's fields. */
const HOLDERS: ((fields: object) => unknown)[] = [
  (fields) => fields,
  (fields) => Object.assign(Object.create(null), fields),
  (fields) =>
    Object.create(
      Object.defineProperties(
        {},
        Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, { get: () => value }])),
      ),
    ),
  (fields) => ({ ...SECRET, toJSON: () => fields }),
  (fields) => new Map(Object.entries(fields)),
];

const leaf = (zod: unknown, valibot: unknown, arktype: unknown, values: fc.Arbitrary<unknown>): Model => ({
  zod,
  valibot,
  arktype,
  values: values.map((value) => [value, JSON.parse(JSON.stringify(value))]),
});

const LEAVES = [
  leaf(z.string(), v.string(), type('string'), fc.string()),
  leaf(z.number(), v.number(), type('number'), fc.integer()),
  leaf(z.boolean(), v.boolean(), type('boolean'), fc.boolean()),
  leaf(z.date(), v.date(), type('Date'), fc.date({ noInvalidDate: true })),
];

type Field = readonly [name: string, model: Model, optional: boolean];

function object(fields: readonly Field[]): Model {
  const shape = (each: (field: Field) => [string, unknown]): any => Object.fromEntries(fields.map(each));
  const present = fields.map(([name, { values }, optional]) =>
    (optional ? fc.option(values) : values).map((pair) => (pair ? [[name, pair] as const] : [])),
  );
  // Secrets lie under every name that is not declared here, since a sibling variant may declare it.
  const secrets = Object.fromEntries(
    [...NAMES, 'more'].filter((name) => !fields.some(([own]) => own === name)).map((name) => [name, 'SECRET']),
  );
  return {
    zod: z.object(shape(([name, { zod }, optional]) => [name, optional ? zod.optional() : zod])),
    valibot: v.object(shape(([name, { valibot }, optional]) => [name, optional ? v.optional(valibot) : valibot])),
    arktype: type.raw(shape(([name, { arktype }, optional]) => [optional ? `${name}?` : name, arktype])),
    values: fc.tuple(fc.constantFrom(...HOLDERS), ...present).map(([hold, ...entries]) => {
      const side = (index: number) => Object.fromEntries(entries.flat().map(([name, pair]) => [name, pair[index]]));
      return [hold({ ...secrets, ...side(0) }), side(1)];
    }),
  };
}

function union(models: Model[]): Model {
  return {
    zod: z.union(models.map(({ zod }) => zod)),
    valibot: v.union(models.map(({ valibot }) => valibot)),
    arktype: models.map(({ arktype }) => arktype).reduce((all, one) => all.or(one)),
    values: fc.oneof(...models.map(({ values }) => values)),
  };
}

const list = ({ zod, valibot, arktype, values }: Model): Model => ({
  zod: z.array(zod),
  valibot: v.array(valibot),
  arktype: arktype.array(),
  values: fc.tuple(fc.array(values, { maxLength: 3 }), fc.boolean()).map(([pairs, asSet]) => {
    const held = pairs.map(([item]) => item);
    return [asSet && new Set(held).size === held.length ? new Set(held) : held, pairs.map(([, item]) => item)];
  }),
});

const record = ({ zod, valibot, arktype, values }: Model): Model => ({
  zod: z.record(z.string(), zod),
  valibot: v.record(v.string(), valibot),
  arktype: type.raw({ '[string]': arktype }),
  values: fc
    .tuple(values, fc.boolean())
    .map(([[held, sent], asMap]) => [asMap ? new Map([['key', held]]) : { key: held }, { key: sent }]),
});

const tagged = (tag: string): Field => [
  'tag',
  leaf(z.literal(tag), v.literal(tag), type.unit(tag), fc.constant(tag)),
  false,
];
const NULL = leaf(z.null(), v.null(), type('null'), fc.constant(null));

function models(depth: number): fc.Arbitrary<Model> {
  if (depth === 0) return fc.constantFrom(...LEAVES);
  const inner = fc.oneof(models(0), models(depth - 1), models(depth - 1));
  const fields = fc.uniqueArray(fc.tuple(fc.constantFrom(...NAMES), inner, fc.boolean()), {
    selector: ([name]) => name,
    minLength: 1,
    maxLength: 3,
  });
  return fc.oneof(
    fields.map(object),
    inner.map(list),
    inner.map(record),
    inner.map((model) => union([model, NULL])),
    fc
      .tuple(fields, fields)
      .map(([one, two]) => union([object([tagged('one'), ...one]), object([tagged('two'), ...two])])),
    // No literal: only the type of a field tells these apart.
    fc
      .tuple(fields, fields)
      .map(([one, two]) =>
        union([object([...one, ['key', LEAVES[1]!, false]]), object([...two, ['key', LEAVES[2]!, false]])]),
      ),
    fields.map((all) => {
      const [left, right] = [object(all.slice(1)), object(all.slice(0, 2))];
      return {
        ...object(all),
        zod: z.intersection(left.zod, right.zod),
        valibot: v.intersect([left.valibot, right.valibot]),
      };
    }),
  );
}

describe('ResponseBody(type), for generated schemas and values', () => {
  for (const library of ['zod', 'valibot', 'arktype'] as const) {
    it(`sends every declared field and no other, with ${library}`, async () => {
      const cases = fc.sample(models(3), { seed: 15, numRuns: 120 });
      let result: unknown;
      const table = routes();
      cases.forEach((model, index) => table.get(`/${index}`, () => [result] as never, ResponseBody([model[library]])));
      const { request, errors } = await serve({ controllers: [table] });

      for (const [index, model] of cases.entries()) {
        for (const [held, sent] of fc.sample(model.values, { seed: index, numRuns: 4 })) {
          result = held;
          assert.deepEqual(
            (await request(`/${index}`)).json,
            [sent],
            `${model.arktype.expression} ${errors[0]?.message}`,
          );
        }
      }
    }).timeout(60_000);
  }
});
