import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, encode } from '@msgpack/msgpack';
import { RequestBody, routes } from 'koa-webmvc';
import { z } from 'zod';
import { listen } from './listen.js';
import { MessagePack } from './msgpack.js';

const TYPE = 'application/vnd.msgpack';
const Reading = z.object({ sensor: z.string(), at: z.date(), extra: z.unknown().optional() });
const reading = { sensor: 'é', at: new Date(0) };
const url = await listen({
  controllers: [routes().post('/', [RequestBody(Reading)], (sent) => sent)],
  strategies: { MessageConverter: ['...', MessagePack] },
});

function post(body: Uint8Array, accept = '*/*'): Promise<Response> {
  return fetch(url, { method: 'POST', headers: { 'content-type': TYPE, accept }, body: Buffer.from(body) });
}

void test('reads MessagePack, and writes it for a client that asks', async () => {
  assert.deepEqual(decode(await (await post(encode(reading), TYPE)).arrayBuffer()), reading);
  assert.deepEqual(await (await post(encode(reading))).json(), { sensor: 'é', at: '1970-01-01T00:00:00.000Z' });
});

void test('answers a bad body with a 400', async () => {
  const deep = Array.from({ length: 200 }).reduce((inner) => [inner], 1);
  for (const [body, code] of [
    [encode({ sensor: 1 }), 'VALIDATION_FAILED'],
    [encode(reading).subarray(0, -2), 'MALFORMED_REQUEST'],
    [Uint8Array.of(0xc1), 'MALFORMED_REQUEST'],
    [encode({ ...reading, extra: { constructor: { prototype: {} } } }), 'MALFORMED_REQUEST'],
    [encode({ ...reading, extra: deep }, { maxDepth: 300 }), 'LIMIT_EXCEEDED'],
  ] as const) {
    const response = await post(body);
    assert.deepEqual([response.status, ((await response.json()) as { code: string }).code], [400, code]);
  }
});
