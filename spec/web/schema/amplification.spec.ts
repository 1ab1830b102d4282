import assert from 'node:assert/strict';
import { type } from 'arktype';
import { Int, RequestBody, RequestParam, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { assertProblem, serve } from '../../support/serve.js';

const times = (count: number, item: unknown) => Array.from({ length: count }, () => item);

describe('a small body that could cause a great deal of work', () => {
  const rowOf = {
    zod: z.object({ a: z.string() }),
    'zod/mini': mini.object({ a: mini.string() }),
    valibot: v.object({ a: v.string() }),
  };
  const schemas = {
    zod: z.object({ rows: z.array(rowOf.zod) }),
    'an async zod schema': z.object({ rows: z.array(rowOf.zod) }).refine(async () => true),
    'zod/mini': mini.object({ rows: mini.array(rowOf['zod/mini']) }),
    valibot: v.object({ rows: v.array(rowOf.valibot) }),
  };
  const accept = (declared) => serve({ controllers: [routes().post('/', [RequestBody(declared)], (body) => body)] });
  const errorsOf = (answer) => assertProblem(answer, 400, 'VALIDATION_FAILED').errors;

  for (const [name, schema] of Object.entries(schemas)) {
    it(`stops ${name} at the first fault of a large value, and at none of a small one`, async () => {
      const { request } = await accept(schema);
      const large = errorsOf(await request('POST /', { json: { rows: [{ a: '' }, ...times(50_000, {})] } }));
      assert.deepEqual(
        large.map(({ field }) => field),
        ['rows[1].a'],
      );
      assert.equal(errorsOf(await request('POST /', { json: { rows: times(2000, {}) } })).length, 2000);
    });

    it(`gives the usual output of ${name} for a large value that is valid`, async () => {
      const { request } = await accept(schema);
      const answer = await request('POST /', { json: { rows: times(20_000, { a: 'x', extra: 1 }) } });
      assert.deepEqual(answer.json, { rows: times(20_000, { a: 'x' }) });
    });
  }

  for (const [name, list] of Object.entries({ 'a list of a schema': [rowOf.zod], 'a list of a plain type': [Int] })) {
    it(`lists at most 10,000 errors for ${name}`, async () => {
      const { request } = await accept(list);
      assert.equal(errorsOf(await request('POST /', { json: times(50_000, {}) })).length, 10_000);
    });
  }

  const zones = Intl.supportedValuesOf('timeZone') as [string, ...string[]];
  const wordy = {
    'a zod enum': z.array(z.enum(zones)),
    'a refined zod enum': z.array(z.enum(zones).refine(Boolean)),
    'a zod 3 enum': z3.array(z3.enum(zones)),
    'a valibot picklist': v.array(v.picklist(zones)),
    'arktype literals': type.enumerated(...zones).array(),
    'a list of an enum': [z.enum(zones)],
    'a long message': z.array(z.string().min(1, 'x'.repeat(7000))),
  };
  for (const [name, schema] of Object.entries(wordy)) {
    it(`does not repeat ${name} for each of thousands of faults, but does for a few`, async () => {
      const { request } = await accept(schema);
      const many = errorsOf(await request('POST /', { json: times(9999, '') }));
      assert.ok(many.length >= 1 && many.length < 300, `${many.length} errors`);
      assert.equal(errorsOf(await request('POST /', { json: times(20, '') })).length, 20);
      assert.equal((await request('POST /', { json: times(9999, zones[5]) })).json.length, 9999);
    });
  }

  it('does not repeat a long key for each item of a list in XML', async () => {
    const { request } = await serve({
      controllers: [routes().post('/', [RequestBody()], (body) => body)],
      plugins: ['koa-webmvc/xml'],
    });
    const key = 'k'.repeat(1000);
    const { text } = await request('POST /', { json: { [key]: [1, 2] }, headers: { accept: 'application/xml' } });
    assert.ok(text.endsWith(`<response><${key}><item>1</item><item>2</item></${key}></response>`), text);
  });

  const field = (headers = '', content = 'x') =>
    `--B\r\nContent-Disposition: form-data; name="a"${headers}\r\n\r\n${content}\r\n`;
  const framings = {
    'a long preamble': `${'x'.repeat(20_000)}\r\n${field()}`,
    'many headers': field('\r\nX: y'.repeat(1000)).repeat(4),
    'content full of what nearly is the boundary': field('; filename="f"', '\r\n--Bx'.repeat(1000)),
  };
  for (const [name, framing] of Object.entries(framings)) {
    it(`refuses a multipart body with ${name}`, async () => {
      const controllers = [routes().post('/', [RequestParam()], (fields) => fields)];
      const { request } = await serve({ controllers, properties: { 'body.limit': '16kb' } });
      const headers = { 'content-type': 'multipart/form-data; boundary=B' };
      const answer = await request('POST /', { body: `${framing}--B--\r\n`, headers });
      assert.equal(assertProblem(answer, 413, 'LIMIT_EXCEEDED').limit, 'body.limit');
    });
  }
});
