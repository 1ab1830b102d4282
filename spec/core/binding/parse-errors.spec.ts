import assert from 'node:assert/strict';
import { decode, encode } from 'cbor-x';
import { RequestBody, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { typed } from '../exchange/support.js';

describe('a parser that throws a plain Error', () => {
  it('gives a 400 wherever the body is cut, and for garbage', async () => {
    const { request, errors } = await serve({
      controllers: [routes().post('/', [RequestBody()], () => 'read')],
      strategies: {
        MessageConverter: { mediaTypes: ['application/cbor'], canRead: () => true, read: (bytes) => decode(bytes) },
      },
    });
    const whole = encode({ name: 'text', list: [1.5, 300] });
    for (let length = 1; length < whole.length; length++) {
      assertProblem(
        await request('POST /', typed('application/cbor', whole.subarray(0, length))),
        400,
        'MALFORMED_REQUEST',
      );
    }
    for (const garbage of [Buffer.of(0x1c), Buffer.of(1, 2)]) {
      assertProblem(await request('POST /', typed('application/cbor', garbage)), 400, 'MALFORMED_REQUEST');
    }
    assert.deepEqual(errors, []);
  });
});
