import assert from 'node:assert/strict';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { scope, type } from 'arktype';
import { type DeclaredType, RequestBody, routes } from 'koa-webmvc';
import { returning } from 'koa-webmvc/openapi';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { accepts, documentOf, jsonOf, ref } from './support.js';

/** A document in which each type is the body of a request and of its response. */
async function echo(...types: DeclaredType[]) {
  const table = routes();
  for (const [index, declared] of types.entries()) {
    table.post(
      `/${index}`,
      [RequestBody(declared)],
      returning(declared, (body) => body),
    );
  }
  const document = await documentOf(table);
  const operations = Object.values<any>(document.paths).map((item) => item.post);
  const { ProblemDetail: _, ...components } = document.components.schemas;
  const inputs = operations.map(({ requestBody }) => jsonOf(requestBody));
  const outputs = operations.map(({ responses }) => jsonOf(responses[200]));
  return { document, components, inputs, outputs, input: inputs[0], output: outputs[0] };
}

const valibotEvent = v.object({
  at: v.date(),
  photo: v.file(),
  size: v.bigint(),
  count: v.pipe(v.string(), v.transform(Number)),
  place: v.object({ city: v.string(), zip: v.optional(v.string()) }),
  note: v.optional(v.string()),
});

describe('OpenAPI schemas', () => {
  it('do not require, of a response, a field that is left out when it is undefined', async () => {
    const { outputs } = await echo(
      z.object({ id: z.int(), size: z.int().default(1), note: z.string().or(z.undefined()) }),
      v.object({ id: v.number(), size: v.number(), note: v.undefinedable(v.string()) }),
    );
    for (const { required } of outputs) assert.deepEqual(required, ['id', 'size']);
  });

  const events = {
    zod: z.object({
      at: z.coerce.date(),
      photo: z.instanceof(File),
      size: z.bigint(),
      count: z.string().transform(Number),
      place: z.object({ city: z.string(), zip: z.string().optional() }),
      note: z.string().optional(),
    }),
    'zod/mini': mini.object({
      at: mini.date(),
      photo: mini.file(),
      size: mini.bigint(),
      count: mini.pipe(mini.string(), mini.transform(Number)),
      place: mini.object({ city: mini.string(), zip: mini.optional(mini.string()) }),
      note: mini.optional(mini.string()),
    }),
    valibot: valibotEvent,
    'wrapped valibot': toStandardJsonSchema(valibotEvent),
    arktype: type({
      at: 'Date',
      photo: 'File',
      size: 'bigint',
      count: type('string').pipe(Number),
      place: { city: 'string', 'zip?': 'string' },
      'note?': 'string',
    }),
  };
  for (const [vendor, schema] of Object.entries(events)) {
    it(`describe dates, files, transforms and optional fields of ${vendor}`, async () => {
      const { input } = await echo(schema);
      const string = { type: 'string' };
      assert.deepEqual(input.properties, {
        at: { type: 'string', format: 'date-time' },
        photo: { type: 'string', format: 'binary' },
        size: { type: 'integer' },
        count: string,
        place: { type: 'object', properties: { city: string, zip: string }, required: ['city'] },
        note: string,
      });
      assert.deepEqual(input.required.toSorted(), ['at', 'count', 'photo', 'place', 'size']);
    });
  }

  const ZodTree = z.object({
    name: z.string(),
    get children() {
      return z.array(ZodTree);
    },
  });
  const ValibotTree = v.object({ name: v.string(), children: v.array(v.lazy(() => ValibotTree)) });
  const ArkTree = scope({ Tree: { name: 'string', children: 'Tree[]' } }).export().Tree;
  for (const [vendor, Tree] of Object.entries({ zod: ZodTree, valibot: ValibotTree, arktype: ArkTree })) {
    it(`make one component of a ${vendor} schema that contains itself`, async () => {
      const { document, components, input, output } = await echo(Tree);
      const tree = (name: unknown) => ({ name: 'a', children: [{ name: 'b', children: [{ name, children: [] }] }] });
      assert.equal(Object.keys(components).length, 1);
      assert.deepEqual(output, input);
      assert.deepEqual([accepts(document, input, tree('c')), accepts(document, input, tree(1))], [true, false]);
    });
  }

  it('keep different recursive schemas apart, and share one that is also nested', async () => {
    const Chain = z.object({
      get next() {
        return Chain.optional();
      },
    });
    const { components, inputs } = await echo(ZodTree, Chain, z.object({ tree: ZodTree }));
    assert.deepEqual(Object.keys(components), ['Schema', 'Schema2']);
    assert.deepEqual([inputs[0], inputs[1], inputs[2].properties.tree], [ref('Schema'), ref('Schema2'), ref('Schema')]);
  });

  it('share named schemas, wherever they stand', async () => {
    const Pet = z.object({ name: z.string() }).meta({ id: 'Pet' });
    const Toy = v.pipe(v.object({ size: v.number() }), v.title('Toy'));
    const Bowl = type({ full: 'boolean' }).configure({ title: 'Bowl' });
    const Odd = z.enum(['a']).meta({ id: 'an odd/name' });
    const { components, inputs, outputs } = await echo(
      Pet,
      [Pet],
      z.object({ pet: Pet.describe('Best friend'), odd: Odd }),
      v.object({ toy: Toy }),
      Toy,
      Bowl,
    );
    assert.deepEqual(Object.keys(components), ['Pet', 'an_odd_name', 'Toy', 'Bowl']);
    assert.deepEqual(outputs, inputs);
    assert.deepEqual(inputs[1], { type: 'array', items: ref('Pet') });
    assert.deepEqual(inputs[2].properties.pet, { description: 'Best friend', ...ref('Pet') });
    assert.deepEqual([inputs[3].properties.toy, inputs[4], inputs[5]], [ref('Toy'), ref('Toy'), ref('Bowl')]);
  });

  it('name the input apart where a default makes it differ, also in what refers to it', async () => {
    const Item = z.object({ count: z.number().default(1) }).meta({ id: 'Item' });
    const { components, input, output } = await echo(z.object({ item: Item }).meta({ id: 'Order' }));
    assert.deepEqual([input, output], [ref('OrderInput'), ref('Order')]);
    assert.deepEqual(components.OrderInput.properties.item, ref('ItemInput'));
    assert.deepEqual([components.ItemInput.required, components.Item.required], [undefined, ['count']]);
  });

  it('number different schemas that have one name', async () => {
    const named = (entries) => v.pipe(v.object(entries), v.metadata({ id: 'Thing' }));
    const { inputs } = await echo(named({ a: v.string() }), named({ b: v.string() }));
    assert.deepEqual(inputs, [ref('Thing'), ref('Thing2')]);
  });

  it('do not claim to know what a transform gives', async () => {
    const { outputs } = await echo(z.object({ count: z.string().transform(Number) }), valibotEvent);
    assert.deepEqual([outputs[0].properties.count, outputs[1].properties.count], [{}, {}]);
  });

  it('keep constraints, and fields or examples that look like keywords', async () => {
    const examples = [{ id: 'x', type: 'object' }];
    const { input } = await echo(z.strictObject({ id: z.string().min(2), items: z.any().meta({ examples }) }));
    assert.deepEqual(input.properties, { id: { type: 'string', minLength: 2 }, items: { examples } });
    assert.equal(input.additionalProperties, false);
  });

  it('fall back on the structure of a schema without JSON Schema', async () => {
    const Node = z3.object({
      kind: z3.enum(['a', 'b']),
      value: z3.union([z3.string(), z3.number()]).optional(),
      scores: z3.array(z3.object({ points: z3.number().int() })),
      labels: z3.record(z3.string()),
      next: z3.lazy(() => Node).optional(),
    });
    const { input } = await echo(Node);
    assert.deepEqual(input.required, ['kind', 'scores', 'labels']);
    assert.deepEqual(input.properties, {
      kind: { enum: ['a', 'b'] },
      value: { anyOf: [{ type: 'string' }, { type: 'number' }] },
      scores: {
        type: 'array',
        items: { type: 'object', properties: { points: { type: 'integer' } }, required: ['points'] },
      },
      labels: { type: 'object', properties: {}, required: [], additionalProperties: { type: 'string' } },
      next: { type: 'object', additionalProperties: true },
    });
  });

  it('keep the options of a union apart in that fallback', async () => {
    const Pay = z3.union([z3.object({ card: z3.string() }), z3.object({ iban: z3.string() }), z3.literal('cash')]);
    const { document, input } = await echo(z3.object({ pay: Pay, note: z3.string().nullable() }));
    assert.deepEqual(
      [{ card: '1' }, { iban: '2' }, 'cash', 'cheque'].map((pay) => accepts(document, input, { pay, note: null })),
      [true, true, true, false],
    );
  });

  it('say nothing of a schema that reveals nothing', async () => {
    const opaque = (validate) => ({ '~standard': { version: 1 as const, vendor: 'own', validate } });
    const { inputs } = await echo(
      opaque(() => Promise.reject(new Error('offline'))),
      opaque(() => assert.fail('broken')),
    );
    assert.deepEqual(inputs, [{}, {}]);
  });
});
