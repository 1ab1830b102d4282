import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import Router from '@koa/router';
import fc from 'fast-check';
import Koa from 'koa';
import jwt from 'koa-jwt';
import mount from 'koa-mount';
import { Ctx, type DispatcherOptions, MatrixVariable, PathVariable, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';

const CANONICAL = { 'path.canonical': true };
const everything = { handlers: { '/**': (ctx) => `served ${ctx.path}` } };

async function assertRedirects(request, targets: Record<string, string | null>, headers = {}) {
  for (const [path, location] of Object.entries(targets)) {
    const { status, headers: sent } = await request(path, { headers });
    assert.deepEqual([status, sent.location ?? null], [location ? 308 : 200, location], path);
  }
}

describe('a path with dot segments', () => {
  it('is redirected to the resolved path, with its query', async () => {
    await assertRedirects((await serve(everything)).request, {
      '/public/../secret?a=1&b=/../%2e': '/secret?a=1&b=/../%2e',
      '/public/%2e%2E/secret': '/secret',
      '/a/.%2e/b/./c%20d;x=1': '/b/c%20d;x=1',
      '/a/b/..': '/a/',
      '/a/.': '/a/',
      '/../..': '/',
      'POST /a/../b': '/b',
      'GET http://other.example/a/../b': '/b',
      '/public\\..\\secret': '/public%5C..%5Csecret',
      '/.well-known/.../a..': null,
      '/a/..%2Fb': null,
      '//a/%61;x': null,
    });
  });

  it('is never sent to another host', async () => {
    await assertRedirects((await serve(everything)).request, {
      '/.//other.example': '/other.example',
      '//other.example/.': '/other.example/',
      '/a/../\\other.example': '/%5Cother.example',
      '/./%2Fother.example': '/%2Fother.example',
    });
  });

  it('keeps the prefixes of a proxy and of mounts, and does not climb out of them', async () => {
    const properties = { 'proxy.trustedHeaders': 'X-Forwarded-Prefix' };
    const { request } = await serve({ ...everything, properties }, (app, mvc) => {
      app.proxy = true;
      app.use(mount('/api', new Koa().use(mount('/v1', mvc))));
    });
    const targets = { '/api/v1/a/../b?c': '/shop/api/v1/b?c', '/api/v1/../../b': '/shop/api/v1/b' };
    await assertRedirects(request, targets, { 'x-forwarded-prefix': '/shop' });
  });

  it('gets neither a 304 nor the answer of an interceptor that is a cache', async () => {
    const { request } = await serve({
      handlers: { '/feed': { handleRequest: () => 'feed', getLastModified: () => 0 } },
      interceptors: [{ preHandle: (ctx) => ((ctx.body = 'cached'), false) }],
    });
    await assertRedirects(request, { '/a/../feed': '/feed' }, { 'if-modified-since': new Date().toUTCString() });
    assert.equal((await request('/a/../feed')).text, '');
  });

  it('is left to later middleware if it has no handler', async () => {
    const { request } = await serve({ handlers: { '/a': () => 'ours' } }, (app, mvc) =>
      app.use(mvc).use((ctx) => (ctx.body = ctx.path)),
    );
    assert.equal((await request('/a/../b')).text, '/a/../b');
  });

  it('is not served because earlier middleware has rewritten it', async () => {
    const { request } = await serve(everything, (app, mvc) =>
      app.use((ctx, next) => ((ctx.path = decodeURIComponent(ctx.path).replace('/old', '/new')), next())).use(mvc),
    );
    await assertRedirects(request, { '/old/a/../b': '/old/b' });
    assertProblem(await request('/public/..%2Fsecret'), 400, 'MALFORMED_REQUEST');
  });

  it('is served if it is the target of a forward', async () => {
    const { request } = await serve({ handlers: { '/a': (ctx) => ctx.mvc.forward('/x/../b'), '/b': () => 'b' } });
    assert.equal((await request('/a')).text, 'b');
  });

  it('is explained as a 308', async () => {
    const { outcome, refusal } = await (await serve(everything)).mvc.explain('/a/../b');
    assert.deepEqual([outcome, refusal?.status], ['refused', 308]);
  });
});

describe('path.canonical', () => {
  const table = routes()
    .get('/admin/users/{name}', [PathVariable('name')], (name) => name)
    .get('/café/@me/report-{id}', () => 'report')
    .get('/files/{*rest}', () => 'file')
    .get('/shop/cars', [MatrixVariable('color', { required: false })], (color) => color ?? 'any')
    .get('/owners/{owner}/pets/{pet}', [MatrixVariable('q', { pathVar: 'pet', required: false })], (q) => q ?? 'none');

  it('gives slashes and the fixed text of a pattern one spelling, and leaves variables as they are', async () => {
    await assertRedirects((await serve({ controllers: [table], properties: CANONICAL })).request, {
      '//admin///users/a?b=//': '/admin/users/a?b=//',
      '/%61dmin/x/../us%65rs/%61': '/admin/users/%61',
      '/admin/users/%61%2f': null,
      '/caf%c3%a9/%40me/%72eport-1': '/caf%C3%A9/@me/report-1',
      '/caf%C3%A9/@me/report-1': null,
      '/files/%61/%62': null,
    });
  });

  it('keeps only the matrix parts that the handler declares', async () => {
    await assertRedirects((await serve({ controllers: [table], properties: CANONICAL })).request, {
      '/admin;x/users/a;b=1': '/admin/users/a',
      '/shop/cars;color=red': null,
      '/shop/cars;x=1;color=red;': '/shop/cars;color=red',
      '/shop;color=red/cars': '/shop/cars;color=red',
      '/;color=red/shop/cars': '/shop/cars',
      '/owners/1/pets/2;q=3': null,
      '/owners/1;q=2/pets/2;q=3': '/owners/1/pets/2;q=3',
    });
  });

  it('holds under a mount whose prefix ends in a slash', async () => {
    const { request } = await serve({ ...everything, properties: CANONICAL }, (app, mvc) =>
      app.use(mount('/api/', mvc)),
    );
    const targets = { '/api//a': '/api/a', '/api/./a': '/api/a', '/api/b/../%61': '/api/a', '/api//': '/api/' };
    await assertRedirects(request, { ...targets, '/api/a': null, '/api/': null });
  });

  it('covers what ** stands for, as with static files', async () => {
    const { request } = await serve({ ...everything, properties: CANONICAL });
    await assertRedirects(request, { '/%61dmin/a%20b': '/admin/a%20b', '/a%2Fb/%2561': null });
  });

  it('leaves the paths of a router alone, which matches them as they were sent', async () => {
    const routers = [new Router().get('/fetch/*url', (ctx) => ctx.params['url'])];
    const { request } = await serve({ routers, properties: CANONICAL });
    assert.equal((await request('/fetch/http://a/%62;c')).text, 'http://a/b;c');
  });
});

describe('koa-jwt in front of a controller', () => {
  const secret = 'a secret of the spec';
  const unsigned = [{ alg: 'HS256' }, { sub: 'ann' }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  const authorization = `Bearer ${unsigned}.${createHmac('sha256', secret).update(unsigned).digest('base64url')}`;
  const controllers = [
    routes()
      .get('/public/{page}', () => 'open')
      .get('/admin/report', [Ctx(), MatrixVariable('v', { required: false })], () => 'secret'),
  ];

  const seldom = (usual: string, ...others: string[]) =>
    fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
  const separator = seldom(
    '/',
    '//',
    '/./',
    '/%2E/',
    '/x/../',
    '/public/../',
    '/public/.%2e/',
    '/public//../',
    '/;v/',
    '/public/..;v/',
    '/public/..%2f',
    '\\',
    '/public\\..\\',
  );
  const segment = (name: string) =>
    fc
      .tuple(
        separator,
        seldom(name, `%${name.charCodeAt(0).toString(16)}${name.slice(1)}`, name.toUpperCase()),
        seldom('', ';', ';v=1', ';x'),
      )
      .map((parts) => parts.join(''));
  const spellings = fc
    .tuple(
      seldom('', '/public/..', '/public/x/%2e%2e/%2E%2E'),
      segment('admin'),
      segment('report'),
      seldom('', '/', '/x/..', '?/public/', '#/public/'),
    )
    .map((parts) => parts.join('').replace(/^(?!\/)/, '/'));

  const guards: Record<string, [(prefix: string) => Koa.Middleware, DispatcherOptions['properties']]> = {
    'with unless': [(prefix) => jwt({ secret }).unless({ path: [new RegExp(`^${prefix}/public/`)] }), {}],
    'by prefix, under path.canonical': [
      (prefix) => jwt({ secret }).unless({ custom: (ctx) => !ctx.path.startsWith(`${prefix}/admin/`) }),
      CANONICAL,
    ],
  };
  for (const [name, [guard, properties]] of Object.entries(guards)) {
    for (const prefix of ['', '/api']) {
      it(`holds for every spelling ${name}${prefix && ', behind a proxy and a mount'}`, async () => {
        const options = { controllers, properties: { ...properties, 'proxy.trustedHeaders': 'X-Forwarded-Prefix' } };
        const { request } = await serve(options, (app, mvc) => {
          app.proxy = true;
          app.use(guard(prefix)).use(mount(prefix || '/', mvc));
        });
        const outer = prefix && '/shop';
        let redirected = 0;
        const property = fc.asyncProperty(spellings, async (spelling) => {
          const headers = { 'x-forwarded-prefix': outer };
          const { status, text, headers: sent } = await request(prefix + spelling, { headers });
          assert.notEqual(text, 'secret');
          if (status !== 308) return;
          redirected++;
          assert.ok(sent.location!.startsWith(`${outer}${prefix}/`) && !/^\/[/\\]/.test(sent.location!), sent.location);
          const target = sent.location!.slice(outer.length);
          assert.notEqual((await request(target, { headers })).text, 'secret');
          assert.notEqual((await request(target, { headers: { ...headers, authorization } })).status, 308);
        });
        await fc.assert(property, { seed: 22, numRuns: 120 });
        assert.ok(redirected > 5, 'several spellings should get past the guard, to a redirect');
        assert.equal((await request(`${prefix}/admin/report`, { headers: { authorization } })).text, 'secret');
      });
    }
  }
});
