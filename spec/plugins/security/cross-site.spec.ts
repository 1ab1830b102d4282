import assert from 'node:assert/strict';
import Koa from 'koa';
import { CrossOrigin, Ctx, dispatcher, routes } from 'koa-webmvc';
import { apiKey, basic, CrossSite, fromState, Public } from 'koa-webmvc/security';
import { mockMvc } from 'koa-webmvc/testing';
import { assertProblem, serve } from '../../support/serve.js';
import { as, byName, secured } from './support.js';

const ok = () => 'ok';
const OTHER = 'https://other.example';
const FORGED = { origin: OTHER, 'sec-fetch-site': 'cross-site' };
const COOKIE = { cookie: 'user=ann' };
const table = routes()
  .request('/any', ok)
  .post('/open', ok, Public())
  .post('/hook', ok, CrossSite())
  .post('/onward', [Ctx()], (ctx) => ctx.mvc.forward('/any'), CrossSite())
  .get('/launder', [Ctx()], (ctx) => ctx.mvc.fetch('/any', { method: 'POST' }))
  .post('/named', ok, CrossOrigin({ origins: OTHER }))
  .post('/star', ok, CrossOrigin({ origins: '*' }));

describe('a request from another site', () => {
  let status: (line: string, headers: Record<string, string>) => Promise<number>;
  let served: Awaited<ReturnType<typeof serve>>;
  beforeEach(async () => {
    const cookies = { authenticate: (ctx) => ctx.cookies.get('user') };
    const others = [apiKey({ header: 'K', verify: () => 'robot' }), basic({ verify: (name) => name })];
    served = await serve(secured({ controllers: [table] }, byName, ...others, cookies));
    status = async (line, headers) => (await served.request(line, { headers })).status;
  });

  it('is refused if its method is unsafe, with or without a user', async () => {
    assertProblem(await served.request('POST /open', { headers: FORGED }), 403, 'CROSS_SITE_REQUEST');
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
      assert.equal(await status(`${method} /any`, { ...COOKIE, ...FORGED }), 403);
    }
    for (const method of ['GET', 'HEAD']) assert.equal(await status(`${method} /any`, { ...COOKIE, ...FORGED }), 200);
  });

  it('is known by Sec-Fetch-Site, or failing that by Origin', async () => {
    const host = 'shop.example';
    const cases: [Record<string, string>, number][] = [
      [{}, 200],
      [{ 'sec-fetch-site': 'same-origin', origin: 'https://public.example' }, 200],
      [{ 'sec-fetch-site': 'none' }, 200],
      [{ 'sec-fetch-site': 'same-site', origin: 'http://blog.shop.example' }, 403],
      [{ 'sec-fetch-site': 'cross-site', origin: 'http://shop.example' }, 403],
      [{ 'sec-fetch-site': 'cross-site' }, 403],
      [{ 'sec-fetch-site': 'unheard-of' }, 403],
      [{ origin: 'http://shop.example' }, 200],
      [{ origin: 'https://shop.example' }, 200],
      [{ origin: 'http://shop.example', host: 'SHOP.example:80' }, 200],
      [{ origin: 'http://shop.example:81' }, 403],
      [{ origin: 'http://shop.example.other.example' }, 403],
      [{ origin: 'null' }, 403],
      [{ origin: OTHER, 'x-forwarded-host': 'other.example' }, 403],
    ];
    for (const [headers, expected] of cases) {
      assert.equal(await status('POST /any', { host, ...COOKIE, ...headers }), expected, JSON.stringify(headers));
    }
    served.app.proxy = true;
    assert.equal(await status('POST /open', { host, origin: `http://${host}`, 'x-forwarded-proto': 'https' }), 403);
  });

  it('passes with valid credentials that a browser does not add by itself', async () => {
    assert.equal(await status('POST /any', as('ann', FORGED).headers), 200);
    assert.equal(await status('POST /any', { k: 'key', ...FORGED }), 200);
    assert.equal(await status('POST /any', { authorization: `Basic ${btoa('ann:x')}`, ...FORGED }), 403);
    assert.equal(await status('POST /any', as('eve', { ...COOKIE, ...FORGED }).headers), 401);
    assert.equal(await status('POST /open', as('eve', { ...COOKIE, ...FORGED }).headers), 403);
  });

  it('passes with a token that earlier middleware has checked, unless a cookie came too', async () => {
    const mvc = await dispatcher(secured({ controllers: [table] }, fromState()));
    const signIn = (ctx, next) => ((ctx.state.user = { sub: 'ann' }), next());
    const { fetch } = mockMvc(new Koa().use(signIn).use(mvc));
    const post = async (headers) =>
      (await fetch('/any', { method: 'POST', headers: { ...FORGED, ...headers } })).status;
    const { headers: token } = as('ann');
    assert.deepEqual([await post(token), await post({ ...token, ...COOKIE }), await post({})], [200, 403, 403]);
  });

  it("passes where the handler's CORS names its origin, or the handler has CrossSite()", async () => {
    const forged = { ...COOKIE, ...FORGED };
    assert.deepEqual([await status('POST /named', forged), await status('POST /star', forged)], [200, 403]);
    assert.deepEqual([await status('POST /hook', forged), await status('POST /hook', FORGED)], [200, 401]);
  });

  it('stays one through a forward and a sub-request', async () => {
    for (const line of ['POST /onward', '/launder']) {
      assert.deepEqual([await status(line, { ...COOKIE, ...FORGED }), await status(line, COOKIE)], [403, 200]);
    }
  });

  it('has its preflight answered with no user, and can read the 401', async () => {
    assert.equal(await status('OPTIONS /named', { ...FORGED, 'access-control-request-method': 'POST' }), 200);
    const { status: refused, headers } = await served.request('POST /named', { headers: FORGED });
    assert.deepEqual([refused, headers['access-control-allow-origin']], [401, OTHER]);
  });
});
