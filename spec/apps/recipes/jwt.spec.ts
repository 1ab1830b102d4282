import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { serveRecipe } from './page.js';

describe('the recipe for JWT', () => {
  const secret = randomBytes(32).toString('hex');
  before(() => (process.env['JWT_SECRET'] = secret));
  after(() => delete process.env['JWT_SECRET']);
  const { request, exported } = serveRecipe<{ issueToken(user: object): Promise<string> }>('jwt');
  const bearing = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });
  const as = async (...roles: string[]) => bearing(await exported().issueToken({ sub: 'ann', roles }));

  it('opens a public handler, and gives another its user', async () => {
    assert.deepEqual((await request('/products')).json, ['tea']);
    assert.deepEqual((await request('/me', await as())).json, { name: 'ann' });
  });

  it('asks for the role', async () => {
    assert.equal((await request('DELETE /products', await as('staff'))).status, 403);
    assert.equal((await request('DELETE /products', await as('admin'))).status, 200);
  });

  it('challenges a token that is missing, expired, foreign, unsigned or incomplete', async () => {
    const claims = { sub: 'ann', roles: [], aud: 'shop', exp: Math.floor(Date.now() / 1000) + 600 };
    const sign = (changes: JWTPayload, key = secret) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(key));
    assert.equal((await request('/me', bearing(await sign({})))).status, 200);
    const tokens = await Promise.all([
      ...[{ exp: 1 }, { exp: undefined }, { aud: 'bank' }, { roles: 'admin' }].map((changes) => sign(changes)),
      sign({}, 'x'.repeat(64)),
    ]);
    for (const given of [{}, ...[...tokens, new UnsecuredJWT(claims).encode()].map(bearing)]) {
      const { status, headers } = await request('/me', given);
      assert.deepEqual([status, headers['www-authenticate']], [401, 'Bearer']);
    }
  });
});
