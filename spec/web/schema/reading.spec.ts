import assert from 'node:assert/strict';
import { Type } from '@sinclair/typebox';
import { type } from 'arktype';
import { type as type2 } from 'arktype2';
import { Schema as Effect } from 'effect';
import { type DeclaredType, RequestBody, RequestPart, ResponseBody, routes, type Schema, shapeOf } from 'koa-webmvc';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { z as z44 } from 'zod44';
import { multipart } from '../../core/binding/forms.js';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

const row = { name: 'Ann', secret: 'SECRET' };
const table = (declared: unknown, value: unknown = row) =>
  routes().get('/', () => value as never, ResponseBody(declared as DeclaredType));

async function answer(declared: unknown, value?: unknown) {
  return (await serve({ controllers: [table(declared, value)] })).request('/');
}

async function assertUnknown(declared: unknown, words = /./) {
  const [problem] = await startupProblems({ controllers: [table(declared)] });
  assert.equal(problem!.code, 'UNKNOWN_OUTPUT');
  assert.match(`${problem!.message} ${problem!.remedy}`, words);
}

/** A Standard Schema that gives this JSON Schema. */
function adapted(json: object): object {
  const jsonSchema = { input: () => json, output: () => json };
  return { '~standard': { version: 1, vendor: 'own', validate: (value: unknown) => ({ value }), jsonSchema } };
}

const effect = (schema: any) => Effect.toStandardJSONSchemaV1(Effect.toStandardSchemaV1(schema));

describe('a schema for a file', () => {
  const predicates: Record<string, (value: any) => boolean> = {
    'a function': function isFile(value) {
      return value instanceof File;
    },
    'a negation': (value) => !!value && !(typeof value === 'string') && value instanceof Blob,
    'a further condition': (value) => value instanceof File && value.name.endsWith('.txt'),
    'a look at its methods': (value) => typeof value?.arrayBuffer === 'function',
  };
  const schemas: Record<string, Schema[]> = {
    ...Object.fromEntries(
      Object.entries(predicates).map(([name, test]) => [
        `a custom check with ${name}`,
        [z.custom(test), z44.custom(test), mini.custom(test), z3.custom(test), v.custom(test)],
      ]),
    ),
    'a union': [
      z.union([z.file().mime('image/png'), z.file().max(9)]),
      z3.instanceof(File).or(z3.instanceof(Blob)).optional(),
      v.union([v.file(), v.blob()]),
    ],
  };
  for (const [name, all] of Object.entries(schemas)) {
    it(`takes the upload as ${name}`, async () => {
      for (const schema of all) {
        const { value } = await echo(RequestPart('f', schema));
        assert.equal((await value('POST /', multipart('', [['f', 'a.txt', 'ab']]))).name, 'a.txt');
      }
    });
  }

  it('is not a check that takes other values too, or is async', () => {
    for (const test of [
      (value: any) => typeof value === 'object',
      (value: any) => value.name === 'Ann',
      (value: any) => value instanceof File || typeof value === 'string',
      (value: any) => value.items.length > 0,
      async (value: any) => value instanceof File,
    ])
      assert.equal(shapeOf(z.custom(test)).kind, 'any');
  });
});

describe('the output of a schema', () => {
  it("is what arktype's narrow stands on, also over a morph", async () => {
    for (const ark of [type, type2 as unknown as typeof type]) {
      const Named = ark({ name: 'string.trim' }).narrow(() => true);
      const Defaulted = ark({ name: 'string = "x"' }).narrow(() => true);
      for (const declared of [Named, Named.narrow(() => true), Defaulted])
        assert.deepEqual((await answer(declared)).json, { name: 'Ann' });
      assert.deepEqual((await answer(ark({ all: Named.array() }), { all: [row] })).json, { all: [{ name: 'Ann' }] });

      const Made = ark({
        made: ark('string')
          .pipe((): unknown => row)
          .narrow(() => true),
      });
      assertProblem(await answer(Made, { made: row }), 500, 'NOT_WRITABLE');
      assert.deepEqual((await answer(Made, { made: 1 })).json, { made: 1 });
    }
  });

  it('is known of a narrowed arktype that contains itself, and of Effect', async () => {
    const Tree = type.module({ node: [{ name: 'string.trim', 'kid?': 'node' }, ':', () => true] }).node;
    assert.deepEqual((await answer(Tree, { ...row, kid: row })).json, { name: 'Ann', kid: { name: 'Ann' } });
    const Row = effect(Effect.Struct({ at: Effect.Date, id: Effect.BigInt }));
    assert.deepEqual((await answer(Row, { ...row, at: new Date(0), id: 1n })).json, {
      at: new Date(0).toJSON(),
      id: '1',
    });
  });

  it('lacks a field that is declared never to be there', async () => {
    for (const declared of [
      z.object({ name: z.string(), secret: z.never().optional() }),
      z.object({ secret: z.undefined() }).catchall(z.string()),
      z.object({ name: z.string(), secret: z.string() }).and(z.object({ secret: z.never().optional() })),
      z.union([z.object({ name: z.literal('Ann'), secret: z.never().optional() }), z.object({ name: z.literal('B') })]),
      z3.object({ name: z3.string(), secret: z3.never().optional() }),
      v.object({ name: v.string(), secret: v.optional(v.never()) }),
      type({ name: 'string', 'secret?': 'never' }),
      type2({ name: 'string', 'secret?': 'never' }),
      adapted({ properties: { name: true, secret: false } }),
    ])
      assert.deepEqual((await answer(declared)).json, { name: 'Ann' });
  });

  it('has only the declared fields, however a JSON Schema lists them', async () => {
    const Named = Type.Object({ name: Type.String() });
    for (const json of [
      Type.Intersect([Named, Type.Object({})]),
      { type: 'object', oneOf: [Named] },
      { ...Named, additionalProperties: { description: 'Anything' } },
      { allOf: [Named, { not: { required: ['other'] } }] },
      { $ref: '#/$defs/a~1b', $defs: { 'a/b': Named } },
    ])
      assert.deepEqual((await answer(adapted(json))).json, { name: 'Ann' });
    for (const json of [Type.Tuple([Named]), { items: Named }])
      assert.deepEqual((await answer(adapted(json), [row])).json, [{ name: 'Ann' }]);
    const Tree = Type.Recursive((self) => Type.Object({ kids: Type.Array(self) }));
    assert.deepEqual((await answer(adapted(Tree), { kids: [{ ...row, kids: [] }] })).json, { kids: [{ kids: [] }] });
  });

  it('stops start-up where it is not understood', async () => {
    const Named = v.object({ name: v.string() });
    await assertUnknown(adapted({ properties: { user: { $dynamicRef: '#user' } } }), /\$dynamicRef/);
    await assertUnknown(adapted({ if: { required: ['name'] }, else: Type.Object({}) }), /"if"/);
    await assertUnknown(
      v.lazy(({ kind }: any = {}) => (kind ? Named : v.any())),
      /looks at its input/,
    );
    await assertUnknown(z.array(new z.ZodType({ type: 'novel' } as never)), /z\.novel/);
    await assertUnknown(v.array({ ...v.any(), type: 'novel' }), /v\.novel/);
    await assertUnknown(z.object({}).and(z.custom()), /z\.custom/);
    await assertUnknown(effect(Effect.Struct({ all: Effect.Array(Effect.instanceOf(Object)) })), /Effect/);
  });

  it('stops start-up if the members that show it are missing', async () => {
    for (const schema of [z.object({}), z3.object({}), v.object({}), type({})])
      await assertUnknown({ '~standard': schema['~standard'] });
  });

  it('stops start-up, with the remedy, for what is no schema', async () => {
    for (const declared of [Type.Object({}), [Type.Object({})], { name: z.string() }, [String, Number]])
      await assertUnknown(declared, /no schema.*z\.object.*TypeBox/);
  });
});

describe('an Effect schema for a body', () => {
  const post = (schema: any) =>
    routes().post('/', [RequestBody(Effect.toStandardSchemaV1(schema) as Schema<any>)], ({ at }) => at.getTime());

  it('stops start-up if it takes what JSON does not have', async () => {
    for (const field of [
      Effect.Date,
      Effect.Array(Effect.BigInt),
      Effect.optional(Effect.ReadonlySet(Effect.String)),
    ]) {
      const [problem] = await startupProblems({ controllers: [post(Effect.Struct({ field }))] });
      assert.deepEqual([problem!.code, problem!.remedy], ['UNSENDABLE_INPUT', 'Wrap it in Schema.toCodecJson(…).']);
    }
  });

  it('takes a date as text with that remedy', async () => {
    const Remedied = Effect.toCodecJson(Effect.Struct({ at: Effect.Date }));
    for (const schema of [Remedied, Effect.Struct({ at: Effect.DateFromString, more: Effect.Json })]) {
      const { request } = await serve({ controllers: [post(schema)] });
      assert.equal((await request('POST /', { json: { at: new Date(5), more: 1 } })).json, 5);
    }
  });
});
