import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Koa from 'koa';
import mount from 'koa-mount';
import session from 'koa-session';
import {
  Arg,
  Controller,
  Ctx,
  type DispatcherOptions,
  Model,
  RedirectAttributes,
  routes,
  UriBuilder,
} from 'koa-webmvc';
import { serve, startupProblems } from '../../support/serve.js';

const ALL = 'Forwarded, X-Forwarded-Port, x-forwarded-prefix';
const controllers = [
  routes()
    .get({ path: '/url', name: 'url' }, [Arg(UriBuilder)], (uri) => uri.current().href)
    .get('/links', [Arg(UriBuilder), Ctx()], (uri, { mvc }) => [mvc.link('url'), uri.path('/a').pathname, mvc.route])
    .get('/flashed', [Arg(Model)], (model) => model.get('note') ?? 'nothing'),
  routes()
    .with(Controller())
    .get('/go', () => 'redirect:/url')
    .get('/flash', [Arg(RedirectAttributes)], (attributes) => (attributes.flash('note', 'saved'), 'redirect:/flashed')),
];

async function behindProxy(trusted: string, options: DispatcherOptions = {}, proxy = true) {
  const { request } = await serve(
    { controllers, properties: { 'proxy.trustedHeaders': trusted }, ...options },
    (app, mvc) => {
      app.proxy = proxy;
      app.use(session({}, app)).use(mount('/v1', mvc) as Koa.Middleware);
    },
  );
  const jar = new Map<string, string>();
  return (path: string, headers: Record<string, string>) =>
    request(`/v1${path}`, { jar, headers: { host: 'inner:8080', ...headers } });
}

describe('proxy.trustedHeaders', () => {
  const prefix = { 'x-forwarded-prefix': '/shop' };
  const origins: [Record<string, string>, string][] = [
    [{ forwarded: 'for=192.0.2.1;proto=https;host=shop.example' }, 'https://shop.example'],
    [
      { forwarded: 'For="a,b;host=no" ; Host="shop.example:8443";PROTO=HTTPS, host=second' },
      'https://shop.example:8443',
    ],
    [{ forwarded: 'host="[2001:db8::1]:81"', 'x-forwarded-port': '82' }, 'http://[2001:db8::1]:81'],
    [{ forwarded: 'for=192.0.2.1, host=second' }, 'http://inner:8080'],
    [{ 'x-forwarded-host': 'shop.example:1', 'x-forwarded-port': '8443, 80' }, 'http://shop.example:8443'],
    [{ 'x-forwarded-proto': 'https', 'x-forwarded-port': '443' }, 'https://inner'],
    [{ forwarded: 'proto=javascript;host="a@other.example"' }, 'http://inner:8080'],
    [{ forwarded: 'host="other.example/path"', 'x-forwarded-port': '1@other.example' }, 'http://inner:8080'],
    [{ forwarded: 'host="a:99999"', 'x-forwarded-port': '65536' }, 'http://inner:8080'],
  ];
  for (const [headers, origin] of origins) {
    it(`reads ${JSON.stringify(headers)} as ${origin}`, async () => {
      const get = await behindProxy(ALL);
      assert.equal((await get('/url?a=1', headers)).text, `${origin}/v1/url?a=1`);
    });
  }

  it('counts only the headers that it names, and only with app.proxy', async () => {
    const headers = { ...prefix, forwarded: 'host=shop.example', 'x-forwarded-port': '81' };
    const urlFrom = async (trusted: string, proxy = true) =>
      (await (await behindProxy(trusted, {}, proxy))('/url', headers)).text;
    assert.equal(await urlFrom(''), 'http://inner:8080/v1/url');
    assert.equal(await urlFrom(ALL, false), 'http://inner:8080/v1/url');
    assert.equal(await urlFrom('X-Forwarded-Port'), 'http://inner:81/v1/url');
    assert.equal(await urlFrom(ALL), 'http://shop.example/shop/v1/url');
  });

  it('puts the prefix in links, redirects and flash targets, and not in the route', async () => {
    const get = await behindProxy(ALL);
    assert.deepEqual((await get('/links', prefix)).json, ['/shop/v1/url', '/shop/v1/a', '/v1/links']);
    assert.equal((await get('/go', { 'x-forwarded-prefix': '/a/, /b' })).headers.location, '/a/b/v1/url');
    assert.equal((await get('/flash', prefix)).headers.location, '/shop/v1/flashed');
    assert.equal((await get('/flashed', prefix)).text, 'saved');
  });

  it('ignores a prefix that is not a plain path', async () => {
    const get = await behindProxy(ALL);
    const prefixes = ['//other.example', '/\\other.example', '/\t/other.example', 'https://other.example', 'shop', '/'];
    for (const bad of [...prefixes, '/..', '/a/%2E%2e/', '/a?b', '/a#b', '/"><b>', '/a, //b', '/%zz']) {
      assert.equal((await get('/go', { 'x-forwarded-prefix': bad })).headers.location, '/v1/url', bad);
    }
  });

  it('counts in the redirect to a static folder, and in the OpenAPI pages', async () => {
    const root = mkdtempSync(join(tmpdir(), 'proxy-'));
    after(() => rmSync(root, { recursive: true }));
    mkdirSync(join(root, 'guide'));
    for (const file of ['index.html', 'guide/index.html']) writeFileSync(join(root, file), 'index');
    const properties = { 'proxy.trustedHeaders': ALL, 'openapi.docs': '/docs' };
    const get = await behindProxy(ALL, { staticFiles: { '/**': root }, plugins: ['koa-webmvc/openapi'], properties });
    assert.equal((await get('/guide', prefix)).headers.location, '/shop/v1/guide/');
    assert.equal((await get('', prefix)).headers.location, '/shop/v1/');
    assert.match((await get('/docs', prefix)).text, /data-url="\/shop\/v1\/openapi.json"/);
    assert.deepEqual((await get('/openapi.json', prefix)).json.servers, [{ url: '/shop/v1' }]);
  });

  it("tells CORS the site's own origin", async () => {
    const get = await behindProxy(ALL, { cors: { '/**': { origins: 'https://partner.example' } } });
    const origin = 'https://shop.example';
    assert.equal((await get('/url', { origin })).status, 403);
    assert.equal((await get('/url', { origin, forwarded: 'proto=https;host=shop.example' })).status, 200);
  });

  it('refuses a protocol of which no link can be made, and the name of an unknown header', async () => {
    const get = await behindProxy('');
    assert.equal((await get('/url', { 'x-forwarded-proto': 'data' })).status, 400);
    const [problem] = await startupProblems({ properties: { 'proxy.trustedHeaders': 'X-Forwarded-Path' } });
    assert.match(problem!.remedy, /X-Forwarded-Prefix/);
  });

  it("takes Traefik's wss for https", async () => {
    for (const trusted of ['', ALL]) {
      const get = await behindProxy(trusted, { cors: { '/**': { origins: 'https://partner.example' } } });
      const answer = await get('/url', { 'x-forwarded-proto': 'wss', origin: 'https://inner:8080' });
      assert.equal(answer.text, 'https://inner:8080/v1/url');
    }
    assert.equal(
      (await (await behindProxy(ALL))('/url', { forwarded: 'proto=WSS' })).text,
      'https://inner:8080/v1/url',
    );
  });

  it('encodes a prefix that comes decoded', async () => {
    const get = await behindProxy(ALL);
    const utf8 = (text: string) => Buffer.from(text).toString('latin1');
    for (const [sent, encoded] of [
      [utf8('/voilà'), '/voil%C3%A0'],
      [utf8('/店/my shop, /(b)'), '/%E5%BA%97/my%20shop/%28b%29'],
      ['/café', '/caf%C3%A9'],
      ['/caf%C3%A9', '/caf%C3%A9'],
    ]) {
      assert.equal((await get('/go', { 'x-forwarded-prefix': sent! })).headers.location, `${encoded}/v1/url`);
    }
  });
});
