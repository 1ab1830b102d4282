import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import session from 'koa-session';
import { Ctx, dispatcher, ProblemDetail, Principal, routes } from 'koa-webmvc';
import { apiKey, basic, bearer, fromSession, fromState, Public } from 'koa-webmvc/security';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { as, byName, secured } from './support.js';

const who = (user) => ({ user: user ?? null });
const table = routes()
  .get('/me', [Principal()], who)
  .get('/open', [Principal({ required: false })], who, Public());
const serving = (...authenticators) => serve(secured({ controllers: [table] }, ...authenticators));
const keys = apiKey({ header: 'X-Api-Key', verify: (key) => ({ k1: 'robot', lost: new Error('caught') })[key] });
const withUser = (user: unknown) => (ctx, next) => ((ctx.state.user = user), next());

describe('bearer, apiKey and basic', () => {
  it('read their credentials in any ordinary spelling', async () => {
    const pairs = basic({ verify: (name, password) => password === 'pä:ss' && name });
    const { request } = await serving(byName, keys, pairs);
    const user = async (headers) => (await request('/me', { headers })).json.user;
    assert.equal((await user({ authorization: 'bEARER   ann' })).sub, 'ann');
    assert.equal(await user({ 'x-api-key': 'k1' }), 'robot');
    for (const encoding of ['utf8', 'latin1'] as const) {
      assert.equal(
        await user({ authorization: `basic ${Buffer.from('zoë:pä:ss', encoding).toString('base64')}` }),
        'zoë',
      );
    }
  });

  it('refuse what is malformed without asking verify, and each offer a challenge', async () => {
    const verify = () => 'anyone';
    const { request } = await serving(bearer({ verify }), apiKey({ header: 'X-Key', verify }), basic({ verify }));
    for (const authorization of ['Bearer', 'Bearerann', 'Basic', 'Basic YW5u', 'Basic !!!YTpi', 'Digest a', '']) {
      assertProblem(await request('/me', { headers: { authorization, 'x-key': '' } }), 401, 'UNAUTHENTICATED');
    }
    assert.equal(
      (await request('/me')).headers['www-authenticate'],
      'Bearer, ApiKey header="X-Key", Basic realm="Restricted", charset="UTF-8"',
    );
  });

  it('take nothing for a user that a careless look-up gives for nobody', async () => {
    const { request } = await serving(keys, bearer({ verify: (token) => JSON.parse(token) }));
    for (const key of ['constructor', '__proto__', 'toString', 'lost']) {
      assert.equal((await request('/me', { headers: { 'x-api-key': key } })).status, 401);
    }
    for (const token of ['[]', 'null', '0', '""', 'false']) assert.equal((await request('/me', as(token))).status, 401);
  });

  it('keep the secret out of an error of verify', async () => {
    const failures = [
      (secret: string) => new Error(`invalid input syntax for uuid: ${secret}`),
      (secret: string) => Object.assign(new Error('query failed'), { parameters: [secret] }),
      (secret: string) => new Error('query failed', { cause: { headers: { authorization: secret } } }),
      (secret: string) => Object.assign(new Error(`no ${secret}`), { status: 400, expose: true }),
      (secret: string) => secret,
    ];
    for (const failure of failures) {
      const verify = (secret: string) => Promise.reject(failure(secret));
      const pairs = basic({ verify: (_name, password) => verify(password) });
      const { request, errors } = await serving(bearer({ verify }), apiKey({ header: 'K', verify }), pairs);
      for (const headers of [as('s3cr3t').headers, { k: 's3cr3t' }, { authorization: `Basic ${btoa('a:s3cr3t')}` }]) {
        const { status, text } = await request('/me', { headers });
        assert.equal(status, 500);
        assert.doesNotMatch(text + inspect(errors, { depth: null }), /s3cr3t/);
      }
      assert.equal(errors.length, 3);
    }
  });

  it('stop start-up for options that they cannot use', async () => {
    const verify = () => undefined;
    const wrong = [
      bearer(undefined!),
      bearer({ verify, header: 'X' } as never),
      apiKey({ verify } as never),
      apiKey({ header: 'X Key', verify }),
      basic({ verify, realm: '"' }),
      fromSession(undefined!),
    ];
    for (const authenticator of wrong) {
      assert.equal((await startupProblems(secured({}, authenticator)))[0]!.code, 'INVALID_AUTHENTICATOR');
    }
    assert.equal((await startupProblems(secured({}, fromState as never)))[0]!.code, 'WRONG_KIND');
  });
});

describe('a list of authenticators', () => {
  it('offers refused credentials to those that read the same, and to no other', async () => {
    const { request } = await serving(byName, keys, bearer({ verify: (token) => token === 'cy' && 'cy' }));
    assert.equal((await request('/me', as('cy'))).json.user, 'cy');
    assert.equal((await request('/me', as('eve', { 'x-api-key': 'k1' }))).status, 401);
    assert.equal((await request('/open', as('eve', { 'x-api-key': 'k1' }))).json.user, 'robot');
  });

  it('goes on after one that gives nothing, such as an empty header', async () => {
    const { request } = await serving(
      { authenticate: (ctx) => ctx.get('X-User') },
      { authenticate: () => null },
      byName,
    );
    assert.equal((await request('/me', as('ann'))).status, 200);
  });

  it('takes false and a 401 for a refusal', async () => {
    const refusals = [() => false, (ctx) => ctx.throw(401, 'secret'), () => Promise.reject(new ProblemDetail(401))];
    for (const authenticate of refusals) {
      const { request } = await serving({ authenticate }, byName);
      const answer = await request('/me', as('ann'));
      assert.equal(assertProblem(answer, 401, 'UNAUTHENTICATED').detail, 'The credentials are not valid.');
      assert.deepEqual((await request('/open')).json, { user: null });
    }
  });

  it("ends the request if one cannot decide, and does not pass on another server's status", async () => {
    const down = new Error('down');
    for (const error of [down, Object.assign(new Error('introspection'), { status: 401, response: {} })]) {
      const { request, errors } = await serving(bearer({ verify: () => Promise.reject(error) }), byName);
      for (const path of ['/me', '/open']) assert.equal((await request(path, as('ann'))).status, 500);
      assert.equal(errors[0].cause ?? errors[0], error);
    }
  });
});

describe('ctx.state.user', () => {
  it('of earlier middleware counts only with fromState', async () => {
    const mount = (app, mvc) => app.use(withUser('stale')).use(mvc);
    const strict = await serve(secured({ controllers: [table] }), mount);
    assert.equal((await strict.request('/me')).status, 401);
    assert.deepEqual((await strict.request('/open', as('eve'))).json, { user: null });
    const trusting = await serve(secured({ controllers: [table] }, fromState()), mount);
    assert.deepEqual((await trusting.request('/me')).json, { user: 'stale' });
  });

  it("of one dispatcher is not another's, which still sees that of middleware", async () => {
    const first = await dispatcher(secured({ handlers: { '/**': (_ctx, next) => next() } }));
    const options = secured({ controllers: [table] }, fromState());
    const alone = await serve(options, (app, mvc) => app.use(first).use(mvc));
    const refused = await alone.request('/me', as('ann'));
    assert.deepEqual([refused.status, refused.headers['www-authenticate']], [401, 'Session']);
    const before = await serve(options, (app, mvc) => app.use(withUser('cy')).use(first).use(mvc));
    const between = await serve(options, (app, mvc) => app.use(first).use(withUser('cy')).use(mvc));
    for (const { request } of [before, between]) assert.equal((await request('/me', as('ann'))).json.user, 'cy');
  });
});

describe('fromSession', () => {
  const signs = routes()
    .post('/in', [Ctx()], (ctx) => ((ctx['session'].account = 'ann'), ctx.mvc.forward('/who')), Public())
    .post('/out', [Ctx()], (ctx) => ((ctx['session'] = null), ctx.mvc.forward('/who')))
    .post('/who', [Principal()], who);
  const options = secured({ controllers: [table, signs] }, fromSession('account'));

  it('follows a sign-in and a sign-out, also within one request', async () => {
    const { request } = await serve(options, (app, mvc) => app.use(session(app)).use(mvc));
    const jar = new Map();
    assert.equal((await request('/me', { jar })).status, 401);
    assert.deepEqual((await request('POST /in', { jar })).json, { user: 'ann' });
    assert.deepEqual((await request('/me', { jar })).json, { user: 'ann' });
    assert.equal((await request('POST /out', { jar })).status, 401);
    assert.equal((await request('/me', { jar })).status, 401);
  });

  it('says what is missing if there are no sessions', async () => {
    const { request, errors } = await serve(options);
    assertProblem(await request('/me'), 500, 'NO_SESSION');
    assert.match(errors[0].message, /koa-session/);
  });
});
