import assert from 'node:assert/strict';
import { Int, RequestParam, ResponseEntity, routes } from 'koa-webmvc';
import { ApiVersion } from 'koa-webmvc/versioning';
import { serve, startupProblems } from '../../support/serve.js';

const plugins = ['koa-webmvc/versioning'];
const asking = (version: string) => ({ headers: { 'api-version': version } });
const mapping = (path: string, version: string) => ({ path, conditions: ApiVersion(version) });

describe('deprecated API versions', () => {
  const links = '<https://docs.example/v2?a=%C3%A9>; rel="deprecation", </sunset%20policy>; rel="sunset"';
  const start = () =>
    serve({
      plugins,
      controllers: [
        routes()
          .get(mapping('/a/{id}', '1+'), [RequestParam('n', Int, { default: 0 })], () => 'a')
          .get('/a/count', () => 'count')
          .get('/b', () => 'old')
          .get(mapping('/b', '2'), () => 'new')
          .get(mapping('/paged', '1'), () => ResponseEntity.ok([], { headers: { Link: '</2>; rel="next"' } })),
      ],
      properties: {
        'versioning.default': '1',
        'versioning.deprecation.1': '2023-06-30T23:59:59.5Z',
        'versioning.sunset.1.0': '2030-01-01',
        'versioning.deprecationLink.v1': 'https://docs.example/v2?a=é',
        'versioning.sunsetLink.1': '/sunset policy',
        'versioning.sunset.2': '',
      },
    });

  it('are announced, also by default, on an error and by the handler that has no version', async () => {
    const { request } = await start();
    for (const answer of [await request('/a/1', asking('1')), await request('/a/1?n=x'), await request('/b')]) {
      assert.equal(answer.headers['deprecation'], '@1688169599');
      assert.equal(answer.headers['sunset'], 'Tue, 01 Jan 2030 00:00:00 GMT');
      assert.equal(answer.headers['link'], links);
    }
  });

  it('are not announced for other versions or for unversioned paths', async () => {
    const { request } = await start();
    for (const { status, headers } of [await request('/a/1', asking('2')), await request('/a/count')])
      assert.deepEqual([status, headers['deprecation'], headers['sunset']], [200, undefined, undefined]);
  });

  it("keep their links beside the handler's", async () => {
    const { request } = await start();
    const link = String((await request('/paged')).headers['link']);
    assert.deepEqual(link.split(', ').sort(), [...links.split(', '), '</2>; rel="next"'].sort());
  });
});

describe('start-up with API versions', () => {
  const controllers = [routes().get(mapping('/a', '1'), () => 'a')];

  it('stops if the plugin is off, or its strategy was dropped', async () => {
    for (const options of [{}, { plugins, strategies: { HandlerInterceptor: [] } }]) {
      const [problem] = await startupProblems({ controllers, ...options });
      assert.equal(problem?.code, 'PLUGIN_REQUIRED');
      assert.match(problem.place!, /get\(\/a\)/);
    }
  });

  it('stops for every version that is not one', async () => {
    const table = routes()
      .get(mapping('/a', 'latest'), () => '')
      .get(mapping('/b', '1++'), () => '')
      .get(mapping('/c', 1.1 as never), () => '')
      .get({ path: '/d', conditions: [ApiVersion('1'), ApiVersion('2')] }, () => '');
    const problems = await startupProblems({ plugins, controllers: [table] });
    assert.deepEqual(problems.map(({ message }) => message).sort(), [
      '"1++" is not an API version.',
      '"latest" is not an API version.',
      '1.1 is not an API version.',
      'It has two versions.',
    ]);
  });

  it('stops for two spellings of one version on one path', async () => {
    const twin = routes().get(mapping('/a', 'v1.0.0'), () => 'b');
    const problems = await startupProblems({ plugins, controllers: [...controllers, twin] });
    assert.equal(problems[0]?.code, 'DUPLICATE_MAPPING');
  });

  const wrong: [Record<string, string | number>, RegExp][] = [
    [{ 'versioning.header': 'API Version' }, /header's name/],
    [{ 'versioning.mediaTypeParameter': 'a=b' }, /parameter's name/],
    [{ 'versioning.pathSegment': -1 }, /counted from 0/],
    [{ 'versioning.pathSegment': 0 }, /Segment 0 of \/a cannot hold a version/],
    [{ 'versioning.pathSegment': 3 }, /Segment 3 of \/a cannot hold a version/],
    [{ 'versioning.default': '1+' }, /a version such as/],
    [{ 'versioning.supported': '1, two' }, /a list of versions/],
    [{ 'versioning.defualt': '1' }, /no such setting/],
    [{ 'versioning.sunset.7': '2030-01-01' }, /7 is not a supported version/],
    [{ 'versioning.sunset.1': '2030-02-31' }, /a date such as/],
    [{ 'versioning.sunset.1': '2030-13-01' }, /a date such as/],
    [{ 'versioning.sunset.1': '2030-01-01T12:00' }, /with its offset/],
    [{ 'versioning.sunsetLink.1': 'see the docs' }, /a URL/],
    [{ 'versioning.sunset.1': '2030-01-01', 'versioning.deprecation.1': '2031-01-01' }, /before its deprecation/],
  ];
  for (const [properties, expected] of wrong) {
    it(`stops for ${JSON.stringify(properties)}`, async () => {
      const problems = await startupProblems({ plugins, controllers, properties });
      assert.equal(problems.length, 1);
      assert.match(`${problems[0]!.message} ${problems[0]!.remedy}`, expected);
    });
  }
});
