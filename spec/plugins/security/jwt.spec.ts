import assert from 'node:assert/strict';
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { importSPKI, SignJWT, UnsecuredJWT } from 'jose';
import { Principal, routes } from 'koa-webmvc';
import security, { jwt, type JwtOptions, Public } from 'koa-webmvc/security';
import { OAuth2Server } from 'oauth2-mock-server';
import sinon from 'sinon';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';
import { as, secured } from './support.js';

const issuer = 'https://id.example';
const audience = 'shop';
const secret = randomBytes(32).toString('hex');
const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const stranger = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const pem = pair.publicKey.export({ type: 'spki', format: 'pem' }) as string;
const jwk = pair.publicKey.export({ format: 'jwk' });

const table = routes()
  .get('/me', [Principal()], (user) => user)
  .get('/open', () => 'ok', Public());
const serving = (...options: JwtOptions[]) => serve(secured({ controllers: [table] }, ...options.map(jwt)));
const now = () => Math.floor(Date.now() / 1000);
const claims = (changes = {}) => ({ sub: 'ann', iss: issuer, aud: audience, exp: now() + 60, ...changes });
const sign = (key, changes = {}, header = {}) =>
  new SignJWT(claims(changes))
    .setProtectedHeader({ alg: typeof key === 'string' ? 'HS256' : 'ES256', ...header })
    .sign(typeof key === 'string' ? Buffer.from(key) : key);

describe('jwt', () => {
  const sources: [string, () => Promise<Partial<JwtOptions>> | Partial<JwtOptions>, unknown][] = [
    ['a secret', () => ({ secret }), secret],
    ['a PEM key', () => ({ key: pem }), pair.privateKey],
    ['a JWK', () => ({ key: jwk }), pair.privateKey],
    ['a CryptoKey', async () => ({ key: await importSPKI(pem, 'ES256') }), pair.privateKey],
    ['a key set', () => ({ jwks: { keys: [stranger.publicKey.export({ format: 'jwk' }), jwk] } }), pair.privateKey],
  ];

  it('refuses a token that it has seen once that expires, and gives each request claims of its own', async () => {
    const promote = routes().get('/promote', [Principal()], (user: any) => user.roles.push('admin'));
    const { request } = await serve(secured({ controllers: [table, promote] }, jwt({ audience, secret })));
    const token = as(await sign(secret, { roles: [] }));
    assert.deepEqual([(await request('/promote', token)).json, (await request('/promote', token)).json], [1, 1]);
    assert.deepEqual((await request('/me', token)).json.roles, []);
    const clock = sinon.useFakeTimers({ now: Date.now() + 61_000, toFake: ['Date'] });
    assertProblem(await request('/me', token).finally(() => clock.restore()), 401, 'UNAUTHENTICATED');
  });

  for (const [name, source, key] of sources) {
    it(`takes a valid token by ${name}, and refuses every other without quoting it`, async () => {
      const { request, errors } = await serving({ issuer, audience, ...(await source()) });
      const valid = await sign(key, { aud: ['bank', audience] });
      assert.equal((await request('/me', as(valid))).json.sub, 'ann');
      const changes = [
        { exp: now() - 1 },
        { exp: undefined },
        { nbf: now() + 60 },
        { aud: 'bank' },
        { aud: undefined },
      ];
      const [header, , signature] = valid.split('.');
      const wrong = [
        ...[...changes, { iss: `${issuer}/` }, { iss: undefined }].map((each) => sign(key, each)),
        sign(pem),
        sign('x'.repeat(32)),
        sign(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey),
        sign(generateKeyPairSync('ed25519').privateKey, {}, { alg: 'EdDSA' }),
        new UnsecuredJWT(claims()).encode(),
        `${header}.${Buffer.from(JSON.stringify(claims({ sub: 'root' }))).toString('base64url')}.${signature}`,
        'not.a.token',
        'x'.repeat(4000),
      ];
      for (const token of wrong) {
        const answer = await request('/me', as(await token));
        assert.equal(assertProblem(answer, 401, 'UNAUTHENTICATED').detail, 'The credentials are not valid.');
        assert.equal(answer.headers['www-authenticate'], 'Bearer error="invalid_token"');
      }
      assert.deepEqual(errors, []);
    });
  }

  it('lets verify turn the claims into the user, and allows for a clock that differs', async () => {
    const verify = ({ sub }) => sub === 'ann' && { id: 7 };
    const { request } = await serving({ audience, secret, clockTolerance: 30, verify: verify as never });
    assert.deepEqual((await request('/me', as(await sign(secret, { nbf: now() + 9 }, { alg: 'HS512' })))).json, {
      id: 7,
    });
    assert.equal((await request('/me', as(await sign(secret, { sub: 'gone' })))).status, 401);
  });

  it('is set up by configuration alone', async () => {
    const options = {
      controllers: [table],
      strategies: { Authenticator: 'koa-webmvc/security#JwtAuthenticator' },
      properties: { 'security.jwt.issuer': issuer, 'security.jwt.audience': audience, 'security.jwt.secret': secret },
    };
    for (const plugin of [security, 'koa-webmvc/security']) {
      const { request } = await serve({ ...options, plugins: [plugin] });
      assert.equal((await request('/me', as(await sign(secret)))).status, 200);
      assert.equal((await request('/me', as(await sign(secret, { iss: 'other' })))).status, 401);
    }
    const [problem] = await startupProblems({ ...options, plugins: [security], properties: {} });
    assert.match(problem!.remedy, /security\.jwt\.audience/);
  });

  it('stops start-up for options that are not safe, and quotes no secret', async () => {
    const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey;
    const cases: [object, RegExp][] = [
      [{ secret: 'hunter2' }, /short/],
      [{ secret: pem }, /PEM/],
      [{ secret, audience: undefined }, /no audience/],
      [{ secret, audience: [] }, /no audience/],
      [{ secret: undefined, issuer }, /secret is empty/],
      [{ secret, issuer: undefined }, /issuer is empty/],
      [{ secret, key: pem }, /secret and key/],
      [{ secret, isuer: issuer }, /no option isuer/],
      [{ secret, clockTolerance: '1m' }, /seconds/],
      [{ key: 'hunter2' }, /not a public key/],
      [{ key: weak }, /too short/],
      [{ issuer: 'joe' }, /cannot be fetched/],
      [{ jwks: 'https://a:hunter2@id.example' }, /cannot be fetched/],
      [{}, /nothing to verify/],
    ];
    for (const [options, message] of cases) {
      const problems = await startupProblems(secured({}, jwt({ audience, ...options })));
      assert.match(problems[0]!.message, message);
      assert.doesNotMatch(inspect(problems, { depth: null }), new RegExp(`hunter2|${secret}`));
    }
  });
});

describe('jwt with an OpenID provider', () => {
  let provider: OAuth2Server;
  let url: string;
  let port: number;
  let fetches: sinon.SinonSpy;
  let clock: sinon.SinonFakeTimers;

  async function start(on = 0) {
    provider = new OAuth2Server();
    const { kid } = await provider.issuer.keys.generate('ES256');
    await provider.start(on, '127.0.0.1');
    ({ port } = provider.address());
    provider.issuer.url = url = `http://127.0.0.1:${port}`;
    return kid;
  }
  async function restart() {
    const keys = provider.issuer.keys.toJSON(true);
    await start(port);
    for (const key of keys) await provider.issuer.keys.add(key);
  }
  const issue = (kid?: string) =>
    provider.issuer.buildToken({ kid, expiresIn: 1e5, scopesOrTransform: (_, payload) => (payload['aud'] = audience) });
  const unknown = (index: number) => sign(stranger.privateKey, { iss: url }, { kid: `kid-${index}` });
  const flood = async (request) => {
    const answers = new Set<number>();
    for (let index = 0; index < 30; index++) answers.add((await request('/me', as(await unknown(index)))).status);
    return [...answers];
  };

  beforeEach(async () => {
    await start();
    fetches = sinon.spy(globalThis, 'fetch');
    clock = sinon.useFakeTimers({ now: Date.now(), toFake: ['Date'] });
  });
  afterEach(async () => {
    sinon.restore();
    if (provider.listening) await provider.stop();
  });

  it('discovers the keys on first use, once', async () => {
    const { request } = await serving({ issuer: url, audience });
    assert.deepEqual([(await request('/me')).status, fetches.callCount], [401, 0]);
    const token = as(await issue());
    const answers = await Promise.all(Array.from({ length: 10 }, () => request('/me', token)));
    assert.deepEqual([...new Set(answers.map(({ status }) => status))], [200]);
    assert.deepEqual(
      fetches.args.map(([given]) => given.pathname),
      ['/.well-known/openid-configuration', '/jwks'],
    );
  });

  it('takes a new key at once, and drops a withdrawn one within ten minutes', async () => {
    const { request } = await serving({ jwks: `${url}/jwks`, audience });
    const old = as(await issue());
    assert.equal((await request('/me', old)).status, 200);
    const { kid } = await provider.issuer.keys.generate('ES256');
    assert.equal((await request('/me', as(await issue(kid)))).status, 200);

    await provider.stop();
    await start(port);
    assert.equal((await request('/me', old)).status, 200);
    clock.tick(600_000);
    // A connection to the stopped server may be tried first.
    await eventually(async () => assert.equal((await request('/me', old)).status, 401));
  });

  it('answers a flood of unknown keys with one fetch in ten seconds', async () => {
    const { request } = await serving({ issuer: url, audience });
    await request('/me', as(await issue()));
    for (const round of [1, 2]) {
      assert.deepEqual([await flood(request), fetches.callCount], [[401], 2 + round]);
      clock.tick(10_000);
    }
  });

  it('gives 503 while it has no keys, does not press the provider, and recovers', async () => {
    const { request, errors } = await serving({ issuer: url, audience });
    const token = await issue();
    await provider.stop();
    assertProblem(await request('/me', as(token)), 503, 'KEYS_UNAVAILABLE');
    assert.deepEqual([await flood(request), fetches.callCount], [[503], 2]);
    assert.deepEqual([(await request('/open')).status, (await request('/me')).status], [200, 401]);
    assert.match(errors[0].message, /openid-configuration failed/);
    assert.ok(!inspect(errors, { depth: null }).includes(token.split('.')[1]!));

    await restart();
    clock.tick(1000);
    assert.equal((await request('/me', as(token))).status, 200);
  });

  it('serves by the keys that it has through an outage of up to an hour', async () => {
    const { request } = await serving({ issuer: url, audience });
    const token = as(await issue());
    await request('/me', token);
    await provider.stop();
    assert.deepEqual(await flood(request), [503]);
    clock.tick(3_500_000);
    assert.equal((await request('/me', token)).status, 200);
    clock.tick(100_000);
    assert.equal((await request('/me', token)).status, 503);
  });

  it("is not troubled by a second issuer's outage, and refuses a configuration for another issuer", async () => {
    const { request, errors } = await serving({ issuer: url, audience }, { issuer, audience, secret });
    const token = await issue();
    provider.issuer.url = `${url}/other`;
    assert.deepEqual([(await request('/me', as(await sign(secret)))).status, fetches.callCount], [200, 0]);
    assert.equal((await request('/me', as(token))).status, 503);
    assert.match(errors[0].message, /is for the issuer ".*\/other"/);
  });
});
