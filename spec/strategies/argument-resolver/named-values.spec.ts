import assert from 'node:assert/strict';
import { Arg, CookieValue, Int, MatrixVariable, PathVariable, RequestHeader, RequestParam } from 'koa-webmvc';
import { multipart } from '../../core/binding/forms.js';
import { assertProblem } from '../../support/serve.js';
import { echo } from './echo.js';

describe('RequestParam', () => {
  it('reads the query first, then a form or multipart body', async () => {
    const { value } = await echo(RequestParam('v', [Int]));
    assert.deepEqual(await value('PUT /?v=1', { form: 'v=2' }), [1, 2]);
    assert.deepEqual(await value('POST /?v=1', multipart('v=2')), [1, 2]);
    assert.deepEqual(await value('POST /?v=1', { json: { v: 2 } }), [1]);
  });

  it('joins repeated text, and takes the first of any other type', async () => {
    assert.equal(await (await echo(RequestParam('v'))).value('/?v=a&v=b'), 'a,b');
    assert.equal(await (await echo(RequestParam('v', Int))).value('/?v=1&v=x'), 1);
  });

  it('names what is missing', async () => {
    const { request } = await echo(RequestParam('q'));
    assert.equal(assertProblem(await request('/?Q=1'), 400, 'MISSING_VALUE').parameter, 'q');
  });

  it('keeps a bare percent sign, and refuses bad bytes only in the value asked for', async () => {
    const { value, request } = await echo(RequestParam('v'));
    assert.equal(await value('/?v=100%+%C3%A9=x&other=%FF'), '100% é=x');
    assert.match(assertProblem(await request('/?v=%E9'), 400, 'MALFORMED_REQUEST').detail, /"v" is not valid UTF-8/);
    assertProblem(await request('/?v=%FF%FEa%00'), 400, 'MALFORMED_REQUEST');
  });

  it('decodes a form in its declared charset', async () => {
    const { value } = await echo(RequestParam('v'));
    const sent = (charset: string, body: string) =>
      value('POST /', { body, headers: { 'content-type': `application/x-www-form-urlencoded; charset=${charset}` } });
    assert.equal(await sent('ISO-8859-1', 'v=%FF%FE%E9'), 'ÿþé');
    assert.equal(await sent('Shift_JIS', 'v=%83e%83X%83g'), 'テスト');
  });

  it('gives the first value of each name as a map', async () => {
    const { value } = await echo(RequestParam());
    assert.deepEqual({ ...(await value('POST /?a=1&a=2&e', { form: 'b.c=3' })) }, { a: '1', e: '', 'b.c': '3' });
  });

  it('is what Arg with a name means', async () => {
    assert.equal(await (await echo(Arg('page', Int, { default: 1 }))).value('/?page=3'), 3);
  });
});

describe('PathVariable', () => {
  it('is decoded once, and a plus stays a plus', async () => {
    const { value } = await echo(PathVariable('v'), { path: '/{v}' });
    assert.equal(await value('/a+b%2F%2541;m=1'), 'a+b/%41');
  });

  it('may be optional where one of the patterns lacks it', async () => {
    const { value } = await echo(PathVariable('v', Int, { default: 1 }), { path: ['/page', '/page/{v}'] });
    assert.deepEqual([await value('/page'), await value('/page/2')], [1, 2]);
  });

  it('is split into a list at its own literal commas', async () => {
    const { value } = await echo(PathVariable('v', [String]), { path: '/{other}/{before}-{v}.txt' });
    assert.deepEqual(await value('/o/x-a,b.txt'), ['a', 'b']);
    assert.deepEqual(await value('/o%2Co;m=1,2/x,y-a%2Cb,100%25.txt'), ['a,b', '100%']);
    assert.deepEqual(await value('/a%2Cb/x-a,b.txt'), ['a', 'b']);
  });

  it('gives all variables as a map', async () => {
    assert.deepEqual(await (await echo(PathVariable(), { path: '/{a}/{*b}' })).value('/1/x/y'), { a: '1', b: '/x/y' });
  });
});

describe('MatrixVariable', () => {
  const path = '/{car}/{owner}';

  it('reads repeated and comma-separated values, in which + and & are data', async () => {
    const { value } = await echo(MatrixVariable('c', [String]), { path });
    assert.deepEqual(await value('/golf;c=a+b,c%2Cd;;x;c=e&f%3Bg/ann'), ['a+b', 'c,d', 'e&f;g']);
  });

  it('looks only in the segment of pathVar', async () => {
    const { value, request } = await echo(MatrixVariable('age', Int, { pathVar: 'owner' }), { path });
    assert.equal(await value('/golf;age=3/ann;age=30'), 30);
    assertProblem(await request('/golf;age=3/ann'), 400, 'MISSING_VALUE');
  });

  it('refuses to guess between two segments', async () => {
    const { request } = await echo(MatrixVariable('age', Int), { path });
    assert.match(assertProblem(await request('/golf;age=3/ann;age=30'), 400, 'MALFORMED_REQUEST').detail, /'age'/);
  });

  it('gives a map of the whole path, or of one segment', async () => {
    const line = '/golf;a=1/ann;a=2;b=3';
    assert.deepEqual({ ...(await (await echo(MatrixVariable(), { path })).value(line)) }, { a: '1', b: '3' });
    const owner = await echo(MatrixVariable({ pathVar: 'owner' }), { path });
    assert.deepEqual({ ...(await owner.value(line)) }, { a: '2', b: '3' });
  });
});

describe('RequestHeader', () => {
  it('is a 400 if it is a required number and sent empty', async () => {
    const { request } = await echo(RequestHeader('X-Count', Int));
    const answer = await request('/', { headers: { 'x-count': '' } });
    assert.equal(assertProblem(answer, 400, 'MISSING_VALUE').parameter, 'X-Count');
  });

  it('takes the first of several lines for a number', async () => {
    const { value, request } = await echo(RequestHeader('X-Count', Int));
    assert.equal(await value('/', { headers: { 'X-Count': ['3', '4'] } }), 3);
    assertProblem(await request('/', { headers: { 'x-count': '3, 4' } }), 400, 'TYPE_MISMATCH');
  });

  it('reads a list from lines and commas, but not inside quotes', async () => {
    const { value } = await echo(RequestHeader('X-Tags', [String]));
    assert.deepEqual(await value('/', { headers: { 'x-tags': ['a,b', '"c, d" , e'] } }), ['a', 'b', '"c, d"', 'e']);
    assert.deepEqual(await value('/', { headers: { 'x-tags': '' } }), []);
  });

  it('reads UTF-8, as an EventSource sends it, and otherwise Latin-1', async () => {
    const [{ value }, map] = [await echo(RequestHeader('Last-Event-ID')), await echo(RequestHeader())];
    const headers = { 'last-event-id': Buffer.from('é-日😀').toString('latin1') };
    assert.equal(await value('/', { headers }), 'é-日😀');
    assert.equal((await map.value('/', { headers }))['last-event-id'], 'é-日😀');
    assert.equal(await value('/', { headers: { 'last-event-id': 'caf\xe9' } }), 'café');
  });

  it('reads a date, whose comma separates nothing', async () => {
    const { value } = await echo(RequestHeader('Date', Date));
    assert.deepEqual(await value('/', { headers: { date: new Date(0).toUTCString() } }), new Date(0));
  });

  it('sees what earlier middleware has put in its place', async () => {
    const { value } = await echo(RequestHeader('X-Role'), {
      mount: (app, mvc) => app.use((ctx, next) => ((ctx.req.headers['x-role'] = 'guest, new'), next())).use(mvc),
    });
    assert.equal(await value('/', { headers: { 'x-role': ['admin', 'root'] } }), 'guest, new');
  });

  it('gives a map with names in lower case', async () => {
    const headers = await (await echo(RequestHeader())).value('/', { headers: { 'X-A': ['1', '2'] } });
    assert.equal(headers['x-a'], '1, 2');
  });
});

describe('CookieValue', () => {
  it('unquotes and decodes, and keeps what was never encoded', async () => {
    const { value } = await echo(CookieValue('v'));
    const sent = {
      'v=a%20b+c': 'a b+c',
      'v="a b"': 'a b',
      'v=100%': '100%',
      'v=1; v=2': '1',
      'v=': '',
      'v=a=b': 'a=b',
    };
    for (const [cookie, expected] of Object.entries(sent))
      assert.equal(await value('/', { headers: { cookie } }), expected);
  });

  it('reads unescaped UTF-8 and Latin-1', async () => {
    const { value } = await echo(CookieValue('v'));
    for (const cookie of ['v=caf\xc3\xa9', 'v=caf\xe9'])
      assert.equal(await value('/', { headers: { cookie } }), 'café');
  });

  it('gives a list, and a map', async () => {
    const headers = { cookie: 'v=a,b%2Cc; w=1' };
    assert.deepEqual(await (await echo(CookieValue('v', [String]))).value('/', { headers }), ['a', 'b,c']);
    assert.deepEqual({ ...(await (await echo(CookieValue())).value('/', { headers })) }, { v: 'a,b,c', w: '1' });
  });
});
