import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import { ModelAttribute, RequestBody, RequestParam, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { assertProblem, serve } from '../../support/serve.js';
import { kits } from './costly/kits.js';

const accept = (schema) => serve({ controllers: [routes().post('/', [RequestBody(schema)], (body) => ({ body }))] });
const errorsOf = (answer) => assertProblem(answer, 400, 'VALIDATION_FAILED').errors;
const numbers = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

describe('running a schema', () => {
  for (const library of ['zod 4', 'zod/mini', 'zod 3', 'valibot']) {
    describe(`of ${library}`, () => {
      let k;
      before(async () => (k = await kits[library]!()));

      it('calls each refinement once, when a plain function returns a promise', async () => {
        const calls: unknown[] = [];
        const early = k.refined(k.string, (text) => calls.push(text) > 0);
        const late = k.awaited(k.positive, (number) => Promise.resolve(calls.push(number) > 0));
        const { request } = await accept(k.asyncObject({ first: early, list: k.asyncArray(late), last: early }));
        const json = { first: 'a', list: numbers(3000), last: 'z' };
        assert.deepEqual((await request('POST /', { json })).json, { body: json });
        assert.equal(calls.length, 3002);
        assert.equal(new Set(calls).size, 3002);
      });

      it('runs async refinements together, but no more than about a thousand', async () => {
        let [running, most] = [0, 0];
        const slow = async () => {
          most = Math.max(most, ++running);
          await sleep(1);
          return running-- > 0;
        };
        const { request } = await accept(k.asyncArray(k.asyncArray(k.awaited(k.positive, slow))));
        assert.equal((await request('POST /', { json: numbers(50).map(() => numbers(100)) })).status, 200);
        assert.ok(most >= 500 && most <= 1200, `${most} at once`);
      });

      it('answers 500 when async refinements reject, in a body, a form or a parameter', async () => {
        const rejecting = (after: number) => () => sleep(after).then(() => Promise.reject(new Error('down')));
        const field = k.awaited(k.awaited(k.string, rejecting(5)), rejecting(1));
        const form = k.asyncObject({ a: field, b: k.awaited(k.string, rejecting(0)) });
        const table = routes()
          .post('/body', [RequestBody(form)], () => 'ok')
          .post('/form', [ModelAttribute('form', form)], () => 'ok')
          .get('/parameter', [RequestParam('a', field)], () => 'ok');
        const { request, errors } = await serve({ controllers: [table] });
        assert.equal((await request('POST /body', { json: { a: 'x', b: 'y' } })).status, 500);
        assert.equal((await request('POST /form', { form: 'a=x&b=y' })).status, 500);
        assert.equal((await request('GET /parameter?a=x')).status, 500);
        // Mocha fails the test if a later one goes unhandled.
        await sleep(20);
        assert.deepEqual(
          errors.map(({ message }) => message),
          ['down', 'down', 'down'],
        );
      });

      it('calls a refinement that throws once', async () => {
        let calls = 0;
        const { request } = await accept(k.refined(k.string, () => assert.fail(`call ${++calls}`)));
        assert.equal((await request('POST /', { json: 'x' })).status, 500);
        assert.equal(calls, 1);
      });

      it("does not show a list's own refinement items that went unchecked", async () => {
        let called = false;
        const { request } = await accept(k.refined(k.array(k.positive), () => (called = true)));
        const errors = errorsOf(await request('POST /', { json: [1, 0, ...numbers(20_000), 'x'] }));
        assert.deepEqual(
          errors.map(({ field }) => field),
          ['[1]'],
        );
        assert.equal(called, false);
      });
    });
  }

  for (const [library, load] of Object.entries(kits)) {
    it(`lets the items of a long list refer to each other, and transforms each once, in ${library}`, async () => {
      const k = await load();
      let calls = 0;
      const checked = k.refined(k.array(k.positive), (list) => list.length === 30_000);
      const definition = k.object({ checked, mapped: k.array(k.mapped(k.positive, (number) => (calls++, -number))) });
      const { request } = await accept(k.finish?.(definition) ?? definition);
      const list = numbers(30_000);
      const { body } = (await request('POST /', { json: { checked: list, mapped: list } })).json;
      assert.deepEqual(body, { checked: list, mapped: list.map((number) => -number) });
      assert.equal(calls, 30_000);
    });
  }

  it("keeps valibot's global language for a large body", async () => {
    v.setSpecificMessage(v.number, 'Keine Zahl', 'de');
    v.setGlobalConfig({ lang: 'de' });
    try {
      const { request } = await accept(v.array(v.number()));
      const errors = errorsOf(await request('POST /', { json: numbers(30_000).map(String) }));
      assert.deepEqual(errors, [{ field: '[0]', message: 'Keine Zahl' }]);
    } finally {
      v.deleteGlobalConfig();
      v.deleteSpecificMessage(v.number, 'de');
    }
  });

  it("awaits zod's preprocess step, and keeps the path and message of an issue that is added late", async () => {
    for (const library of [z, z3] as any[]) {
      const late = library.number().superRefine(async (number, context) => {
        await sleep(1);
        if (number > 1) context.addIssue({ code: 'custom', message: 'too many', path: ['count'] });
      });
      const { request } = await accept(
        library.object({ list: library.array(library.preprocess(async (text) => Number(text), late)) }),
      );
      assert.deepEqual((await request('POST /', { json: { list: ['1'] } })).json, { body: { list: [1] } });
      const errors = errorsOf(await request('POST /', { json: { list: ['1', '2'] } }));
      assert.deepEqual(errors, [{ field: 'list[1].count', message: 'too many' }]);
    }
  });

  it('asks a lazy schema anew for each request', async () => {
    for (const library of [z3, v] as any[]) {
      let target = library.string();
      const { request } = await accept(library.lazy(() => target));
      assert.equal((await request('POST /', { json: 1 })).status, 400);
      target = library.number();
      assert.equal((await request('POST /', { json: 1 })).status, 200);
    }
  });
});

describe('an optional field with an inherited name', () => {
  const zodCar = (z) =>
    z.object({ name: z.string(), constructor: z.optional(z.string()), toString: z.optional(z.string()) });
  const arkCar = { name: 'string', 'constructor?': 'string', 'toString?': 'string' } as const;
  const valibotCar = v.object({
    name: v.string(),
    constructor: v.optional(v.string()),
    toString: v.optional(v.string()),
  });
  const schemas = {
    'zod 4': z.object({ cars: z.array(zodCar(z)) }),
    'zod/mini': mini.object({ cars: mini.array(zodCar(mini)) }),
    'zod 3': z3.object({ cars: z3.array(zodCar(z3)) }),
    valibot: v.object({ cars: v.array(valibotCar) }),
    'arktype 3': type({ cars: [arkCar, '[]'] }),
    'arktype 2': type2({ cars: [arkCar, '[]'] }),
  };
  for (const [library, schema] of Object.entries(schemas)) {
    it(`may be absent from JSON and from a form, in ${library}`, async () => {
      const seen: unknown[] = [];
      const table = routes()
        .post('/json', [RequestBody(schema)], (value) => void seen.push(value))
        .post('/form', [ModelAttribute('form', schema)], (value) => void seen.push(value));
      const { request } = await serve({ controllers: [table] });
      const json = { cars: [{ name: 'a' }, { name: 'b', constructor: 'Lotus' }] as object[] };
      await request('POST /json', { json });
      await request('POST /form', { form: 'cars[0].name=a&cars[1].name=b&cars[1].constructor=Lotus' });
      assert.deepEqual(seen, [json, json]);
      const errors = errorsOf(await request('POST /json', { json: { cars: [{ name: 'a', constructor: 1 }] } }));
      assert.deepEqual(
        errors.map(({ field }) => field),
        ['cars[0].constructor'],
      );
    });
  }
});
