import assert from 'node:assert/strict';
import { Type } from '@sinclair/typebox';
import { Ajv2020 } from 'ajv/dist/2020.js';
import {
  BodyLimit,
  dispatcher,
  group,
  PathVariable,
  RequestBody,
  RequestParam,
  RequestParts,
  ResponseBody,
  routes,
} from 'koa-webmvc';
import { openApiOperations, Operation, Responds, returning, Security } from 'koa-webmvc/openapi';
import sinon from 'sinon';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod3';
import { serve } from '../../support/serve.js';
import { accepts, documentOf, jsonOf, ref } from './support.js';

const nothing = () => {};
const bearer = { type: 'http', scheme: 'bearer' } as const;

describe('OpenAPI', () => {
  it('lists a member of two groups under each, with the markers of each', async () => {
    const users = routes('/users').get('/', nothing).get('/open', nothing, Security(false));
    const inner = group('/admin', [users], Security('admin', bearer));
    const { paths } = await documentOf([
      group('/v1', [users]),
      group('/v2', [inner], Security('any', bearer), Operation({ deprecated: true })),
    ]);
    assert.deepEqual(
      Object.entries<any>(paths).map(([path, { get }]) => [path.replace(/\/$/, ''), get.security, get.deprecated]),
      [
        ['/v1/users', undefined, undefined],
        ['/v1/users/open', undefined, undefined],
        ['/v2/admin/users', [{ admin: [] }], true],
        ['/v2/admin/users/open', undefined, true],
      ],
    );
  });

  it("tags an operation with the last word of its controller's prefix, unless it has tags", async () => {
    const { paths } = await documentOf([
      routes('/api/books')
        .get('/a', nothing)
        .get('/b', nothing, Operation({ tags: ['mine'] })),
      routes('/users/{id}/orders/{order}').get('/c', nothing),
      group('/admin', [routes().get('/d', nothing)]),
      routes().get('/e', nothing),
    ]);
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => get.tags),
      [['books'], ['mine'], ['orders'], ['admin'], undefined],
    );
  });

  it('shows only the bounds of an integer that were asked for', async () => {
    const { paths } = await documentOf(
      routes().get('/{a}/{b}', [PathVariable('a', z.int()), PathVariable('b', z.int().min(1))], nothing),
    );
    assert.deepEqual(
      paths['/{a}/{b}'].get.parameters.map(({ schema }) => schema),
      [{ type: 'integer' }, { type: 'integer', minimum: 1 }],
    );
  });

  it('describes a set in a response as a list, and a map as an object', async () => {
    const Tag = z.object({ name: z.string() }).meta({ id: 'Tag' });
    const ValibotTag = v.pipe(v.object({ name: v.string() }), v.title('Tag'));
    const value = { tags: new Set([{ name: 'a' }]), byName: new Map([['a', { name: 'a' }]]) };
    for (const type of [
      z.object({ tags: z.set(Tag), byName: z.map(z.string(), Tag) }),
      v.object({ tags: v.set(ValibotTag), byName: v.map(v.string(), ValibotTag) }),
    ]) {
      const table = routes().get('/', () => value, ResponseBody(type));
      const document = await documentOf(table);
      const schema = jsonOf(document.paths['/'].get.responses[200]);
      assert.deepEqual(schema.properties, {
        tags: { type: 'array', items: ref('Tag') },
        byName: { type: 'object', additionalProperties: ref('Tag') },
      });
      assert.ok(accepts(document, schema, (await (await serve({ controllers: [table] })).request('/')).json));
    }
  });

  it('describes the output of a schema that has no JSON Schema', async () => {
    const never = (): never => assert.fail();
    const { paths } = await documentOf(
      routes()
        .get('/3', never, ResponseBody(z3.object({ a: z3.set(z3.string()), n: z3.string().pipe(z3.coerce.number()) })))
        .get(
          '/mini',
          never,
          ResponseBody(mini.object({ a: mini.set(mini.string()), n: mini.pipe(mini.string(), mini.coerce.number()) })),
        ),
    );
    const expected = { a: { type: 'array', items: { type: 'string' } }, n: { type: 'number' } };
    assert.deepEqual(
      Object.values<any>(paths).map(({ get }) => jsonOf(get.responses[200]).properties),
      [expected, expected],
    );
  });

  it('describes bytes in a field of a response as base64, and a whole body of them as binary', async () => {
    const Bytes = z.instanceof(Uint8Array);
    const never = (): never => assert.fail();
    const { paths } = await documentOf(
      routes()
        .get('/field', never, ResponseBody(z.object({ all: z.array(Bytes) })))
        .get('/whole', never, ResponseBody(Bytes)),
    );
    assert.deepEqual(jsonOf(paths['/field'].get.responses[200]).properties.all.items, {
      type: 'string',
      contentEncoding: 'base64',
    });
    assert.deepEqual(paths['/whole'].get.responses[200].content, {
      'application/octet-stream': { schema: { type: 'string', format: 'binary' } },
    });
  });

  it("describes a codec's encoded side under response.encode", async () => {
    const Epoch = z.codec(z.int().min(0), z.date(), { decode: (ms) => new Date(ms), encode: (date) => date.getTime() });
    const Event = z.object({ at: Epoch.describe('When'), ended: Epoch.optional(), all: z.array(Epoch) });
    const table = routes().get('/', (): never => assert.fail(), ResponseBody(Event));
    const { paths } = await documentOf(table, { properties: { 'response.encode': true } });
    const epoch = { type: 'integer', minimum: 0 };
    assert.deepEqual(jsonOf(paths['/'].get.responses[200]).properties, {
      at: { ...epoch, description: 'When' },
      ended: epoch,
      all: { type: 'array', items: epoch },
    });
  });

  it('describes bodies that stream, and the 413 of a BodyLimit', async () => {
    const { paths } = await documentOf(
      routes()
        .put('/bytes', [RequestBody(ReadableStream), RequestParam('name')], nothing, BodyLimit('1gb'))
        .put({ path: '/video', consumes: 'video/mp4' }, [RequestBody(ReadableStream)], nothing)
        .put('/parts', [RequestParts(), RequestParam('name')], nothing),
    );
    const binary = { schema: { type: 'string', format: 'binary' } };
    assert.deepEqual(
      Object.values<any>(paths).map(({ put }) => [
        put.requestBody.content,
        put.parameters?.[0].in,
        413 in put.responses,
      ]),
      [
        [{ 'application/octet-stream': binary }, 'query', true],
        [{ 'video/mp4': binary }, undefined, false],
        [{ 'multipart/form-data': { schema: { type: 'object', additionalProperties: true } } }, 'query', false],
      ],
    );
  });

  const adapt = (schema: object) => ({
    '~standard': {
      version: 1 as const,
      vendor: 'typebox',
      validate: (value: unknown) => ({ value }),
      jsonSchema: { input: () => schema, output: () => schema },
    },
  });
  const node = (self: any) => Type.Object({ name: Type.String(), children: Type.Array(self) });
  const trees = {
    'an $id': Type.Recursive(node),
    'a named $id': Type.Recursive(node, { $id: 'Tree' }),
    'an $id further in': node(Type.Recursive(node)),
    "a module's $defs": Type.Module({ Tree: node(Type.Ref('Tree')) }).Import('Tree'),
    definitions: { $ref: '#/definitions/Tree', definitions: { Tree: node({ $ref: '#/definitions/Tree' }) } },
    'an anchor': { ...node({ $ref: '#tree' }), $anchor: 'tree' },
  };
  for (const [name, schema] of Object.entries(trees)) {
    it(`follows a schema that contains itself by ${name}`, async () => {
      const Tree = adapt(schema);
      const document = await documentOf(
        routes().post(
          '/',
          [RequestBody(Tree)],
          returning(Tree, (tree) => tree),
        ),
      );
      const input = jsonOf(document.paths['/'].post.requestBody);
      const tree = (leaf: unknown) => ({
        name: 'a',
        children: [{ name: 'b', children: [{ name: leaf, children: [] }] }],
      });
      assert.deepEqual([accepts(document, input, tree('c')), accepts(document, input, tree(1))], [true, false]);
    });
  }

  it("stays valid with an older draft's tuple, and with a reference that leads nowhere", async () => {
    const Odd = adapt(Type.Object({ pair: Type.Tuple([Type.String(), Type.Integer()]), lost: Type.Ref('Lost') }));
    const document = await documentOf(routes().post('/', [RequestBody(Odd)], nothing));
    const input = jsonOf(document.paths['/'].post.requestBody);
    assert.deepEqual(
      [
        ['a', 1],
        [1, 'a'],
      ].map((pair) => accepts(document, input, { pair, lost: 1 })),
      [true, false],
    );
  });
});

describe('OpenAPI warns of', () => {
  const standard = { version: 1 as const, vendor: 'own', validate: (value: unknown) => ({ value }) };
  const taking = (jsonSchema?: object) =>
    routes().post('/', [RequestBody({ '~standard': { ...standard, jsonSchema } })], nothing);
  const cases: [string, () => object, RegExp][] = [
    ['a misspelt option', () => routes().get('/', nothing, Operation({ hiden: true } as never)), /no option hiden/],
    [
      'a type that is no schema',
      () => routes().get('/', nothing, Responds(200, 'OK', { a: z.int() } as never)),
      /describes nothing/,
    ],
    ['a schema that has no JSON Schema', () => taking(), /one of own has no JSON Schema/],
    [
      'a conversion that fails',
      () => taking({ input: () => assert.fail('too odd') }),
      /could not convert one.*too odd/,
    ],
    ['a reference that leads nowhere', () => taking({ input: () => ({ $ref: 'Lost' }) }), /Lost leads nowhere/],
    [
      'two schemes with one name',
      () =>
        routes()
          .get('/a', nothing, Security('key', bearer))
          .get('/b', nothing, Security('key', { type: 'mutualTLS' })),
      /schemes are named key/,
    ],
  ];
  for (const [name, table, message] of cases) {
    it(name, async () => {
      const emitted = sinon.stub(process, 'emitWarning');
      await documentOf(table()).finally(() => emitted.restore());
      assert.match(emitted.args.map(([text]) => String(text)).join(), message);
    });
  }
});

describe('openApiOperations', () => {
  it("gives one route's schemas, which stand alone with its $defs", async () => {
    const Shelf = z
      .object({
        name: z.string(),
        get parent() {
          return Shelf.optional();
        },
      })
      .meta({ id: 'Shelf' });
    const table = routes().put(
      '/shelves/{id}',
      [PathVariable('id', z.int()), RequestBody(Shelf)],
      nothing,
      Operation({ hidden: true }),
    );
    const mvc = await dispatcher({ controllers: [table] });
    const [described, ...others] = await openApiOperations(mvc, mvc.context.strategies.HandlerMapping.routes()[0]!);
    const { path, method, operation, $defs } = described!;
    assert.deepEqual(
      [path, method, operation.parameters![0]!.schema, others],
      ['/shelves/{id}', 'PUT', { type: 'integer' }, []],
    );
    const fits = new Ajv2020({ strict: false }).compile({ ...jsonOf(operation.requestBody), $defs });
    assert.deepEqual([fits({ name: 'a', parent: { name: 'b' } }), fits({ name: 'a', parent: {} })], [true, false]);
  });
});
