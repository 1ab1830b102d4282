import assert from 'node:assert/strict';
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import { Arg, BindingResult, RequestBody, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { assertProblem, serve } from '../../support/serve.js';

describe("a field error's code and bounds", () => {
  const zodForm = (z) =>
    z.object({
      name: z.string().min(2),
      age: z.number().max(5),
      price: z.number().positive(),
      pin: z.string().length(4),
      even: z.number().multipleOf(2),
    });
  const arkForm = {
    name: 'string>=2',
    age: 'number<=5',
    price: 'number>0',
    pin: 'string==4',
    even: 'number%2',
  } as const;
  const valibotForm = v.object({
    name: v.pipe(v.string(), v.minLength(2)),
    age: v.pipe(v.number(), v.maxValue(5)),
    price: v.pipe(v.number(), v.gtValue(0)),
    pin: v.pipe(v.string(), v.length(4)),
    even: v.pipe(v.number(), v.multipleOf(2)),
  });
  const forms = {
    'zod 4': [zodForm(z), 'too_small'],
    'zod 3': [zodForm(z3), 'too_small'],
    valibot: [valibotForm, 'min_length'],
    'arktype 3': [type(arkForm), 'minLength'],
    'arktype 2': [type2(arkForm), 'minLength'],
  };
  const json = { name: 'x', age: 6, price: 0, pin: '1', even: 3 };

  for (const [library, [schema, code]] of Object.entries(forms)) {
    it(`are ${library}'s code, and bounds under the common names`, async () => {
      const handler = (_body, { fieldErrors }) => ({
        code: fieldErrors.find(({ field }) => field === 'name').code,
        bounds: Object.fromEntries(fieldErrors.map(({ field, bounds }) => [field, bounds])),
      });
      const controllers = [routes().post('/', [RequestBody(schema), Arg(BindingResult)], handler)];
      const { request } = await serve({ controllers });
      assert.deepEqual((await request('POST /', { json })).json, {
        code,
        bounds: {
          name: { minimum: 2, inclusive: true },
          age: { maximum: 5, inclusive: true },
          price: { minimum: 0, inclusive: false },
          pin: { minimum: 4, maximum: 4, inclusive: true },
          even: { multipleOf: 2 },
        },
      });
    });
  }

  it('stay out of a problem document, and of errors that a handler returns', async () => {
    const table = routes()
      .post('/strict', [RequestBody(valibotForm)], () => 'ok')
      .post('/lenient', [RequestBody(valibotForm), Arg(BindingResult)], (_body, result) => result.fieldErrors);
    const { request } = await serve({ controllers: [table] });
    const { errors } = assertProblem(await request('POST /strict', { json }), 400, 'VALIDATION_FAILED');
    assert.deepEqual(Object.keys(errors[0]), ['field', 'message']);
    const returned = (await request('POST /lenient', { json })).json;
    assert.deepEqual(Object.keys(returned[0]), ['field', 'message', 'rejectedValue']);
  });
});
