import assert from 'node:assert/strict';
import { defineError, routes, Throws } from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';

describe('A defined error that a handler returns', () => {
  it('is answered as if it were thrown, with only its declared fields', async () => {
    const OutOfStock = defineError('OUT_OF_STOCK', 409, z.object({ left: z.int() }));
    const row = { left: 2, cost: 'SECRET' };
    const { request } = await serve({
      controllers: [routes().get('/', async () => new OutOfStock(row), Throws(OutOfStock))],
    });
    const answer = await request('/');
    assertProblem(answer, 409, 'OUT_OF_STOCK');
    assert.equal(answer.json.left, 2);
    assert.doesNotMatch(answer.text, /SECRET/);
  });
});
