import assert from 'node:assert/strict';
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import { RequestParam, RequestPart, type Schema } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { assertProblem } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';

describe('a field is given what its library takes', () => {
  const rounded = v.pipe(v.number(), v.transform(Math.round), v.integer());
  const cases: [string, Schema, form: string, expected: unknown][] = [
    ['a default inside nullable', z.object({ a: z.int().default(5).nullable() }), '', { a: 5 }],
    ['the same in zod 3', z3.object({ a: z3.number().default(5).nullable() }), '', { a: 5 }],
    ['optional inside nullable', z.object({ a: z.int().optional().nullable() }), '', {}],
    ['a default in a union', z.object({ a: z.union([z.int().default(5), z.null()]) }), '', { a: 5 }],
    ['nullable in a union', z.object({ a: z.union([z.int().nullable(), z.boolean()]) }), '', { a: null }],
    ['nullish made required', z.object({ a: z.int().nullish() }).required(), '', { a: null }],
    ['nullish made required in valibot', v.required(v.object({ a: v.nullish(v.number()) })), '', { a: null }],
    ['a key that valibot requires', v.object({ a: v.nullable(v.optional(v.number())) }), '', { a: null }],
    ['an integer check after a transform', v.object({ a: rounded }), 'a=12.5', { a: 13 }],
    [
      'an integer check after an overwrite',
      z.object({ a: z.number().overwrite(Math.round).int() }),
      'a=12.5',
      { a: 13 },
    ],
    ["arktype 2's undefined", type2({ a: 'number | undefined' }), 'a=1', { a: 1 }],
    ["arktype's bigint literals", type({ a: '1n | 2n' }), 'a=2', { a: 2n }],
    ["arktype's record with a pattern", type({ a: 'Record<string.numeric, number>' }), 'a.1=2', { a: { 1: 2 } }],
    [
      'a number or a bigint',
      z.object({ a: z.array(z.number().or(z.bigint())) }),
      'a=1,9007199254740993',
      { a: [1, 9007199254740993n] },
    ],
    [
      'objects that differ in their fields, with no tag',
      z.union([z.object({ id: z.string(), slug: z.string() }), z.object({ id: z.int(), page: z.int() })]),
      'id=7&page=1',
      { id: 7, page: 1 },
    ],
  ];
  for (const [name, schema, form, expected] of cases) {
    it(name, async () => (await serveForm(schema)).binds(`${form}&other=1`, expected));
  }

  it('the same for a parameter', async () => {
    assert.equal(await (await echo(RequestParam('a', z.int().default(5).nullable()))).value('/'), 5);
    assert.equal(await (await echo(RequestParam('a', v.nullable(v.optional(v.number(), 5))))).value('/'), 5);
    assert.equal(await (await echo(RequestParam('a', type2('number | undefined')))).value('/?a=1'), 1);
  });

  it('no rounded integer, in a pipe that extends another', async () => {
    const { request } = await echo(RequestParam('a', v.pipe(v.pipe(v.number(), v.integer()), v.minValue(1))));
    assertProblem(await request('/?a=9007199254740993'), 400, 'TYPE_MISMATCH');
  });
});

describe('an upload into a refined file schema', () => {
  const small = (file: File) => file.size < 3;
  const schemas: Record<string, Schema> = {
    'zod 4': z.instanceof(File).refine(small).describe('A note'),
    'zod/mini': mini.instanceof(File).check(mini.refine(small)),
    'z.custom': z.custom<File>((value) => value instanceof File).refine(small),
    'zod 3': z3.instanceof(File, { message: 'no file' }).refine(small),
    valibot: v.pipe(v.instance(File), v.check(small)),
    'v.custom': v.pipe(
      v.custom<File>((value) => value instanceof File),
      v.check(small),
    ),
    arktype: type('File').narrow(small),
  };
  for (const [library, schema] of Object.entries(schemas)) {
    it(`gives the file, and runs the refinement, with ${library}`, async () => {
      const { value, request } = await echo(RequestPart('f', schema));
      assert.equal((await value('POST /', multipart('', [['f', 'a.txt', 'ab']]))).name, 'a.txt');
      assertProblem(await request('POST /', multipart('', [['f', 'a.txt', 'abc']])), 400, 'VALIDATION_FAILED');
    });
  }

  it('is told from other custom schemas without running a refinement', async () => {
    let calls = 0;
    for (const schema of [z.custom(() => ++calls), z3.any().refine(() => ++calls), z3.custom((text) => text !== '')]) {
      assert.equal(await (await echo(RequestParam('a', schema))).value('/?a=x'), 'x');
    }
    assert.equal(calls, 2);
  });
});
