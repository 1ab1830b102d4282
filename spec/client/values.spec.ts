import assert from 'node:assert/strict';
import { Arg, checkPreconditions, Ctx, defineError, RequestBody, RequestParts, routes, Throws } from 'koa-webmvc';
import { client, failedWith } from 'koa-webmvc/client';
import { DateTime } from 'luxon';
import { z } from 'zod';
import { serve } from '../support/serve.js';

/** As decimal.js and the Temporal polyfill are made: fields of its own, and text by `toJSON` or `toString`. */
class Decimal {
  readonly digits = [1, 5];
  toJSON() {
    return '1.5';
  }
}
class Sku {
  readonly parts = ['a', 1];
  toString() {
    return 'a-1';
  }
}

/** A client that keeps what it would send. */
function recorder() {
  const sent: { url: string; headers: Headers; body: any }[] = [];
  const fetch = (url: string, { headers, body }: any) => (
    sent.push({ url: decodeURIComponent(url), headers, body }),
    new Response()
  );
  return { sent, api: client<any>('', { fetch }) };
}

describe('The client', () => {
  it("writes the date of a precondition as HTTP's, so that a stale write is refused", async () => {
    const lastModified = new Date('2026-03-02T00:00:00.500Z');
    const table = routes().put('/', [Ctx()], (ctx) => (checkPreconditions(ctx, { lastModified }), 'written'));
    const api = client<any>((await serve({ controllers: [table] })).url);
    const put = (date: any) => api.put!('/', { headers: { 'If-Unmodified-Since': date } });
    assert.equal((await put(new Date('2026-03-01'))).status, 412);
    assert.equal((await put(lastModified)).data, 'written');
    await assert.rejects(put(new Date(NaN)), RangeError);
    const zoned = '2026-03-01T00:00:00+01:00[Europe/Oslo]';
    for (const date of [DateTime.utc(2026, 3, 1), '2026-03-01T00:00:00Z', zoned, 'Sun, 01 Mar 2026 00:00:00 GMT'])
      assert.equal((await put(date)).status, 412);
  });

  it('refuses bytes in a field of a JSON body', async () => {
    await assert.rejects(recorder().api.post!('/', { body: { seal: new Uint8Array(1) } }), /seal is a file/);
  });

  it('writes an object that stands for one value as its text, wherever it is', async () => {
    const day = DateTime.utc(2026, 3, 1);
    for (const [value, text] of [
      [new Decimal(), '1.5'],
      [new Sku(), 'a-1'],
      [day, '2026-03-01T00:00:00.000Z'],
    ] as const) {
      const { api, sent } = recorder();
      const values = { a: value, b: [value, value], c: { d: value } };
      await api.post!('/{a}', {
        path: values,
        query: values,
        headers: { 'X-A': value },
        form: { a: value },
        multipart: true,
      });
      assert.equal(sent[0]!.url, `/${text}?a=${text}&b=${text}&b=${text}&c[d]=${text}`);
      assert.deepEqual([sent[0]!.headers.get('x-a'), sent[0]!.body.get('a')], [text, text]);
    }
  });

  it('writes sets as lists and maps as objects', async () => {
    const Values = z.object({ tags: z.array(z.string()), sizes: z.record(z.string(), z.int()) });
    const table = routes()
      .get('/', [Arg(Values)], (values) => values)
      .post('/', [RequestBody(Values)], (values) => values);
    const api = client<any>((await serve({ controllers: [table] })).url);
    const values = { tags: new Set(['a', 'b']), sizes: new Map([['s', 1]]) };
    for (const { data } of [await api.get!('/', { query: values }), await api.post!('/', { body: values })]) {
      assert.deepEqual(data, { tags: ['a', 'b'], sizes: { s: 1 } });
    }
  });

  it('refuses a value that has no text, and names it', async () => {
    const { api, sent } = recorder();
    for (const inputs of [
      { query: { odd: Promise.resolve(1) } },
      { query: { odd: () => 1 } },
      { query: { odd: new Blob([]) } },
      { form: { odd: new Uint8Array(1) } },
      { headers: { odd: {} } },
      { body: { odd: new Blob([]) } },
    ]) {
      await assert.rejects(api.post!('/', inputs), { name: 'TypeError', message: /odd/ });
    }
    await assert.rejects(api.get!('/{odd}', { path: { odd: {} } }), { name: 'TypeError', message: /odd/ });
    await assert.rejects(api.post!('/', { body: 1, form: {} }), /not both/);
    assert.deepEqual(sent, []);
  });

  it('reads text as text, whatever headers a proxy adds', async () => {
    const { url } = await serve({ controllers: [routes().get('/', () => 'tea')] }, (app, mvc) =>
      app
        .use((ctx, next) => (ctx.set({ 'Accept-Ranges': 'bytes', 'X-Content-Type-Options': 'nosniff' }), next()))
        .use(mvc),
    );
    assert.equal((await client<any>(url).get!('/')).data, 'tea');
  });

  it('sends a stream, and parts, to handlers that read them as they arrive', async () => {
    const table = routes()
      .put('/bytes', [RequestBody(ReadableStream)], (stream) => new Response(stream).text())
      .put('/parts', [RequestParts()], async (parts) => {
        const texts: string[] = [];
        for await (const part of parts) texts.push(`${part.name}=${await part.text()}`);
        return texts;
      });
    const api = client<any>((await serve({ controllers: [table] })).url);
    assert.equal((await api.put!('/bytes', { body: new Blob(['tea']).stream() })).data, 'tea');
    const body = new FormData();
    body.set('a', 'b');
    for (const inputs of [{ body }, { form: { a: 'b' }, multipart: true }]) {
      assert.deepEqual((await api.put!('/parts', inputs)).data, ['a=b']);
    }
  });

  it('tells a failure by its code', async () => {
    const OutOfStock = defineError('OUT_OF_STOCK', 409, z.object({ left: z.int() }));
    const table = routes()
      .post('/', () => Promise.reject(new OutOfStock({ left: 2 })), Throws(OutOfStock))
      .get('/', () => ({ code: 'OUT_OF_STOCK' }));
    const api = client<any>((await serve({ controllers: [table] })).url);
    const result = await api.post!('/');
    assert.equal(failedWith(result, 'OUT_OF_STOCK') && result.error['left'], 2);
    assert.equal(failedWith(result, 'CLOSED'), false);
    assert.equal(failedWith(await api.get!('/'), 'OUT_OF_STOCK'), false);
  });
});
