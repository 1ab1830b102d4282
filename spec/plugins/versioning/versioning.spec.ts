import assert from 'node:assert/strict';
import { CrossOrigin, Ctx, GetMapping, RequestMapping, RestController, routes } from 'koa-webmvc';
import { ApiVersion, requestedVersion } from 'koa-webmvc/versioning';
import { assertProblem, serve } from '../../support/serve.js';

const plugins = ['koa-webmvc/versioning'];
const asking = <T extends string | string[]>(version: T) => ({ headers: { 'api-version': version } });

/** One handler for each version, which answers with it. */
function versions(path: string, ...list: string[]) {
  const table = routes();
  for (const version of list) table.get({ path, conditions: ApiVersion(version) }, () => version);
  return table;
}

describe('API versions', () => {
  it('chooses the highest mapping at or below the version, and a fixed one ends a baseline', async () => {
    const controllers = [versions('/a', '1.5', '1.1', '1.2+').get('/a', () => 'any')];
    const { request } = await serve({ plugins, controllers, properties: { 'versioning.supported': '1, 1.3, 1.6' } });
    for (const [version, handler] of Object.entries({ '1.0': 'any', 1.1: '1.1', 1.2: '1.2+', 1.3: '1.2+', 1.5: '1.5' }))
      assert.equal((await request('/a', asking(version))).text, handler, version);
    const superseded = assertProblem(await request('/a', asking('1.6')), 400, 'UNSUPPORTED_API_VERSION');
    assert.equal(superseded.detail, 'This operation is not part of API version 1.6.');
  });

  it('compares versions as numbers, in any spelling', async () => {
    const { request } = await serve({ plugins, controllers: [versions('/a', '1.9+', '1.10+', '2', '2.0.1')] });
    assert.equal((await request('/a', asking('1.10'))).text, '1.10+');
    assert.equal((await request('/a', asking('2.0.1'))).text, '2.0.1');
    for (const spelling of ['2', 'v2', 'V2.0', '2.0.0', '02', ['2', 'v2.0']])
      assert.equal((await request('/a', asking(spelling))).text, '2');
  });

  it('gives a version to its fixed mapping, and later ones to the baseline of the same number', async () => {
    const properties = { 'versioning.supported': '2' };
    const { request } = await serve({ plugins, properties, controllers: [versions('/a', '1+', '1')] });
    assert.equal((await request('/a', asking('1'))).text, '1');
    assert.equal((await request('/a', asking('2'))).text, '1+');
  });

  it('answers 400 for a version that is missing, malformed, ambiguous or unsupported', async () => {
    const { request } = await serve({ plugins, controllers: [versions('/a', '2+', '1')] });
    for (const missing of [{}, asking('')]) {
      const problem = assertProblem(await request('/a', missing), 400, 'MISSING_API_VERSION');
      assert.match(problem.detail, /the header API-Version/);
    }
    for (const bad of ['latest', '1.', '1.2.3.4', '-1', '2+', '1e1', '9'.repeat(400), ['1', '2']])
      assertProblem(await request('/a', asking(bad)), 400, 'INVALID_API_VERSION');
    for (const unknown of ['0.9', '1.5', '3']) {
      const problem = assertProblem(await request('/a', asking(unknown)), 400, 'UNSUPPORTED_API_VERSION');
      assert.deepEqual(problem.supported, ['1.0', '2.0']);
    }
  });

  it('answers 400 for an operation that came after the version', async () => {
    const { request } = await serve({ plugins, controllers: [versions('/old', '1+'), versions('/new', '2+')] });
    assert.equal((await request('/old', asking('2'))).text, '1+');
    assertProblem(await request('/new', asking('1')), 400, 'UNSUPPORTED_API_VERSION');
  });

  it('uses the default for a request without a version, and tells the handler', async () => {
    const table = routes().get({ path: '/a', conditions: ApiVersion('1+') }, [Ctx()], (ctx) => requestedVersion(ctx));
    const { request } = await serve({ plugins, controllers: [table], properties: { 'versioning.default': 'v1.4' } });
    assert.equal((await request('/a')).text, '1.4');
    assert.equal((await request('/a', asking('1'))).text, '1.0');
  });

  it('keeps clients that send no version on the handler that has none', async () => {
    const { request } = await serve({ plugins, controllers: [versions('/a', '2').get('/a', () => 'old')] });
    const answer = await request('/a');
    assert.equal(answer.text, 'old');
    assert.match(answer.headers.vary!, /API-Version/);
    assertProblem(await request('/a', asking('3')), 400, 'UNSUPPORTED_API_VERSION');
  });

  it('retires a mapped version when only the listed ones are supported', async () => {
    const properties = { 'versioning.supported': ['2'], 'versioning.detectSupported': false };
    const { request } = await serve({ plugins, properties, controllers: [versions('/a', '1+')] });
    assert.equal((await request('/a', asking('2'))).text, '1+');
    assertProblem(await request('/a', asking('1')), 400, 'UNSUPPORTED_API_VERSION');
  });

  it('leaves alone what is not versioned or not ours', async () => {
    const table = versions('/users/{id}', '1')
      .get('/users/count', () => 'count')
      .get('/health', () => 'up');
    const { request } = await serve({ plugins, controllers: [table] }, (app, mvc) =>
      app.use(mvc).use((ctx) => {
        if (ctx.path === '/later') ctx.body = 'later';
      }),
    );
    assert.equal((await request('/users/count', asking('junk'))).text, 'count');
    for (const [path, text] of Object.entries({ '/health': 'up', '/later': 'later' })) {
      const answer = await request(path, asking('junk'));
      assert.equal(answer.text, text);
      assert.doesNotMatch(answer.headers.vary ?? '', /API-Version/);
    }
    assert.equal((await request('POST /users/1', asking('junk'))).status, 405);
  });

  it("lets a method's version replace its class's, with settings of its own in each dispatcher", async () => {
    @RestController()
    @RequestMapping({ path: '/a', conditions: ApiVersion('1+') })
    class Versioned {
      @GetMapping() first() {
        return 'first';
      }
      @GetMapping({ conditions: ApiVersion('2') }) second() {
        return 'second';
      }
    }
    const start = (version: string) =>
      serve({ plugins, controllers: [Versioned], properties: { 'versioning.default': version } });
    const [one, two] = [await start('1'), await start('2')];
    assert.equal((await one.request('/a')).text, 'first');
    assert.equal((await two.request('/a')).text, 'second');
    assert.deepEqual(
      one.mvc.routes().map((route) => route.conditions),
      [['version 1.0+'], ['version 2.0']],
    );
  });

  it('grants a preflight, which carries no version', async () => {
    const controllers = [versions('/a', '1', '1+', '2').with(CrossOrigin())];
    const { request } = await serve({ plugins, controllers });
    const answer = await request('OPTIONS /a', {
      headers: {
        origin: 'https://app.example',
        'access-control-request-method': 'GET',
        'access-control-request-headers': 'api-version',
      },
    });
    assert.equal(answer.status, 200);
    assert.match(answer.headers['access-control-allow-headers']!, /api-version/i);
  });

  it('is explained as it is served', async () => {
    const properties = { 'versioning.supported': '3' };
    const { mvc } = await serve({ plugins, properties, controllers: [versions('/a', '1+', '2')] });
    const first = await mvc.explain({ url: '/a', ...asking('1') });
    assert.deepEqual(
      first.rivals.map(({ reason }) => reason),
      ['needs version 2.0'],
    );
    assert.equal((await mvc.explain({ url: '/a', ...asking('3') })).refusal?.code, 'UNSUPPORTED_API_VERSION');
  });
});

describe('where the API version is read from', () => {
  const start = (properties: Record<string, string | number>, path = '/a') =>
    serve({ plugins, properties, controllers: [versions(path, '1', '2')] });

  it('reads a header of another name, and varies on it also when it refuses', async () => {
    const { request } = await start({ 'versioning.header': 'X-Version' });
    const answer = await request('/a', { headers: { 'x-version': '2' } });
    assert.equal(answer.text, '2');
    assert.match(answer.headers.vary!, /X-Version/);
    const refusal = await request('/a', asking('2'));
    assertProblem(refusal, 400, 'MISSING_API_VERSION');
    assert.equal(refusal.headers.vary, 'X-Version');
  });

  it('reads a query parameter', async () => {
    const { request } = await start({ 'versioning.parameter': 'v' });
    assert.equal((await request('/a?v=2%2E0')).text, '2');
    const refusal = await request('/a?v=1&v=2');
    assertProblem(refusal, 400, 'INVALID_API_VERSION');
    assert.equal(refusal.headers.vary, undefined);
  });

  it('reads a path segment', async () => {
    const { request } = await start({ 'versioning.pathSegment': 1 }, '/api/{version}/a');
    assert.equal((await request('/api/v1/a')).text, '1');
    assert.equal((await request('/api/%762.0;x=1/a')).text, '2');
    assertProblem(await request('/api/beta/a'), 400, 'INVALID_API_VERSION');
  });

  it('reads a media type parameter: the most wanted that exists, or else that of the body', async () => {
    const { request } = await start({ 'versioning.mediaTypeParameter': 'Version' });
    const accepting = (accept: string) => request('/a', { headers: { accept } });
    const answer = await accepting('text/plain;VERSION="2"');
    assert.equal(answer.text, '2');
    assert.equal(answer.headers.vary, 'Accept, Content-Type');
    assert.equal((await accepting('text/plain;version=1;q=0.5, text/plain;x="a,b";version=2')).text, '2');
    assert.equal((await accepting('text/plain;version=3, text/*;version=2;q=0, */*;version=1;q=0.1')).text, '1');
    assertProblem(await accepting('text/plain;version=3, nonsense'), 400, 'UNSUPPORTED_API_VERSION');
    assert.equal((await request('/a', { headers: { 'content-type': 'application/json; version=1' } })).text, '1');
  });

  it('reads several places, which must agree', async () => {
    const { request } = await start({ 'versioning.header': 'API-Version', 'versioning.parameter': 'v' });
    assert.equal((await request('/a?v=1')).text, '1');
    assert.equal((await request('/a?v=2', asking('2.0'))).text, '2');
    assertProblem(await request('/a?v=1', asking('2')), 400, 'INVALID_API_VERSION');
    assert.match((await request('/a')).json.detail, /the header API-Version or the query parameter v/);
  });

  it('describes them for OpenAPI', async () => {
    const inputs = async (properties: Record<string, string>) =>
      ApiVersion('1').describe!((await start(properties)).mvc.context);
    const description = 'The API version: 1.0, 2.0.';
    assert.deepEqual(await inputs({}), [
      { in: 'header', name: 'API-Version', required: true, default: undefined, description },
    ]);
    assert.deepEqual(
      await inputs({ 'versioning.parameter': 'v', 'versioning.mediaTypeParameter': 'v', 'versioning.default': '1' }),
      [{ in: 'query', name: 'v', required: false, default: '1.0', description }],
    );
  });
});
