import assert from 'node:assert/strict';
import fc from 'fast-check';
import { z } from 'zod';
import { Budget } from '../../../lib/web/schema/run/budget.js';
import { runnerOf } from '../../../lib/web/schema/run/run-schema.js';
import type { Kit } from './costly/cases.js';
import { kits } from './costly/kits.js';

/** A schema, written for any library. */
type Recipe = (kit: Kit) => any;

const { recipe: recipes } = fc.letrec<{ recipe: Recipe }>((tie) => {
  const [one, two] = [tie('recipe'), fc.tuple(tie('recipe'), tie('recipe'))];
  const wrap = (make: (kit: Kit, inner: unknown) => unknown) =>
    one.map(
      (inner): Recipe =>
        (k) =>
          make(k, inner(k)),
    );
  const join = (make: (kit: Kit, a: unknown, b: unknown) => unknown) =>
    two.map(
      ([a, b]): Recipe =>
        (k) =>
          make(k, a(k), b(k)),
    );
  const isShort = (value: unknown) => String(JSON.stringify(value)).length % 4 !== 0;
  return {
    recipe: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom<Recipe>(
        (k) => k.string,
        (k) => k.positive,
        (k) => k.literal('a'),
        (k) => k.unknown,
      ),
      wrap((k, item) => k.array(item)),
      wrap((k, item) => k.record(item)),
      wrap((k, item) => k.shortKeys(item)),
      wrap((k, item) => k.tuple(item)),
      wrap((k, a) => k.strict({ a })),
      wrap((k, inner) => k.optional(inner)),
      wrap((k, inner) => k.fallback(inner, 'none')),
      wrap((k, inner) => k.refined(inner, isShort)),
      wrap((k, inner) => k.awaited(inner, async (value) => isShort(value))),
      wrap((k, inner) => k.mapped(inner, (value) => [value])),
      wrap((k, leaf) => k.recursive((self) => k.union([k.array(self), k.object({ a: self }), leaf]))),
      join((k, a, b) => k.object({ a, b })),
      join((k, a, b) => k.union([a, b])),
      join((k, a, b) => k.both(a, b)),
      join((k, a, b) => k.tagged('b', [k.object({ b: k.literal('a'), a }), k.object({ b: k.literal('b'), a: b })])),
    ),
  };
});

const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('a', 'b', 0, 1),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('a', 'b', 'cc'), tie('value'), { noNullPrototype: true }),
  ),
}));

/** valibot has a second set of schemas for async children. */
async function asyncValibot(kit: Kit): Promise<Kit> {
  const v: any = await import('valibot');
  const either =
    (name: string) =>
    (...parts) =>
      v[`${name}Async`](...parts);
  return {
    ...kit,
    array: v.arrayAsync,
    object: v.objectAsync,
    strict: v.strictObjectAsync,
    optional: v.optionalAsync,
    fallback: v.fallbackAsync,
    union: v.unionAsync,
    tagged: v.variantAsync,
    record: (value) => either('record')(v.string(), value),
    shortKeys: (value) => either('record')(v.pipe(v.string(), v.maxLength(1)), value),
    tuple: (rest) => v.tupleWithRestAsync([rest], rest),
    both: (left, right) => v.intersectAsync([left, right]),
    refined: (schema, test) => v.pipeAsync(schema, v.check(test)),
    mapped: (schema, map) => v.pipeAsync(schema, v.transform(map)),
    recursive: (build) => {
      const self = v.lazyAsync(() => build(self));
      return self;
    },
  };
}

const libraries: Record<string, () => Promise<Kit>> = {
  // Left to itself, zod 4 puts the async items of a tuple's rest in the wrong places.
  'zod 4': async () => ({ ...(await kits['zod 4']!()), tuple: (item) => z.tuple([item, item]) }),
  // Once zod/mini has met a promise, its unions pass over options that have a transform.
  'zod/mini': async () => ({ ...(await kits['zod/mini']!()), awaited: (schema) => schema }),
  'zod 3': kits['zod 3']!,
  valibot: async () => ({ ...(await kits['valibot']!()), awaited: (schema) => schema }),
  'async valibot': async () => asyncValibot(await kits['valibot']!()),
};

// These pin the members of each library's own that lib/web/schema/run/ relies on.
describe('the copy of a schema that is run in its place', () => {
  const listed = (issues) =>
    issues?.map(({ path = [], message }) => `${path.map((step: any) => step.key ?? step).join()}: ${message}`).sort();

  for (const [library, load] of Object.entries(libraries)) {
    it(`agrees with ${library} on the output and the issues, and on the verdict once the budget is spent`, async () => {
      const kit = await load();
      const property = fc.asyncProperty(
        recipes,
        fc.array(values, { minLength: 12, maxLength: 12 }),
        async (recipe, inputs) => {
          const schema = recipe(kit);
          const run = runnerOf(schema);
          for (const input of inputs) {
            // zod throws if the sides of an intersection disagree.
            const expected = await Promise.resolve(schema['~standard'].validate(input)).catch(() => undefined);
            if (!expected) continue;
            for (const spent of [1, Infinity]) {
              const budget = new Budget();
              budget.spend(spent);
              const actual: any = await run(input, budget);
              assert.equal(Boolean(actual.issues), Boolean(expected.issues));
              if (!expected.issues) assert.deepEqual(actual.value, expected.value);
              else if (spent === 1) assert.deepEqual(listed(actual.issues), listed(expected.issues));
            }
          }
        },
      );
      await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 300), endOnFailure: true });
    });
  }
});
