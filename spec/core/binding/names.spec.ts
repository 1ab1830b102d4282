import assert from 'node:assert/strict';
import fc from 'fast-check';
import { z } from 'zod';
import { CookieValue, MatrixVariable, RequestHeader, RequestParam } from 'koa-webmvc';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { multipart, serveForm } from './forms.js';

const RUNS = { seed: 7, numRuns: 100 };
const INHERITED = ['__proto__', 'constructor', 'toString', 'hasOwnProperty'];
const Open = z
  .object({ a: z.any(), list: z.array(z.object({ n: z.int() })), map: z.record(z.string(), z.json()) })
  .partial();

const builtIns = () =>
  [Object, Object.prototype, Array.prototype, Function.prototype].map((it) => Object.getOwnPropertyDescriptors(it));
const pristine = builtIns();

/** Asserts that the value is nothing but plain data, and that nothing shared has changed. */
function assertHarmless(value: unknown) {
  const visit = (node: unknown) => {
    assert.notEqual(typeof node, 'function');
    if (typeof node !== 'object' || node === null) return;
    assert.equal(Object.getPrototypeOf(node), Array.isArray(node) ? Array.prototype : Object.prototype);
    assert.ok(!Object.hasOwn(node, '__proto__') && !Object.hasOwn(node, 'constructor'));
    Object.values(node).forEach(visit);
  };
  visit(value);
  assert.deepEqual(builtIns(), pristine);
}

describe('a name that objects inherit', () => {
  const sources = {
    query: [RequestParam, (pair: string) => [`/x?${pair}`]],
    form: [RequestParam, (pair: string) => ['POST /x', { form: pair }]],
    matrix: [MatrixVariable, (pair: string) => [`/x;${pair}`]],
    cookie: [CookieValue, (pair: string) => ['/x', { headers: { cookie: pair } }]],
  } as Record<string, [typeof RequestParam, (pair: string) => [string, any?]]>;

  for (const [source, [declare, sending]] of Object.entries(sources)) {
    it(`is an ordinary name in a ${source}`, async () => {
      const map = await echo(declare(), { path: '/x' });
      for (const name of INHERITED) {
        const single = await echo(declare(name, { required: false }), { path: '/x' });
        assert.equal(await single.value(...sending('a=1')), undefined);
        assert.equal(await single.value(...sending(`${name}=1`)), '1');
        const all = await map.value(...sending(`${name}=1`));
        assert.deepEqual([Object.getPrototypeOf(all), Object.entries(all)], [null, [[name, '1']]]);
      }
    });
  }

  it('is not a header', async () => {
    assert.equal(await (await echo(RequestHeader('constructor', { required: false }))).value(), undefined);
  });

  it('reaches no prototype through a form', async () => {
    const form = ['', 'a.', 'map.', 'map.k.', 'list.', 'list[0].', '_map.', '!map.']
      .flatMap((start) =>
        ['__proto__', '__proto__.x', "constructor['prototype'].x", 'toString.x'].map((end) => `${start}${end}=1`),
      )
      .join('&');
    for (const schema of [Open, z.any()]) {
      const { bind } = await serveForm(schema, { existing: { a: {}, map: {} } });
      assertHarmless(await bind(form));
      assertHarmless(await bind(multipart(form)));
    }
  });
});

describe('any query or form', () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 6 });

  it('is read as URLSearchParams reads it', async () => {
    const { value } = await echo(RequestParam());
    const pairs = fc.array(fc.tuple(fc.oneof(text, fc.constantFrom(...INHERITED)), text));
    const property = fc.asyncProperty(pairs, fc.boolean(), async (sent, inBody) => {
      const parameters = new URLSearchParams(sent);
      const read = await (inBody ? value('POST /', { form: String(parameters) }) : value(`/?${String(parameters)}`));
      assert.deepEqual(new Map(Object.entries(read)), new Map(sent.map(([name]) => [name, parameters.get(name)])));
    });
    await fc.assert(property, RUNS);
  });

  it('binds to plain data or gets a documented 400', async () => {
    const pieces = [
      'a',
      'list',
      'map',
      'n',
      '0',
      '1',
      '99999',
      '.',
      '.',
      '[',
      ']',
      '[0]',
      '[]',
      "'",
      '_',
      '!',
      '%',
      '%FF',
      ...INHERITED,
    ];
    const name = fc.tuple(
      fc.constantFrom('a', 'list', 'map', '_list', '!a', ''),
      fc.array(fc.constantFrom(...pieces), { maxLength: 5 }),
    );
    const pair = fc.tuple(name, fc.constantFrom('', '=', '=1', '=1,x', '=%E9')).map((parts) => parts.flat(2).join(''));
    const { post, bind } = await serveForm(Open);
    const property = fc.asyncProperty(fc.array(pair, { maxLength: 6 }), async (pairs) => {
      const answer = await post(pairs.join('&'));
      if (answer.status === 200) return assertHarmless(await bind(pairs.join('&')));
      assert.equal(answer.status, 400);
      assert.ok(['VALIDATION_FAILED', 'MALFORMED_REQUEST', 'LIMIT_EXCEEDED'].includes(answer.json.code));
    });
    await fc.assert(property, { ...RUNS, numRuns: 200 });
  });

  it('gives the same value however its names are spelt and ordered', async () => {
    const Order = z.object({ rows: z.array(z.object({ qty: z.record(z.string(), z.int()) })) });
    const styles = [(key) => `.${key}`, (key) => `[${key}]`, (key) => `['${key}']`, (key) => `%5B${key}%5D`];
    const row = fc.record({
      qty: fc.dictionary(fc.stringMatching(/^[a-z0-9]{1,4}$/), fc.integer(), { minKeys: 1, maxKeys: 3 }),
    });
    const { bind } = await serveForm(Order);
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 1 }),
      fc.infiniteStream(fc.nat()),
      async (rows, random) => {
        const next = () => random.next().value as number;
        const spell = (keys: unknown[]) => keys.map((key) => styles[next() % styles.length]!(key)).join('');
        const fields = rows.flatMap(({ qty }, index) =>
          Object.entries(qty).map(([key, n]) => ({ order: next(), pair: `rows${spell([index, 'qty', key])}=${n}` })),
        );
        const form = fields.sort((a, b) => a.order - b.order).map(({ pair }) => pair);
        assert.deepEqual(await bind(form.join('&')), structuredClone({ rows }));
      },
    );
    await fc.assert(property, RUNS);
  });
});
