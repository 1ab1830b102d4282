import assert from 'node:assert/strict';
import mount from 'koa-mount';
import { advice, type HandlerMapping, RequestMappingHandlerMapping, routes } from 'koa-webmvc';
import { openApiDocument } from 'koa-webmvc/openapi';
import { serve, startupProblems } from '../../support/serve.js';
import { assertValid } from './support.js';

const base = { controllers: [routes().get('/{name}', () => 'hello')], plugins: ['koa-webmvc/openapi'] };

describe('The OpenAPI plugin', () => {
  it('serves the document, ahead of a catch-all, and no docs page', async () => {
    const { request } = await serve(base);
    const document = await assertValid((await request('/openapi.json')).json);
    assert.deepEqual(document.info, { title: 'API', version: '0.0.0' });
    assert.deepEqual([document.servers, Object.keys(document.paths)], [[{ url: '/' }], ['/{name}']]);
    assert.equal((await request('/docs')).text, 'hello');
    assert.equal((await request('/openapi.json/more')).status, 404);
  });

  it('answers HEAD, and refuses other methods', async () => {
    const { request } = await serve({ plugins: base.plugins });
    assert.equal((await request('HEAD /openapi.json')).status, 200);
    const { status, headers } = await request('POST /openapi.json');
    assert.deepEqual([status, headers.allow], [405, 'GET, HEAD, OPTIONS']);
  });

  it('names each mount prefix as the server', async () => {
    const { request } = await serve(base, (app, mvc) => app.use(mount('/v1', mvc)).use(mount('/v2', mvc)));
    assert.deepEqual((await request('/v1/openapi.json')).json.servers, [{ url: '/v1' }]);
    assert.deepEqual((await request('/v2/openapi.json')).json.servers, [{ url: '/v2' }]);
  });

  it('follows a mapping whose routes change', async () => {
    let current: HandlerMapping | undefined;
    const changing: HandlerMapping = {
      getHandler: (ctx) => current?.getHandler(ctx),
      routes: () => current?.routes?.() ?? [],
    };
    const { request, mvc } = await serve({ ...base, strategies: { HandlerMapping: ['...', changing] } });
    const paths = async () => Object.keys((await request('/openapi.json')).json.paths);
    assert.deepEqual(await paths(), ['/{name}']);
    for (const path of ['/late/a', '/late/b']) {
      const table = routes().get(path, () => 'late');
      current = await mvc.context.loadMapping(
        [table],
        (models) => new RequestMappingHandlerMapping(mvc.context, models),
      );
      assert.deepEqual(await paths(), ['/{name}', path]);
    }
  });

  it('follows its settings', async () => {
    const properties = {
      'openapi.path': 'api/spec',
      'openapi.title': 'Shop',
      'openapi.version': '2.1',
      'openapi.description': 'Sells things.',
      'openapi.servers': 'https://a.example, /b',
    };
    const { request, mvc } = await serve({ ...base, properties });
    const { json } = await request('/api/spec');
    assert.deepEqual(json.info, { title: 'Shop', version: '2.1', description: 'Sells things.' });
    assert.deepEqual(json.servers, [{ url: 'https://a.example' }, { url: '/b' }]);
    assert.deepEqual(await openApiDocument(mvc), json);
    assert.deepEqual(
      mvc.routes().map(({ pattern }) => pattern),
      ['/api/spec', '/{name}'],
    );
  });

  it('serves nothing when its path is empty', async () => {
    const { request } = await serve({ ...base, properties: { 'openapi.path': '' } });
    assert.equal((await request('/openapi.json')).text, 'hello');
  });

  it('refuses settings that cannot work', async () => {
    for (const properties of [{ 'openapi.path': '/{any}' }, { 'openapi.path': '', 'openapi.docs': '/docs' }]) {
      assert.equal((await startupProblems({ ...base, properties }))[0]!.code, 'INVALID_SETTING');
    }
  });

  it('is guarded by interceptors, and untouched by body advice and Accept', async () => {
    const { request } = await serve({
      ...base,
      plugins: [...base.plugins, 'koa-webmvc/xml'],
      advice: [advice().bodyAdvice({ beforeBodyWrite: (data) => ({ data }) })],
      interceptors: [{ include: '/openapi.json', preHandle: (ctx) => ctx.get('key') === 'k' || ctx.throw(401) }],
    });
    assert.equal((await request('/openapi.json')).status, 401);
    const { json } = await request('/openapi.json', { headers: { key: 'k', accept: 'application/xml' } });
    assert.equal(json.openapi, '3.1.0');
  });

  it('serves a docs page whose files all come from the application', async () => {
    const properties = { 'openapi.docs': '/docs', 'openapi.title': '</title><b>' };
    const { request } = await serve({ ...base, properties }, (app, mvc) => app.use(mount('/v1', mvc)));
    const page = await request('/v1/docs');
    assert.match(page.headers['content-type']!, /^text\/html/);
    assert.doesNotMatch(page.text, /<b>/);
    assert.equal((await request('/v1/docs/')).text, page.text);

    const types: string[] = [];
    for (const [, url] of page.text.matchAll(/(?:href|src|data-url)="(.*?)"/g)) {
      assert.match(url!, /^\/v1\//);
      const { status, headers } = await request(url!);
      assert.equal(status, 200, url);
      types.push(/\/(\w+)/.exec(headers['content-type']!)![1]!);
    }
    assert.deepEqual(types, ['png', 'css', 'json', 'javascript', 'javascript']);
    assert.equal((await request('/v1/docs/package.json')).status, 404);
  });
});
