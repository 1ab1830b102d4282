import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Arg, BindingResult, RequestBody, routes } from 'koa-webmvc';
import * as v from 'valibot';
import * as yup from 'yup';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { z as z44 } from 'zod44';
import { MOST_WORK } from '../../../lib/web/schema/run/budget.js';
import { planOf } from '../../../lib/web/schema/run/plan.js';
import { TESTED } from '../../../lib/web/schema/run/run-schema.js';
import { zod4 } from '../../../lib/web/schema/libraries/zod/run4.js';
import { assertProblem, serve } from '../../support/serve.js';

const accept = (schema) => serve({ controllers: [routes().post('/', [RequestBody(schema)], (body) => ({ body }))] });
const times = (count: number, item: unknown) => Array.from({ length: count }, () => item);
const reject = async () => {
  await sleep(1);
  throw new Error('down');
};
const fail = () => assert.fail('thrown');

// Mocha fails a test that leaves a rejection unhandled.
for (const [size, padding] of Object.entries({ 'an ordinary': [], 'a padded': times(30_000, 0) })) {
  describe(`${size} body`, () => {
    /** What the field `a` becomes, or the status. */
    async function verdict(library, schema, a?: unknown) {
      const object = schema.async ? library.objectAsync : library.object;
      const { request } = await accept(object({ padding: library.array(library.number()), a: schema }));
      const answer = await request('POST /', { json: { padding, a } });
      await sleep(5);
      return answer.status === 200 ? { value: answer.json.body.a } : answer.status;
    }

    it("is a 500 when zod's message function throws", async () => {
      const name = z.string({ error: (issue: any) => issue.input.toString() });
      assert.equal(await verdict(z, z.object({ name }).refine(Boolean), {}), 500);
    });

    it("waits for zod/mini's async transform", async () => {
      const mapped = (map) => mini.pipe(mini.string(), mini.transform(map));
      const doubled = mapped(async (text) => text + text);
      assert.deepEqual(await verdict(mini, doubled, 'x'), { value: 'xx' });
      assert.equal(await verdict(mini, mapped(reject), 'x'), 500);
    });

    it('waits for a thenable that a refinement of zod 3 returns', async () => {
      const query = z3.string().superRefine((_, context) => ({
        // oxlint-disable-next-line unicorn/no-thenable
        then: (done) => done(context.addIssue({ code: 'custom', message: 'taken' })),
      }));
      assert.equal(await verdict(z3, query, 'x'), 400);
    });

    it('has what catch gives refined, in zod 4.4', async () => {
      const positive = z44.int().catch(0).refine(Boolean);
      assert.equal(await verdict(z44, positive, 1.5), 400);
      const filled = z44
        .array(z44.int())
        .catch([])
        .refine((list) => list.length > 0);
      assert.equal(await verdict(z44, filled, [1.5, 1]), 400);
    });

    it("is shown to valibot's lazy getter, however that is written", async () => {
      const either = v.lazy((({ k }: any = {}) => v.object({ n: k ? v.number() : v.string() })) as never);
      assert.deepEqual(await verdict(v, either, { k: 1, n: 1 }), { value: { n: 1 } });
      assert.equal(await verdict(v, either, { k: 1, n: 'x' }), 400);
    });

    it("is checked by what wraps a pipe of valibot's, and leaves the pipe as it was", async () => {
      const list = v.array(v.string());
      const pipe = v.pipe(list, v.minLength(1));
      const refusing = {
        ...pipe,
        '~run': (dataset, config) => v.never()['~run'](pipe['~run'](dataset, config) as never, config),
      };
      assert.equal(await verdict(v, refusing, ['x']), 400);
      assert.equal(pipe.pipe[0], list);
    });

    it('is a 500 where a sync schema of valibot would skip an async one', async () => {
      const taken = v.pipeAsync(
        v.string(),
        v.checkAsync(async () => false),
      );
      assert.equal(await verdict(v, v.object({ name: taken as never }), { name: 'x' }), 500);
    });

    it("is not shown to the options after the one that passes, in zod 3's and zod/mini's unions", async () => {
      const link = z3.union([z3.literal(''), z3.string().refine((text) => new URL(text))]);
      assert.deepEqual(await verdict(z3, link, ''), { value: '' });
      const blank = mini.pipe(
        mini.literal(''),
        mini.transform(() => null),
      );
      assert.deepEqual(await verdict(mini, mini.union([blank, mini.string()]), ''), { value: null });
    });

    it('is refused by an async refinement below several options of a recursive union', async () => {
      const node = (op: string) => z.object({ args: z.array(term), op: z.literal(op) });
      const term = z.lazy(() => z.union([z.string().refine(async (text) => text === 'ok'), node('and'), node('or')]));
      const around = (text: string) => ({ args: [{ args: [text], op: 'or' }], op: 'or' });
      assert.deepEqual(await verdict(z, term, around('ok')), { value: around('ok') });
      assert.equal(await verdict(z, term, around('bad')), 400);
    });

    it("keeps the async items of a tuple's rest in their places", async () => {
      const tuple = z.tuple(
        [z.string()],
        z.number().refine(async () => true),
      );
      assert.deepEqual(await verdict(z, tuple, ['a', 1, 2, 3]), { value: ['a', 1, 2, 3] });
    });

    for (const [name, library] of Object.entries<any>({ 'zod 4': z, 'zod 4.4': z44, 'zod 3': z3 })) {
      it(`is a 500, and no more, when one function of ${name} rejects and another fails too`, async () => {
        const [text, late] = [library.string(), library.string().refine(reject)];
        const behind = (schema) => text.transform(async (value) => value).pipe(schema);
        const cases = [
          [late.refine(reject), 'x'],
          [late.refine(fail), 'x'],
          [behind(late.refine(reject)), 'x'],
          [behind(late.refine(fail)), 'x'],
          [library.custom(reject).refine(fail), 'x'],
          [library.object({ b: late, c: text.refine(fail) }), { b: 'x', c: 'x' }],
          [library.object({ b: late, c: text.default(fail) }), { b: 'x' }],
          [library.object({ b: behind(text.refine(fail)), c: text.transform(fail) }), { b: 'x', c: 'x' }],
          [library.array(text.refine((item) => (item === 'x' ? reject() : fail()))), ['x', 'y']],
        ];
        for (const [schema, value] of cases) assert.equal(await verdict(library, schema, value), 500);
      });
    }

    it("is a 500, and no more, when one side of valibot's intersection rejects and the other throws", async () => {
      const both = v.intersectAsync([v.pipeAsync(v.string(), v.checkAsync(reject)), v.pipe(v.string(), v.check(fail))]);
      assert.equal(await verdict(v, both, 'x'), 500);
    });

    it("is never shown to a list's refinement before its items have settled", async () => {
      const seen: unknown[] = [];
      const list = z.array(z.string().transform(async (text) => text.length)).refine((items) => seen.push(items));
      for (const text of ['a', 'bb']) await verdict(z, list, [text]);
      assert.deepEqual(seen, [[1], [2]]);
    });
  });
}

describe('an ordinary value', () => {
  const text = z.string().trim().refine(Boolean);
  const line = z.object({ sku: text, count: z.int(), note: text.optional(), tags: z.array(z.string()) });
  const comment = z.object({
    text,
    get replies() {
      return z.array(comment);
    },
  });
  const block = (type: string) => z.object({ type: z.literal(type), text, blocks: z.lazy(() => blocks) });
  const blocks = z.array(z.discriminatedUnion('type', 'abcdefgh'.split('').map(block) as never));
  const nested = (levels: number, make: (parts: unknown[]) => object) =>
    make(levels > 0 ? times(3, nested(levels - 1, make)) : []);

  const cases: Record<string, [schema: any, value: unknown]> = {
    'an order of 200 lines': [z.array(line), times(200, { sku: 'a', count: 1, note: 'x'.repeat(500), tags: ['a'] })],
    'a thread of 120 comments': [comment, nested(4, (replies) => ({ text: 'a', replies }))],
    'a page of 120 blocks': [blocks, [nested(4, (blocks) => ({ type: 'c', text: 'a', blocks }))]],
    'any JSON': [z.json(), nested(2, (list) => ({ name: 'a', list }))],
  };
  for (const [name, [schema, value]] of Object.entries(cases)) {
    it(`may be ${name}`, () => assert.ok(planOf(schema, zod4).costOf(value) <= MOST_WORK));
  }

  it('may have getters that build a new schema at each level', async () => {
    const node = () =>
      z.object({
        text,
        get next() {
          return node().optional();
        },
      });
    const { request } = await accept(node());
    const json = { text: 'a', next: { text: 'b' } };
    assert.deepEqual((await request('POST /', { json })).json, { body: json });
  });
});

describe('a release of a library that was not tested', () => {
  for (const [name, version] of Object.entries({ newer: { major: 4, minor: 99, patch: 0 }, unknown: undefined })) {
    it(`has the last word on a costly value, if its version is ${name}`, async () => {
      const schema: any = z.array(z.number());
      schema._zod.version = version;
      // A rule that the bounded run's copy knows nothing of.
      const { run } = schema._zod;
      schema._zod.run = (payload, context) =>
        payload.value[0] === 13 ? z.never()._zod.run(payload, context) : run(payload, context);
      const { request } = await accept(schema);
      assert.equal((await request('POST /', { json: times(30_000, 1) })).status, 200);
      assert.equal((await request('POST /', { json: times(30_000, 13) })).status, 400);
      const { errors } = assertProblem(await request('POST /', { json: times(30_000, '') }), 400, 'VALIDATION_FAILED');
      assert.equal(errors.length, 1);
    });
  }

  it('is run by Standard Schema alone if a private member is missing', async () => {
    const schema: any = z.array(z.number().refine(async (number) => number > 0));
    schema._zod.constr = undefined;
    const { request } = await accept(schema);
    assert.equal((await request('POST /', { json: times(12_000, 1) })).status, 200);
    assert.equal((await request('POST /', { json: [...times(12_000, 1), 0] })).status, 400);
  });

  it('is none of those that these specs run', () => {
    for (const folder of ['zod', 'zod44', 'zod3', 'valibot', 'arktype', 'arktype2']) {
      const { name, version } = JSON.parse(readFileSync(`node_modules/${folder}/package.json`, 'utf8'));
      assert.match(version, TESTED[name]!, `Run parity.spec.ts and the e2e specs on ${name} ${version}, then add it.`);
    }
  });
});

describe('a schema whose result has neither a value nor issues', () => {
  it('accepts nothing', async () => {
    for (const result of [false, { success: false }]) {
      const { request, errors } = await accept({ '~standard': { version: 1, vendor: 'own', validate: () => result } });
      assert.equal((await request('POST /', { json: {} })).status, 500);
      assert.match(errors[0].message, /neither a value nor issues/);
    }
  });
});

describe("yup's error in an item of a list", () => {
  it('lies under the index, as a form names it', async () => {
    const order = yup.object({ items: yup.array(yup.object({ q: yup.number().min(1) })), 7: yup.number().min(1) });
    const table = routes().post('/', [RequestBody(order), Arg(BindingResult)], (_order, result) =>
      Object.fromEntries(result.fieldErrors.map(({ field, rejectedValue }) => [field, rejectedValue])),
    );
    const { request } = await serve({ controllers: [table] });
    const { json } = await request('POST /', { json: { items: [{ q: 0 }], 7: -1 } });
    assert.deepEqual(json, { 'items[0].q': 0, 7: -1 });
  });
});
