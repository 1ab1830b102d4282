import assert from 'node:assert/strict';
import fc from 'fast-check';
import { shapeOf } from 'koa-webmvc';
import { z } from 'zod';
import { tunedJson } from '../../../lib/strategies/message-converter/tuned-json.js';
import { dateText, isPlainDate, toJson } from '../../../lib/support/json.js';

type Model = readonly [schema: z.ZodType, values: fc.Arbitrary<unknown>];

const NAMES = ['a', 'b', '1', '', "'", '"]; throw 1; //\\\u2028', '${a}`', 'constructor', '__proto__', 'toJSON'];
const text = fc.oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 30 }), fc.constantFrom('\ud800', '\n"\\'));
const stray = fc.oneof(
  fc.anything({ withSet: true, withBigInt: true, withDate: true, withBoxedValues: true, maxDepth: 1 }),
  fc.constantFrom<unknown>(undefined, () => 1, Symbol(), { toJSON: (key: string) => key }, { toJSON() {} }),
);

const LEAVES: Model[] = [
  [z.string(), text],
  [z.enum(['a', 'b']), text],
  [z.int(), fc.integer()],
  [z.number(), fc.double()],
  [z.boolean(), fc.boolean()],
  [z.date(), fc.date()],
  [z.bigint(), fc.bigInt()],
  [z.unknown(), stray],
];

/** One value in twenty is not what its schema says. */
function models(depth: number): fc.Arbitrary<Model> {
  const loosened = ([schema, values]: Model): Model => [schema, fc.oneof({ arbitrary: values, weight: 19 }, stray)];
  const leaves = fc.constantFrom(...LEAVES).map(loosened);
  if (depth === 0) return leaves;
  const inner = fc.oneof(leaves, models(depth - 1));
  const fields = fc.uniqueArray(fc.tuple(fc.constantFrom(...NAMES), inner, fc.boolean()), {
    selector: ([name]) => name,
    maxLength: 4,
  });
  const object = fields.map((all): Model => {
    const shape = all.map(([name, [schema], optional]) => [name, optional ? schema.optional() : schema]);
    const entries = all.map(([name, [, values], optional]) =>
      fc.array(fc.tuple(fc.constant(name), values), { minLength: optional ? 0 : 1, maxLength: 1 }),
    );
    return [z.object(Object.fromEntries(shape)), fc.tuple(...entries).map((each) => Object.fromEntries(each.flat()))];
  });
  return fc
    .oneof(
      { arbitrary: object, weight: 4 },
      inner.map(([schema, values]): Model => [z.array(schema), fc.array(values, { maxLength: 3 })]),
      inner.map(([schema, values]): Model => [
        z.record(z.string(), schema),
        fc.dictionary(text, values, { maxKeys: 3 }),
      ]),
      inner.map(([schema, values]): Model => [schema.nullable(), fc.option(values)]),
      fc.tuple(inner, inner).map(([a, b]): Model => [z.tuple([a[0], b[0]]), fc.tuple(a[1], b[1])]),
      fc.tuple(object, fc.oneof(object, inner)).map(([a, b]): Model => [a[0].or(b[0]), fc.oneof(a[1], b[1])]),
    )
    .map(loosened);
}

describe('the JSON writer for a declared shape', () => {
  it('writes what the general one does, for generated shapes and values', () => {
    fc.sample(models(3), { seed: 28, numRuns: 400 }).forEach(([schema, values], seed) => {
      const write = tunedJson(shapeOf(schema));
      for (const value of fc.sample(values, { seed, numRuns: 12 })) assert.equal(write(value), toJson(value));
    });
  });

  it('writes a shape that contains itself', () => {
    const Tree: z.ZodType = z.lazy(() => z.object({ kids: z.array(Tree) }));
    assert.equal(tunedJson(shapeOf(Tree))({ kids: [{ kids: [] }] }), '{"kids":[{"kids":[]}]}');
  });

  it('spells a date as JSON.stringify does', () => {
    const dates = fc.date({ min: new Date(0), max: new Date('9999-12-31T23:59:59.999Z'), noInvalidDate: true });
    const edges = ['1972-02-29', '2000-02-29', '2100-02-28', '2100-03-01', '2399-12-31'].map((day) => new Date(day));
    for (const date of [...edges, ...fc.sample(dates, { seed: 28, numRuns: 5000 })]) {
      assert.ok(isPlainDate(date));
      assert.equal(dateText(date), date.toJSON());
    }
    class Local extends Date {
      override toISOString = () => 'local';
    }
    assert.equal(tunedJson(shapeOf([z.date()]))([new Local()]), '["local"]');
  });
});
