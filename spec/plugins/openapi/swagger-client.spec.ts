import assert from 'node:assert/strict';
import {
  Arg,
  CookieValue,
  Int,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestItems,
  RequestParam,
  RequestPart,
  routes,
} from 'koa-webmvc';
import SwaggerClient from 'swagger-client';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { serve } from '../../support/serve.js';
import { accepts } from './support.js';

/** Serves one operation, and lets swagger-client call it with nothing but the document to go by. */
async function operation(method: 'get' | 'post', declarations: any[], mapping: object = {}) {
  let got: unknown[] = [];
  const handler = async (...args: any[]) => {
    got = await Promise.all(args.map((arg) => (arg?.[Symbol.asyncIterator] ? collect(arg) : arg)));
  };
  const table = routes()[method]({ path: '/', name: 'it', ...mapping }, declarations, handler);
  const { url, request } = await serve({ controllers: [table], plugins: ['koa-webmvc/openapi'] });
  const document = (await request('/openapi.json')).json;
  const { spec } = await SwaggerClient.resolve({ spec: { ...document, servers: [{ url }] } });
  const call = async (options: object) => {
    await SwaggerClient.execute({ spec, operationId: 'it', ...options }).catch((error) =>
      assert.fail(`${JSON.stringify(options)}: ${error.response?.text ?? error.message}`),
    );
    return got;
  };
  return { call, document, described: Object.values<any>(document.paths)[0][method] };
}

async function collect(items: AsyncIterable<unknown>) {
  const all: unknown[] = [];
  for await (const item of items) all.push(item);
  return all;
}

const ORDERS = {
  zod: z.object({
    note: z.string(),
    at: z.date(),
    big: z.bigint(),
    gift: z.boolean(),
    tags: z.array(z.string()),
    one: z.array(z.string()),
    sizes: z.array(z.int()),
    to: z.object({ city: z.string(), floor: z.int() }).nullable(),
    labels: z.record(z.string(), z.int()),
    payer: z.object({ card: z.object({ until: z.date() }), names: z.array(z.string()) }),
    lines: z.array(z.object({ sku: z.string(), count: z.int() })),
  }),
  'zod 3': z3.object({
    note: z3.string(),
    at: z3.date(),
    big: z3.bigint(),
    gift: z3.boolean(),
    tags: z3.array(z3.string()),
    one: z3.array(z3.string()),
    sizes: z3.array(z3.number().int()),
    to: z3.object({ city: z3.string(), floor: z3.number() }).nullish(),
    labels: z3.record(z3.number()),
    payer: z3.object({ card: z3.object({ until: z3.date() }), names: z3.array(z3.string()) }),
    lines: z3.array(z3.object({ sku: z3.string(), count: z3.number() })),
  }),
  valibot: v.object({
    note: v.string(),
    at: v.date(),
    big: v.bigint(),
    gift: v.boolean(),
    tags: v.array(v.string()),
    one: v.array(v.string()),
    sizes: v.array(v.number()),
    to: v.optional(v.object({ city: v.string(), floor: v.number() })),
    labels: v.record(v.string(), v.number()),
    payer: v.object({ card: v.object({ until: v.date() }), names: v.array(v.string()) }),
    lines: v.array(v.object({ sku: v.string(), count: v.number() })),
  }),
};

const at = new Date('2026-01-02T03:04:05Z');
const order = {
  note: 'a, b & c=+é',
  at,
  big: 12n,
  gift: false,
  tags: ['Doe, Jo', 'Roe'],
  one: ['Doe, Jo'],
  sizes: [1, 2],
  to: { city: 'Köln, Süd', floor: 3 },
  labels: { a: 1, b: 2 },
  payer: { card: { until: at }, names: ['Doe, Jo', 'Roe'] },
  lines: [
    { sku: 'a,b', count: 1 },
    { sku: 'c', count: 2 },
  ],
};
const sent = JSON.parse(JSON.stringify({ ...order, big: 12 }));

describe('What the OpenAPI document promises to swagger-client, the server takes:', () => {
  for (const [vendor, Order] of Object.entries(ORDERS)) {
    for (const [kind, declaration] of Object.entries({
      form: ModelAttribute('order', Order),
      body: RequestBody(Order),
    })) {
      it(`a nested ${kind} of ${vendor}, in each media type`, async () => {
        const { call, described, document } = await operation('post', [declaration]);
        const offered = Object.entries<any>(described.requestBody.content);
        assert.equal(offered.length, 2);
        for (const [requestContentType, { schema }] of offered) {
          assert.ok(accepts(document, schema, sent));
          assert.deepEqual(await call({ requestBody: sent, requestContentType }), [order], requestContentType);
        }
      });
    }

    it(`a nested query of ${vendor}`, async () => {
      const { call } = await operation('get', [Arg(Order)]);
      assert.deepEqual(await call({ parameters: sent }), [order]);
    });
  }

  it('lists in the path, the query, a header and a cookie, and a matrix variable', async () => {
    const declarations = [
      PathVariable('ids', [String]),
      MatrixVariable('m', [Int]),
      RequestParam('q', [String]),
      RequestHeader('h', [Int]),
      CookieValue('c', [Int]),
    ];
    const { call } = await operation('get', declarations, { path: '/{ids}' });
    const parameters = { ids: ['a,b', 'c'], m: [1, 2], q: ['d,e'], h: [3, 4], c: [5, 6] };
    assert.deepEqual(await call({ parameters }), Object.values(parameters));
  });

  it('files, JSON parts and parameters', async () => {
    const Meta = z.object({ at: z.date(), tags: z.array(z.string()) });
    const declarations = [
      RequestPart('cover'),
      RequestPart('pages', [File]),
      RequestPart('meta', Meta),
      RequestPart('authors', [z.object({ name: z.string() })]),
      RequestPart('words', z.array(z.string())),
      RequestParam('ids', [Int]),
    ];
    const { call } = await operation('post', declarations);
    const file = (name: string) => new File([name], name);
    const others = {
      meta: { at, tags: ['a'] },
      authors: [{ name: 'A' }, { name: 'B' }],
      words: ['a', 'b'],
      ids: [1, 2],
    };
    const [cover, pages, ...rest]: any[] = await call({
      requestBody: { cover: file('a'), pages: [file('b'), file('c')], ...others },
    });
    assert.deepEqual([[cover, ...pages].map(({ name }) => name), rest], [['a', 'b', 'c'], Object.values(others)]);
  });

  it('an object under text/plain, where consumes names that', async () => {
    const { call } = await operation('post', [RequestBody(z.object({ n: z.int() }))], { consumes: 'text/plain' });
    assert.deepEqual(await call({ requestBody: { n: 1 } }), [{ n: 1 }]);
  });

  it('a body that is read item by item', async () => {
    const { call, described } = await operation('post', [RequestItems(z.object({ n: z.int() }))]);
    const { content } = described.requestBody;
    assert.deepEqual(content['application/x-ndjson'].schema, content['application/json'].schema.items);
    for (const [requestContentType, requestBody] of [
      ['application/json', [{ n: 1 }]],
      ['application/x-ndjson', { n: 1 }],
    ]) {
      assert.deepEqual(await call({ requestContentType, requestBody }), [[{ n: 1 }]]);
    }
  });

  it('an Authorization header, as a security scheme rather than a parameter', async () => {
    const { call, described } = await operation('get', [
      RequestHeader('authorization'),
      RequestHeader('Accept', { required: false }),
    ]);
    assert.equal(described.parameters, undefined);
    assert.equal((await call({ securities: { authorized: { Authorization: { value: 'Token 1' } } } }))[0], 'Token 1');
  });

  it("null, where zod 3's nullish() allows it", async () => {
    const Body = z3.object({
      a: z3.string().nullish(),
      b: z3.number().nullable().default(1),
      c: z3.tuple([z3.string(), z3.number()]),
    });
    const { call, described, document } = await operation('post', [RequestBody(Body)]);
    const { schema } = described.requestBody.content['application/json'];
    const requestBody = { a: null, b: null, c: ['x', 1] };
    assert.deepEqual(
      [requestBody, { c: ['x', 1] }, { c: ['x', 'y'] }].map((value) => accepts(document, schema, value)),
      [true, true, false],
    );
    assert.deepEqual(await call({ requestBody }), [requestBody]);
  });
});
