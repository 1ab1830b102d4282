import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { decode, encode } from '@msgpack/msgpack';
import { parse } from 'csv-parse/sync';
import { type MessageConverter, MvcError, RequestBody, routes } from 'koa-webmvc';
import { typed } from '../../core/exchange/support.js';
import { assertProblem, serve } from '../../support/serve.js';

/** Posts the bytes to an application whose own converter reads them. */
async function readBy(read: MessageConverter['read'], bytes: Uint8Array | string = 'x') {
  const { request } = await serve({
    controllers: [routes().post('/', [RequestBody()], () => 'read')],
    strategies: { MessageConverter: ['...', { mediaTypes: ['application/x-own'], canRead: () => true, read }] },
  });
  return request('POST /', typed('application/x-own', bytes));
}

const nest = (depth: number, wrap: (inner: unknown) => unknown): unknown =>
  Array.from({ length: depth }).reduce(wrap, 1);

describe("what an application's converter reads", () => {
  it('may nest 128 deep, in lists, objects, Maps and Sets', async () => {
    const wrappers: ((inner: unknown) => unknown)[] = [
      (inner) => [inner],
      (inner) => ({ inner }),
      (inner) => new Set([inner]),
      (inner) => new Map([[1, inner]]),
      (inner) => new Map([[inner, 1]]),
    ];
    for (const wrap of wrappers) {
      assert.equal((await readBy(() => nest(128, wrap))).status, 200);
      assert.equal((await readBy(() => Promise.resolve(nest(129, wrap)))).json.limit, 'body.depthLimit');
    }
  });

  it('may not have a key or a prototype that the client chose', async () => {
    for (const value of [
      JSON.parse('{"__proto__":1}'),
      Object.assign({}, JSON.parse('{"__proto__":{"admin":true}}')),
      { constructor: { prototype: {} } },
      new Map([['__proto__', {}]]),
    ]) {
      assert.match(assertProblem(await readBy(() => [value]), 400, 'MALFORMED_REQUEST').detail, /forbidden key/);
    }
  });

  it('may share values, but neither contain itself nor repeat without measure', async () => {
    const loop: unknown[] = [];
    loop.push(loop, loop);
    const twice = (inner: unknown) => [inner, inner];
    assert.equal((await readBy(() => nest(10, twice))).status, 200);
    assert.equal(assertProblem(await readBy(() => loop), 400, 'LIMIT_EXCEEDED').limit, 'body.depthLimit');
    assert.equal(assertProblem(await readBy(() => nest(100, twice)), 400, 'LIMIT_EXCEEDED').limit, 'body.limit');
  });

  it('may be an instance of a class, whatever that refers to', async () => {
    class Element {
      root = this;
    }
    assert.equal((await readBy(() => ({ element: new Element(), bytes: new Uint8Array(3) }))).status, 200);
  });
});

describe("what an application's converter throws", () => {
  it("is a 400 if it is a parser's error", async () => {
    for (const answer of [
      await readBy((bytes) => decode(bytes), encode({ a: 'text' }).subarray(0, -1)),
      await readBy((bytes) => decode(bytes), Buffer.of(0xc1)),
      await readBy((bytes) => parse(Buffer.from(bytes)), '"open'),
      await readBy((bytes) => inflateSync(bytes), 'plain'),
      await readBy((bytes) => new TextDecoder('utf-8', { fatal: true }).decode(bytes), Buffer.of(0xff)),
    ]) {
      assert.match(assertProblem(answer, 400, 'MALFORMED_REQUEST').detail, /is not valid application\/x-own: ./);
    }
  });

  it("is left as it is if it is the server's fault, or has a status", async () => {
    assert.equal((await readBy(() => readFileSync('no such schema'))).status, 500);
    assert.equal((await readBy(() => Buffer.from(1 as never))).status, 500);
    assertProblem(await readBy(() => Promise.reject(new MvcError('OLD', 'Too old.', { status: 422 }))), 422, 'OLD');
  });
});
