import assert from 'node:assert/strict';
import { Ctx, GetMapping, RestController, routes } from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

/** A table whose handlers answer with their pattern and variables. */
const tableOf = (patterns: string[], prefix?: string) =>
  patterns.reduce(
    (table, pattern) => table.get(pattern, [Ctx()], (ctx) => [ctx['_matchedRoute'], ctx['params']]),
    routes(prefix),
  );

describe('a pattern', () => {
  const cases: Record<string, Record<string, object | null>> = {
    '/': { '/': {}, '//': {}, '/a': null },
    'a/b': {
      '/a/b': {},
      '/a//b': {},
      '/%61;v=1/b': {},
      '/a/b/': null,
      '/A/b': null,
      '/a%2Fb': null,
    },
    '/a/': { '/a/': {}, '/a': null },
    '/caf%C3%A9/100%': { '/caf%c3%a9/100%25': {} },
    '/t?st': { '/test': {}, '/t%F0%9F%98%80st': {}, '/tst': null, '/toast': null },
    '/a/*': { '/a/b': {}, '/a/': {}, '/a': null, '/a/b/c': null },
    '/*.txt': { '/a.b.txt': {}, '/.txt': {}, '/a.txt2': null },
    '/a/**': { '/a': {}, '/a/': {}, '/a/b/c': {}, '/ab': null },
    '/**/a/**/{x}/b': { '/a/1/b': { x: '1' }, '/0/a/a/b/2/b': { x: '2' }, '/a/b': null },
    '/u/{id}': {
      '/u/a.json': { id: 'a.json' },
      '/u/a%2Fb': { id: 'a/b' },
      '/u/%2541': { id: '%41' },
      '/u/a%3Bb;c': { id: 'a;b' },
      '/u/': null,
    },
    '/{constructor}': { '/a': { constructor: 'a' } },
    '/{n:\\d{2}|x}': { '/12': { n: '12' }, '/x': { n: 'x' }, '/123': null, '/12%0A': null },
    '/{n:[^/]+}/{word:\\p{L}+}': { '/a/%C3%A9': { n: 'a', word: 'é' }, '/a/1': null },
    '/{name}.{ext}': { '/a.tar.gz': { name: 'a.tar', ext: 'gz' }, '/a.': { name: 'a', ext: '' }, '/a': null },
    '/v{a:(\\d)+}-{b}': { '/v1-2-3': { a: '1', b: '2-3' }, '/vx-2': null },
    '/f/{*rest}': { '/f': { rest: '' }, '/f/': { rest: '/' }, '/f/a/b%20c': { rest: '/a/b c' } },
  };
  for (const [pattern, paths] of Object.entries(cases)) {
    it(`${pattern} matches what it should`, async () => {
      const { request } = await serve({ controllers: [tableOf([pattern])] });
      for (const [path, expected] of Object.entries(paths)) {
        const answer = await request(path);
        assert.deepEqual(answer.status === 404 ? null : answer.json[1], expected, path);
      }
    });
  }

  for (const pattern of [
    '/{a',
    '/a}',
    '/{}',
    '/{a b}',
    '/{__proto__}',
    '/{a}/{a}',
    '/{a:(}',
    '/{a:x)|(y}',
    '/a**',
    '/{a:}',
    '/{*a}/b',
    '/a{*b}',
    '/a/../b',
    '/:id',
    '/:id(\\d+)',
  ]) {
    it(`${pattern} stops start-up`, async () => {
      const problems = await startupProblems({ controllers: [tableOf([pattern])] });
      assert.deepEqual(
        problems.map(({ code }) => code),
        ['INVALID_PATTERN'],
      );
    });
  }

  it('refuses a malformed path only if the path is ours', async () => {
    const { request } = await serve({ controllers: [tableOf(['/u/{id}'])] });
    assertProblem(await request('/u/%E0%A4'), 400, 'MALFORMED_REQUEST');
    assertProblem(await request('/x/..;a/u/1'), 400, 'MALFORMED_REQUEST');
    assert.equal((await request('/other/%E0%A4')).status, 404);
  });

  it('limits the length of a segment only where regular expressions could backtrack', async () => {
    const { request } = await serve({ controllers: [tableOf(['/a/{a}-{b}-{c}.x', '/b/{a:-+}.x', '/c/{a:-+}_{b}'])] });
    const dashes = '-'.repeat(15_000);
    assert.equal((await request(`/a/${dashes}.x`)).status, 200);
    assert.equal((await request(`/b/${dashes}.x`)).status, 200);
    assert.equal((await request(`/c/${dashes}`)).status, 404);
    assert.match(
      assertProblem(await request(`/c/${dashes}_`), 414, 'LIMIT_EXCEEDED').detail,
      /path\.regexSegmentLimit/,
    );
  });

  it('ignores a trailing slash where the setting says so', async () => {
    const controllers = [tableOf(['/', '/a', '/b/', '/c/{id}'], '/p')];
    const { request } = await serve({ controllers, properties: { 'path.strictTrailingSlash': false } });
    for (const path of ['/p', '/p/', '/p/a/', '/p/b', '/p/c/1/']) assert.equal((await request(path)).status, 200, path);
  });
});

describe("a controller's pattern and its method's", () => {
  for (const [outer, inner, path, pattern] of [
    ['/a', 'b', '/a/b', '/a/b'],
    ['a/', '/b', '/a/b', '/a/b'],
    ['/a', '', '/a', '/a'],
    ['/a', '/', '/a', '/a'],
    ['/a', '/', '/a/', '/a'],
    ['/', '/', '/', '/'],
    ['/a/*', '/b', '/a/b', '/a/b'],
    ['/a/**', '/b', '/a/x/b', '/a/**/b'],
    ['/a/{*rest}', '/', '/a/x', '/a/{*rest}'],
    ['${base}', '${leaf:/{id}}', '/api/1', '/api/{id}'],
  ]) {
    it(`${outer} and "${inner}" serve ${path}`, async () => {
      const { request } = await serve({ controllers: [tableOf([inner!], outer)], properties: { base: '/api/' } });
      assert.equal((await request(path!)).json[0], pattern);
    });
  }

  it('are combined each with each', async () => {
    const { mvc } = await serve({ controllers: [routes(['/a', '/b']).get(['/x', '/', ''], () => 1)] });
    assert.deepEqual(
      mvc
        .routes()
        .map(({ pattern }) => pattern)
        .sort(),
      ['/a', '/a/x', '/b', '/b/x'],
    );
  });

  it("report a mistake in the controller's once", async () => {
    @RestController('/{tenant')
    class Broken {
      @GetMapping('/a') a() {}
      @GetMapping('/b') b() {}
    }
    assert.deepEqual(
      (await startupProblems({ controllers: [Broken] })).map(({ place }) => place),
      ['Broken'],
    );
  });
});

describe('the most specific pattern', () => {
  for (const [path, winner, loser] of [
    ['/p/sync', '/p/sync', '/p/{id}'],
    ['/ab', '/ab', '/a?'],
    ['/a/b/c', '/**/{x}/{y}', '/**'],
    ['/a/b/c', '/{x}/b/**', '/a/**'],
    ['/a/b/c', '/{x}/{y}/{z}', '/a/b/**'],
    ['/a/b/c', '/{x}/{y}/{z}', '/a/{*rest}'],
    ['/a/b/c', '/{x}/b/c', '/a/*/*'],
    ['/a.b', '/{x}.*', '/{x}.{y}'],
    ['/a.txt', '/{x}.txt', '/{longer}'],
    ['/a', '/{x}', '/*'],
    ['/a/b/c', '/a/**/b/c', '/{x}/{y}/c'],
    ['/u/a%2Fb', '/u/**', '/u/{id}'],
  ] as const) {
    it(`for ${path} is ${winner}, not ${loser}, in either order`, async () => {
      for (const order of [
        [winner, loser],
        [loser, winner],
      ]) {
        const { request } = await serve({ controllers: order.map((pattern) => tableOf([pattern])) });
        assert.equal((await request(path)).json[0], winner);
      }
    });
  }

  it('is the same in any order even where each of three beats another', async () => {
    const circle = ['/**/aaaa/**', '/**/c', '/{x}/{y}/{z}'];
    const winners = new Set();
    for (const first of circle.keys()) {
      const { request } = await serve({ controllers: [tableOf([...circle.slice(first), ...circle.slice(0, first)])] });
      winners.add((await request('/aaaa/b/c')).json[0]);
    }
    assert.equal(winners.size, 1);
  });

  it('may not exist, which is a 500 that names both handlers to the log only', async () => {
    const { request, errors } = await serve({ controllers: [tableOf(['/{a}/x', '/x/{b}'])] });
    const { status, text } = await request('/x/x');
    assert.deepEqual([status, text.includes('{a}')], [500, false]);
    assert.equal(errors[0].code, 'AMBIGUOUS_MAPPING');
    for (const name of ['get(/{a}/x)', 'get(/x/{b})']) assert.ok(errors[0].message.includes(name));
  });

  it('may be either of two, if they are the same handler', async () => {
    const { request } = await serve({ controllers: [routes().get(['/{a}/x', '/x/{b}'], () => 1)] });
    assert.equal((await request('/x/x')).status, 200);
  });
});
