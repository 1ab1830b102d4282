import assert from 'node:assert/strict';
import { Ctx, MvcError, RequestBody, type RequestCondition, routes } from 'koa-webmvc';
import sinon from 'sinon';
import { assertProblem, type RequestOptions, serve, startupProblems } from '../../support/serve.js';

/** Maps each set of options to `/`, last first, with a handler that tells its key. */
function tableOf(mappings: Record<string, object>, outer?: object) {
  const table = routes(outer);
  for (const [key, mapping] of Object.entries(mappings).reverse()) {
    table.request(mapping, [Ctx()], (ctx) => ctx.set('X-Handler', key));
  }
  return table;
}

/** Asserts the key of the handler that runs for each request, or the status if none does. */
async function assertChoices(
  table: object,
  ...rows: [line: string, options: RequestOptions, expected: string | number][]
) {
  const { request } = await serve({ controllers: [table] });
  for (const [line, options, expected] of rows) {
    const { headers, status } = await request(line, options);
    assert.equal(headers['x-handler'] ?? status, expected, `${line} ${JSON.stringify(options)}`);
  }
}

const accept = (value: string) => ({ headers: { accept: value } });
const sending = (type: string) => ({ headers: { 'content-type': type }, body: '1' });

describe('the conditions of a mapping', () => {
  it('prefer a named method, and an explicit HEAD to everything', async () => {
    const table = tableOf({ any: {}, get: { method: 'get' }, head: { path: '/*', method: 'HEAD' } });
    await assertChoices(table, ['/', {}, 'get'], ['POST /', {}, 'any'], ['HEAD /', {}, 'head']);
    await assertChoices(tableOf({ any: {}, get: { method: 'GET' } }), ['HEAD /', {}, 'get']);
  });

  it('test params in the query, then in the form', () =>
    assertChoices(
      tableOf({
        has: { params: 'a' },
        value: { params: 'a = 1' },
        two: { params: ['a', 'b!=off'], method: 'PUT' },
        none: { params: ['!a', '!c'] },
      }),
      ['/?a', {}, 'has'],
      ['/?a=1&a=2', {}, 'value'],
      ['/?a=2&a=1', {}, 'has'],
      ['PUT /?a=1', {}, 'two'],
      ['PUT /?a=1&b=off', {}, 'value'],
      ['POST /', { form: 'a=1' }, 'value'],
      ['POST /', { form: 'a.x=3&a.y=4' }, 'has'],
      ['/', {}, 'none'],
      ['/?c', {}, 400],
    ));

  it('test headers by a name in any case, and pass the request on if none fits', () =>
    assertChoices(
      tableOf({ one: { headers: 'X-V=1' }, some: { headers: 'x-v' }, inherited: { headers: 'constructor' } }),
      ['/', { headers: { 'x-v': '1' } }, 'one'],
      ['/', { headers: { 'X-V': '2' } }, 'some'],
      ['/', {}, 404],
    ));

  it('prefer the narrowest consumes', () =>
    assertChoices(
      tableOf({
        csv: { consumes: 'text/csv' },
        text: { consumes: 'text/*' },
        suffix: { consumes: 'application/*+json' },
        other: { consumes: '!image/png' },
      }),
      ['POST /', sending('TEXT/CSV; charset=utf-8'), 'csv'],
      ['POST /', sending('text/plain'), 'text'],
      ['POST /', sending('application/a+json'), 'suffix'],
      ['POST /', {}, 'other'],
      ['POST /', sending('image/png'), 415],
      ['POST /', sending('nonsense'), 415],
    ));

  it('waive consumes for a GET without a body, and for a body that is optional', async () => {
    await assertChoices(tableOf({ any: {} }, { consumes: 'application/json' }), ['/', {}, 'any'], ['POST /', {}, 415]);
    const table = routes().post({ consumes: 'application/json' }, [RequestBody({ required: false })], () => 1);
    await assertChoices(table, ['POST /', {}, 200], ['POST /', sending('text/plain'), 415]);
  });

  it('prefer what the client would rather have, then the alphabetically first type', async () => {
    await assertChoices(
      tableOf({ json: { produces: 'application/json' }, csv: { produces: 'text/csv' } }),
      ['/', {}, 'json'],
      ['/', accept('text/*'), 'csv'],
      ['/', accept('text/csv, application/json'), 'csv'],
      ['/', accept('text/csv;q=0.5, application/json'), 'json'],
      ['/', accept('*/*, text/csv'), 'csv'],
      ['/', accept('image/png'), 406],
    );
    await assertChoices(
      tableOf({ csv: { produces: 'text/csv' }, none: {} }),
      ['/', {}, 'none'],
      ['/', accept('text/csv, */*'), 'csv'],
      ['/', accept('a/b'), 'none'],
    );
    await assertChoices(
      tableOf({ wide: { produces: 'text/*' }, csv: { produces: 'text/csv' } }),
      ['/', accept('text/*'), 'csv'],
      ['/', accept('text/x'), 'wide'],
    );
    await assertChoices(
      tableOf({ not: { produces: '!text/html' }, none: {} }),
      ['/', accept('a/b'), 'not'],
      ['/', accept('text/html'), 'none'],
    );
    await assertChoices(
      tableOf({ both: { produces: ['a/a', 'b/b'] }, one: { produces: 'a/a' } }),
      ['/', accept('a/a, b/b'), 'both'],
      ['/', accept('a/a'), 500],
    );
  });

  it('read Accept and Content-Type among the headers as media types', () =>
    assertChoices(
      tableOf({
        in: { method: 'POST', headers: 'Content-Type=text/*, image/*' },
        out: { method: 'GET', headers: 'Accept!=text/html' },
      }),
      ['POST /', sending('image/png'), 'in'],
      ['POST /', sending('a/b'), 415],
      ['/', accept('a/b'), 'out'],
      ['/', accept('text/html'), 406],
    ));

  it('rank pattern, params, headers, consumes, produces, method and custom conditions in that order', async () => {
    const always = { kind: 'always', description: 'always', matches: () => true };
    const ranked = [
      { path: '/x' },
      { params: 'a' },
      { headers: 'X-A' },
      { consumes: 'a/b' },
      { produces: 'a/b' },
      { method: 'POST' },
      { conditions: always },
      {},
    ];
    const options = { headers: { 'x-a': '1', 'content-type': 'a/b', accept: 'a/b' } };
    for (const first of ranked.keys()) {
      const mappings = ranked.map((mapping, index) => [`rank ${index}`, { path: '/*', ...mapping }]).slice(first);
      await assertChoices(tableOf(Object.fromEntries(mappings)), ['POST /x?a', options, `rank ${first}`]);
    }
  });

  it("add to the controller's methods, params and headers, and replace its media types", () =>
    assertChoices(
      tableOf(
        { hit: { method: 'PUT', params: 'b', produces: 'b/b' } },
        { method: 'GET', params: 'a', produces: 'a/a' },
      ),
      ['/?a&b', {}, 'hit'],
      ['PUT /?a&b', {}, 'hit'],
      ['/?b', {}, 400],
      ['/?a&b', accept('a/a'), 406],
    ));

  it('tell a near miss the first thing that stood in its way', async () => {
    const table = tableOf({ hit: { method: 'POST', consumes: 'a/in', produces: 'a/out', params: 'key' } });
    const { request } = await serve({ controllers: [table] });
    const post = (type: string, wanted: string) =>
      request('POST /', { headers: { 'content-type': type, accept: wanted } });
    assertProblem(await request('PUT /'), 405, 'METHOD_NOT_ALLOWED');
    assert.match(assertProblem(await post('b/b', 'b/b'), 415, 'UNSUPPORTED_MEDIA_TYPE').detail, /a\/in/);
    assert.match(assertProblem(await post('a/in', 'b/b'), 406, 'NOT_ACCEPTABLE').detail, /a\/out/);
    assert.match(assertProblem(await post('a/in', 'a/out'), 400, 'UNSATISFIED_PARAMS').detail, /key/);
  });

  it('tell caches which headers chose', async () => {
    const { request } = await serve({ controllers: [tableOf({ a: { headers: 'X-V' }, b: { produces: 'a/b' } })] });
    assert.deepEqual((await request('/')).headers.vary!.split(', ').sort(), ['Accept', 'X-V']);
  });

  it('read no form for a mapping that a more specific pattern has already beaten', async () => {
    const table = tableOf({ exact: { path: '/upload' }, wide: { path: '/**', params: 'a' } });
    const { request } = await serve({ controllers: [table], properties: { 'body.limit': 1 } });
    assert.equal((await request('POST /upload', { form: 'a=1' })).headers['x-handler'], 'exact');
    assert.equal((await request('POST /other', { form: 'a=1' })).status, 413);
  });

  for (const mapping of [
    { value: '/a' },
    { path: /a/ },
    { name: 1 },
    { method: 'GTE' },
    { params: '!a=1' },
    { params: '' },
    { headers: 'X-A: 1' },
    { consumes: 'json' },
    { conditions: () => true },
  ]) {
    it(`stop start-up when ${Object.entries(mapping).flat().join(' is ')}`, async () => {
      const problems = await startupProblems({ controllers: [tableOf({ mapping })] });
      assert.deepEqual(
        problems.map(({ code }) => code),
        ['INVALID_MAPPING'],
      );
    });
  }
});

describe('a custom condition', () => {
  const atLeast = (level: number) => ({
    kind: 'level',
    level,
    description: `level ${level}`,
    matches: async (ctx) => Number(ctx.get('X-Level')) >= level,
    compareTo: (other) => other.level - level,
  });
  const level = (value: number) => ({ headers: { 'x-level': String(value) } });

  it("may be async, ranks its own kind, and replaces the controller's", () =>
    assertChoices(
      tableOf(
        { one: { conditions: atLeast(1) }, three: {}, five: { conditions: atLeast(5) } },
        { conditions: atLeast(3) },
      ),
      ['/', level(0), 404],
      ['/', level(2), 'one'],
      ['/', level(4), 'three'],
      ['/', level(9), 'five'],
    ));

  it('sees the variables, and may refuse the request', () => {
    const matches: RequestCondition['matches'] = (_ctx, { id }) =>
      id === '1' || Promise.reject(new MvcError('GONE', 'Gone.', { status: 410 }));
    const table = tableOf({ hit: { path: '/{id}', conditions: { kind: 'id', description: 'id', matches } } });
    return assertChoices(table, ['/1', {}, 'hit'], ['/2', {}, 410]);
  });

  it('is prepared at start-up, and hears of a match and of a miss', async () => {
    const hooks = { prepare: sinon.spy(), onMatch: sinon.spy(), onMiss: sinon.spy() };
    const { request, mvc } = await serve({
      controllers: [tableOf({ hit: { conditions: { ...atLeast(1), ...hooks } } })],
    });
    assert.deepEqual(hooks.prepare.args, [[mvc.context]]);
    await request('/', level(1));
    assert.deepEqual([hooks.onMatch.callCount, hooks.onMiss.callCount], [1, 0]);
    await request('/', level(0));
    assert.deepEqual([hooks.onMatch.callCount, hooks.onMiss.callCount], [1, 1]);
  });
});

describe('two mappings', () => {
  const custom = (description: string) => ({ conditions: { kind: 'k', description, matches: () => true } });
  for (const [a, b] of [
    [{}, {}],
    [{ path: '/{a}' }, { path: '{b}' }],
    [{ path: '/é/**' }, { path: '/%C3%A9/{*rest}' }],
    [{ method: ['GET', 'PUT'] }, { method: 'put' }],
    [{ params: ['a', 'b=1'] }, { params: ['b = 1', 'a'] }],
    [{ headers: 'X-A' }, { headers: 'x-a' }],
    [{ consumes: 'a/b' }, { headers: 'Content-Type=A/B' }],
    [custom('x'), custom('x')],
  ]) {
    it(`are duplicates: ${JSON.stringify([a, b])}`, async () => {
      const [problem, ...rest] = await startupProblems({ controllers: [tableOf({ a: a! }), tableOf({ b: b! })] });
      assert.deepEqual([problem!.code, rest], ['DUPLICATE_MAPPING', []]);
      assert.match(problem!.message, /also mapped by routes\(\)\.request/);
    });
  }

  for (const [a, b] of [
    [{ path: '/{a:\\d}' }, { path: '/{a}' }],
    [{ path: '/a/b' }, { path: '/a%2Fb' }],
    [{ params: 'a=x y' }, { params: 'a=xy' }],
    [{ consumes: 'a/b' }, { produces: 'a/b' }],
    [custom('x'), custom('y')],
  ]) {
    it(`are not duplicates: ${JSON.stringify([a, b])}`, async () => {
      assert.equal((await serve({ controllers: [tableOf({ a: a!, b: b! })] })).mvc.routes().length, 2);
    });
  }
});
