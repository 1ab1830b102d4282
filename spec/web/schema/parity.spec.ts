import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { Budget } from '../../../lib/web/schema/run/budget.js';
import { runnerOf } from '../../../lib/web/schema/run/run-schema.js';
import { dialects, type Dialect } from './dialects.js';

/** A schema, as the name of what makes it and its parts. */
type Recipe = [maker: string, ...parts: Recipe[]];

const LEAVES = ['string', 'positive', 'int', 'literal', 'unknown'];
const CONTAINERS = ['array', 'record', 'shortKeys', 'tuple', 'strict', 'recursive'];
const WRAPPERS = ['optional', 'nullable', 'defaulted', 'caught', 'lazy', 'refined', 'mapped', 'throwing'];
const WAITING = ['awaited', 'awaitedTwice', 'awaitedMap', 'thenable', 'thenableMap', 'rejecting'];
const PAIRS = ['object', 'object', 'union', 'union', 'both', 'open', 'tagged', 'piped'];

const { recipe: recipes } = fc.letrec<{ recipe: Recipe }>((tie) => ({
  recipe: fc.oneof(
    { maxDepth: 4, depthSize: 'medium' },
    fc.tuple(fc.constantFrom(...LEAVES)),
    fc.tuple(fc.constantFrom(...CONTAINERS), tie('recipe')),
    fc.tuple(fc.constantFrom(...WRAPPERS), tie('recipe')),
    fc.tuple(fc.constantFrom(...WRAPPERS, ...WAITING), tie('recipe')),
    fc.tuple(fc.constantFrom(...PAIRS), tie('recipe'), tie('recipe')),
  ),
}));

const SCALARS = ['a', 'b', 'abc', 0, 1, 1.5, 22, null];

/** A value that mostly follows the recipe, so that many are valid and the rest are faulty deep down. */
function valueFor([maker, ...parts]: Recipe, random: (below: number) => number): unknown {
  const part = (index = 0) => valueFor(parts[index]!, random);
  const any = () => [...SCALARS, [], {}, [1], { a: 'a' }][random(SCALARS.length + 4)];
  const some = () => Array.from({ length: random(3) + Number(maker === 'tuple') }, () => part());
  if (random(10) === 0) return any();
  const makers: Record<string, () => unknown> = {
    string: () => SCALARS[random(3)],
    positive: () => SCALARS[3 + random(4)],
    int: () => SCALARS[3 + random(4)],
    literal: () => 'a',
    unknown: any,
    array: some,
    tuple: some,
    record: () => Object.fromEntries(some().map((item, index) => [['a', 'cc'][index], item])),
    shortKeys: () => ({ [['a', 'b', 'cc'][random(3)]!]: part() }),
    strict: () => (random(4) ? { a: part() } : { a: part(), b: 1 }),
    recursive: () => [part(), [part(), [part()]], { a: [part()] }, { a: { a: part(), b: 1 } }][random(4)],
    object: () => [{ a: part() }, { b: part(1) }][random(8)] ?? { a: part(), b: part(1) },
    open: () => (random(2) ? { a: part(), c: part(1) } : { c: part(1) }),
    tagged: () => (random(2) ? { b: 'a', a: part() } : { b: 'b', a: part(1) }),
  };
  return makers[maker] ? makers[maker]() : part(random(parts.length));
}

const build = (dialect: Dialect, [maker, ...parts]: Recipe) =>
  dialect.make[maker]!(...parts.map((part) => build(dialect, part)));

type Verdict = { value: unknown } | { issues: string[] } | 'throws';

/** arktype leaves the promise of an async function in its output. Two are never equal once async hooks have numbered them. */
function comparable(value: any): unknown {
  if (value instanceof Promise) return Promise;
  if (Array.isArray(value)) return value.map(comparable);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, comparable(item)]));
}

async function verdictOf(parse: () => any): Promise<Verdict> {
  try {
    const { value, issues } = await parse();
    if (!issues) return { value: comparable(value) };
    const line = ({ path = [], message }) => `${[...path].map((step: any) => step.key ?? step).join()}: ${message}`;
    return { issues: Array.from(issues, line).sort() };
  } catch {
    return 'throws';
  }
}

// These pin the private members that lib/web/schema/libraries/ relies on. RUNS and SEED choose a longer or another search.
describe("the dispatcher's verdict and output, beside those of the library's public parse", function () {
  this.timeout(600_000);
  const unhandled: unknown[] = [];
  let listeners: NodeJS.UnhandledRejectionListener[];

  // The public parse leaves rejections unhandled, which mocha must not hear of.
  before(() => {
    listeners = process.listeners('unhandledRejection');
    process.removeAllListeners('unhandledRejection').on('unhandledRejection', (error) => unhandled.push(error));
  });
  after(() => {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  });

  for (const [library, load] of Object.entries(dialects)) {
    it(`are the same for ${library}, on the ordinary path and in the bounded run`, async () => {
      const dialect = await load();
      const seen = { accepted: 0, refused: 0, throws: 0 };

      const property = fc.asyncProperty(recipes, fc.infiniteStream(fc.noBias(fc.nat())), async (recipe, numbers) => {
        const makers = new Set<string>((recipe as unknown[]).flat(Infinity) as string[]);
        const waits = WAITING.some((maker) => makers.has(maker));
        const schema = dialect.finish(() => build(dialect, recipe));
        if (!schema) return;
        const run = runnerOf(schema);

        for (let count = 0; count < 8; count++) {
          const json = JSON.stringify(valueFor(recipe, (below) => numbers.next().value % below));
          const expected = await verdictOf(() => dialect.parse(schema, JSON.parse(json), waits));
          await setImmediate();
          unhandled.length = 0;
          seen[expected === 'throws' ? expected : 'value' in expected ? 'accepted' : 'refused']++;

          for (const [path, spent] of Object.entries({ ordinary: 0, bounded: 1, 'out of budget': Infinity })) {
            const budget = new Budget();
            budget.spend(spent);
            const actual = await verdictOf(() => run(JSON.parse(json), budget));
            await setImmediate();
            const message = `${path}, ${json}: ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`;
            assert.deepEqual(unhandled, [], message);
            if (waits && dialect.differsWhenAsync?.(makers)) continue;
            if (spent < Infinity) assert.deepEqual(actual, expected, message);
            // A run that stops at the first fault lists fewer, and may not reach a function that throws.
            else if (expected === 'throws') continue;
            else if ('value' in expected) assert.deepEqual(actual, expected, message);
            else assert.ok(actual !== 'throws' && 'issues' in actual, message);
          }
        }
      });
      const { RUNS = 250, SEED = 1 } = process.env;
      await fc.assert(property, { seed: Number(SEED), numRuns: Number(RUNS), endOnFailure: true });
      for (const [verdict, count] of Object.entries(seen)) assert.ok(count >= 5, `${count} times: ${verdict}`);
    });
  }
});
