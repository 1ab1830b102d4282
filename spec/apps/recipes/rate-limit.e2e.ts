import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { SignJWT } from 'jose';
import { assertProblem } from '../../support/serve.js';
import { serveRecipe } from './page.js';

describe('the recipe for a rate limit', function () {
  this.timeout(60_000);
  const secret = randomBytes(32).toString('hex');
  before(() => {
    assert.ok(process.env['REDIS_URL'], 'This test needs a Redis to write to. Start one, and set REDIS_URL.');
    process.env['JWT_SECRET'] = secret;
  });
  // Two copies of the module, as two processes would have.
  const copies = [serveRecipe<{ redis: Redis }>('rate-limit'), serveRecipe<{ redis: Redis }>('rate-limit')] as const;
  after(() => {
    delete process.env['JWT_SECRET'];
    for (const copy of copies) copy.exported()?.redis.disconnect();
  });

  async function newUser() {
    const token = new SignJWT({ sub: randomUUID(), aud: 'shop' }).setProtectedHeader({ alg: 'HS256' });
    return { headers: { authorization: `Bearer ${await token.setExpirationTime('5m').sign(Buffer.from(secret))}` } };
  }

  it("counts a user's requests to all processes together, and apart from another's", async () => {
    const ann = await newUser();
    const answers = await Promise.all(Array.from({ length: 30 }, (_, n) => copies[n % 2]!.request('/orders', ann)));
    assert.equal(answers.filter(({ status }) => status === 200).length, 20);
    const refused = await copies[0].request('/products', ann);
    assertProblem(refused, 429, 'RATE_LIMITED');
    assert.ok(Number(refused.headers['retry-after']) >= 1 && Number(refused.headers['retry-after']) <= 60);
    assert.equal((await copies[0].request('/orders', await newUser())).status, 200);
  });

  it('counts a visitor by address', async () => {
    const count = async () => Number(await copies[0].exported().redis.get('rate:address:127.0.0.1'));
    await copies[0].exported().redis.del('rate:address:127.0.0.1');
    assert.deepEqual([(await copies[1].request('/products')).status, await count()], [200, 1]);
  });

  it('lets nobody by while Redis is out of reach', async () => {
    copies[1].exported().redis.disconnect();
    copies[1].exported().app.silent = true;
    assert.equal((await copies[1].request('/orders', await newUser())).status, 500);
  });
});
