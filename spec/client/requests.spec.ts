import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import {
  Arg,
  Ctx,
  Int,
  MatrixVariable,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  routes,
} from 'koa-webmvc';
import { client } from 'koa-webmvc/client';
import mount from 'koa-mount';
import { z } from 'zod';
import { serve } from '../support/serve.js';

/** Calls a handler with these declarations, and gives the arguments that it got. */
async function received(declarations: any[], inputs: object, { mapping = '/' as any, path = '/' } = {}) {
  let got: unknown[] = [];
  const { url } = await serve({ controllers: [routes().post(mapping, declarations, (...args) => void (got = args))] });
  const result = await client<any>(url).post!(path, inputs);
  assert.ok(result.ok, inspect(result.error, { depth: 4 }));
  return got;
}

const PLACES = {
  'a query': (values: object) => ({ query: values }),
  'a form': (values: object) => ({ form: values }),
  'a multipart form': (values: object) => ({ form: values, multipart: true }),
};
const TEXTS = [['a', 'b'], ['Doe, Jo', 'Roe'], ['Doe, Jo'], ['a'], [], [''], ['', ''], [' a+b&c=d%20 ', 'é😀']];

for (const [place, put] of Object.entries(PLACES)) {
  describe(`The client, in ${place},`, () => {
    it('sends lists of text as they are', async () => {
      for (const tags of TEXTS) {
        const declarations = [RequestParam('tags', [String]), Arg(z.object({ tags: z.array(z.string()) }))];
        assert.deepEqual(await received(declarations, put({ tags })), [tags, { tags }]);
      }
    });

    it('keeps an empty list apart from an absent one, and a list of one from a single value', async () => {
      const declarations = [RequestParam('ids', [Int], { default: [9] })];
      assert.deepEqual(await received(declarations, put({ ids: [] })), [[]]);
      assert.deepEqual(await received(declarations, put({ ids: undefined })), [[9]]);
      const Either = Arg(z.object({ a: z.union([z.string(), z.array(z.string())]) }));
      for (const a of ['x', ['x']]) assert.deepEqual(await received([Either], put({ a })), [{ a }]);
    });

    it('sends dates, big integers, false, zero and null', async () => {
      const Values = z.object({
        at: z.date(),
        big: z.bigint(),
        on: z.boolean(),
        n: z.number(),
        none: z.int().nullable(),
      });
      const values = { at: new Date('2026-03-01T10:20:30.456Z'), big: 2n ** 64n + 1n, on: false, n: 0, none: null };
      assert.deepEqual(await received([Arg(Values)], put(values)), [values]);
    });

    it('sends nested objects, lists of them, and records with any keys', async () => {
      const Order = z.object({
        to: z.object({ city: z.string(), since: z.date(), tags: z.array(z.string()) }),
        lines: z.array(z.object({ sku: z.string(), sizes: z.array(z.int()) })),
        grid: z.array(z.array(z.int())),
        labels: z.record(z.string(), z.string()),
        none: z.record(z.string(), z.string()),
      });
      const order = {
        to: { city: 'Köln', since: new Date(0), tags: ['a,b'] },
        lines: [
          { sku: 'x', sizes: [1, 2] },
          { sku: 'y', sizes: [] },
        ],
        grid: [[1], [2, 3]],
        labels: { 'a.b': '1', 'c[d]': '2', "'e'": '3' },
        none: {},
      };
      assert.deepEqual(await received([ModelAttribute('order', Order)], put(order)), [order]);
    });
  });
}

describe('The client', () => {
  it('fills a path with text, lists, segments and matrix variables', async () => {
    const declarations = [
      PathVariable('name'),
      PathVariable('tags', [String]),
      MatrixVariable('year', Int),
      PathVariable('rest'),
    ];
    const path = { name: 'a/b?c#d;e %', tags: ['x,y', 'z'], year: 2026, rest: '/é/f g' };
    assert.deepEqual(
      await received(
        declarations,
        { path },
        { mapping: '/{name}/{tags}/{*rest}', path: '/{name}/{tags}{;year}/{*rest}' },
      ),
      Object.values(path),
    );
  });

  it('refuses path values that would lead to another route, and stays on its host', async () => {
    const urls: string[] = [];
    const api = client<any>('', { fetch: (url) => (urls.push(url), new Response()) });
    for (const id of ['..', '.', '', undefined, null]) {
      await assert.rejects(
        api.delete!('/users/{id}/photo', { path: { id } }),
        /\/users\/\{id\}\/photo cannot be called with/,
      );
    }
    await assert.rejects(api.get!('/files/{*rest}', { path: { rest: 'a/../../b' } }), /as a segment/);
    await api.get!('/{*rest}', { path: { rest: '//shop.example/x' } });
    assert.deepEqual(urls, ['/shop.example/x']);
  });

  it('sends JSON, with dates and exact big integers', async () => {
    const body = { at: new Date(0), big: 2n ** 64n + 1n, text: '1' };
    assert.deepEqual(await received([RequestBody(String)], { body }), [
      '{"at":"1970-01-01T00:00:00.000Z","big":18446744073709551617,"text":"1"}',
    ]);
    for (const value of [0, false, [1]]) assert.deepEqual(await received([RequestBody()], { body: value }), [value]);
  });

  it('sends text, bytes and streams as they are, and text as JSON under a JSON type', async () => {
    const bytes = new TextEncoder().encode('é');
    for (const body of ['é', bytes, bytes.buffer, new Blob([bytes]), new Blob([bytes]).stream()]) {
      assert.deepEqual(await received([RequestBody(String)], { body }), ['é']);
    }
    const headers = { 'Content-Type': 'application/merge-patch+json' };
    assert.deepEqual(await received([RequestBody()], { body: 'é', headers }), ['é']);
  });

  it('sends a form to a body', async () => {
    const form = { name: 'Jo', tags: ['a,b'], to: { city: 'Ulm' } };
    const Form = z.object({ name: z.string(), tags: z.array(z.string()), to: z.object({ city: z.string() }) });
    assert.deepEqual(await received([RequestBody(Form)], { form }), [form]);
  });

  it('uploads files beside JSON parts and fields', async () => {
    let got: unknown;
    const table = routes().post(
      '/',
      [
        RequestPart('cover'),
        RequestPart('pages', [File]),
        RequestPart('meta', z.object({ year: z.int() })),
        RequestParam('title'),
      ],
      async (cover, pages, meta, title) =>
        void (got = [cover.name, cover.type, await cover.text(), pages.length, meta, title]),
    );
    const { url } = await serve({ controllers: [table] });
    const cover = new File(['png'], 'é.png', { type: 'image/png' });
    const api = client<any>(url, { headers: { 'Content-Type': 'application/json' } });
    await api.post!('/', { form: { cover, pages: [new Blob(['1'])], meta: { year: 1999 }, title: 'a, b' } });
    assert.deepEqual(got, ['é.png', 'image/png', 'png', 1, { year: 1999 }, 'a, b']);
  });

  it('uploads files inside nested fields', async () => {
    const Album = z.object({ photos: z.array(z.object({ file: z.file(), note: z.string() })) });
    const [album]: any[] = await received([Arg(Album)], {
      form: { photos: [{ file: new File(['x'], 'a.png'), note: 'n' }] },
    });
    assert.deepEqual(
      album.photos.map(({ file, note }) => [file.name, note]),
      [['a.png', 'n']],
    );
  });

  it("lays a call's headers over its own, which it asks for each time", async () => {
    const declarations = [
      RequestHeader('Authorization'),
      RequestHeader('X-Ids', [Int]),
      RequestHeader('X-At', Date),
    ] as const;
    const { url } = await serve({ controllers: [routes().get('/', declarations, (...args) => args)] });
    let count = 0;
    const api = client<any>(url, { headers: async () => ({ authorization: `Bearer ${++count}`, 'x-ids': 0 }) });
    const headers = { 'X-Ids': [1, 2], 'X-At': new Date(0), Authorization: undefined };
    await api.get!('/', { headers });
    assert.deepEqual((await api.get!('/', { headers })).data, ['Bearer 2', [1, 2], '1970-01-01T00:00:00.000Z']);
  });

  it('refuses a list that a header cannot carry', async () => {
    const api = client<any>('', { fetch: () => assert.fail('sent') });
    await assert.rejects(api.get!('/', { headers: { 'X-Names': ['Doe, Jo'] } }), /X-Names has a comma/);
  });

  it('takes a base that is absolute, relative or empty, with or without a slash', async () => {
    const table = routes().get('/a', [Ctx()], (ctx) => ctx.originalUrl);
    const { url } = await serve({ controllers: [table] }, (app, mvc) => app.use(mount('/v1', mvc)).use(mvc));
    const relative = { fetch: (path: string, init: RequestInit) => fetch(new URL(path, url), init) };
    const clients = [
      client<any>(new URL('/v1/', url)),
      client<any>('/v1', relative),
      client<any>('', relative),
      client<any>('/', relative),
    ];
    const answers = await Promise.all(clients.map(async (api) => (await api.get!('/a')).data));
    assert.deepEqual(answers, ['/v1/a', '/v1/a', '/a', '/a']);
  });
});
