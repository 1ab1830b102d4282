import assert from 'node:assert/strict';
import { z } from 'zod';
import { assertProblem } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';

const Order = z
  .object({
    to: z.object({ city: z.string(), zip: z.int().nullish(), admin: z.boolean().optional() }),
    rows: z.array(z.object({ id: z.bigint(), tags: z.array(z.string()) })),
    map: z.record(z.string(), z.int()),
    filter: z.object({ q: z.string().optional() }),
  })
  .partial();
const encode = (fields: [string, string][]) => String(new URLSearchParams(fields));

describe('a nested field that is sent as JSON', () => {
  it('binds as its nested names would, and keeps null, commas, empty lists and every digit', async () => {
    const { binds } = await serveForm(Order);
    await binds(encode([['to', '{"city":"Oslo, 1","zip":null,"other":1}']]), { to: { city: 'Oslo, 1', zip: null } });
    const sent = ['{"id":9007199254740993,"tags":["a,b"]}', '{"id":"2","tags":[]}'];
    const rows = [
      { id: 9007199254740993n, tags: ['a,b'] },
      { id: 2n, tags: [] },
    ];
    await binds(encode([['rows', `[${sent.join()}]`]]), { rows });
    await binds(encode(sent.map((row) => ['rows', row])), { rows });
  });

  it('may be a part with a file name, up to body.limit', async () => {
    const { bind, post } = await serveForm(Order, { properties: { 'body.limit': '100' } });
    const part = (json: string) => {
      const { headers, body } = multipart('', [['to', 'blob', json]]);
      return { headers, body: String(body).replace('text/plain', 'application/json') };
    };
    assert.deepEqual(await bind(part('{"city":"Ås"}')), { to: { city: 'Ås' } });
    assertProblem(await post(part(`{"city":"${'a'.repeat(100)}"}`)), 413, 'LIMIT_EXCEEDED');
  });

  it('is refused if it is malformed or of the wrong kind', async () => {
    const { refused } = await serveForm(Order);
    for (const json of ['{"city":', '[]']) assert.deepEqual(await refused(encode([['to', json]])), ['to']);
    assert.deepEqual(await refused(encode([['to', '{"city":{"a":1}}']])), ['to.city']);
  });

  it('is subject to the binder and the limits', async () => {
    const guarded = await serveForm(Order, { binder: (binder) => binder.disallowFields('to.admin') });
    assert.deepEqual(await guarded.bind(encode([['to', '{"city":"A","admin":true}']])), { to: { city: 'A' } });
    assert.deepEqual(await guarded.bind(encode([['map', '{"__proto__":1,"a":2}']])), { map: { a: 2 } });
    const { post } = await serveForm(z.object({ a: z.record(z.string(), z.any()) }), {
      properties: { 'parameters.limit': '30' },
    });
    assert.equal((await post(`a={"b":${'['.repeat(20)}${']'.repeat(20)}}`)).json.limit, 'binding.depthLimit');
    assert.equal((await post(`a={"b":[${'1,'.repeat(30)}1]}`)).json.limit, 'parameters.limit');
  });
});

describe('a marker', () => {
  it('gives an empty record, and an empty object if that needs no field', async () => {
    await (await serveForm(Order)).binds('_map=on&_filter=on&_to=on', { map: {}, filter: {} });
  });

  it('replaces the entries of an existing record, but for those that the binder protects', async () => {
    const existing = { map: { old: 1, kept: 2 } };
    const { bind } = await serveForm(Order, { existing, binder: (binder) => binder.disallowFields('map.kept') });
    assert.deepEqual(await bind('_map=on&map.new=3'), { map: { kept: 2, new: 3 } });
    assert.deepEqual(await bind('map.new=3'), { map: { old: 1, kept: 2, new: 3 } });
  });
});

describe("a form's _charset_ field", () => {
  it('names the charset if the Content-Type does not', async () => {
    const { bind } = await serveForm(Order);
    assert.deepEqual(await bind('to.city=%C5s&_charset_=windows-1252'), { to: { city: 'Ås' } });
    assert.deepEqual(await bind('_charset_=UTF-8&to.city=%C3%85s'), { to: { city: 'Ås' } });
  });
});
