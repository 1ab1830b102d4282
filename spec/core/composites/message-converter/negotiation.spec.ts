import assert from 'node:assert/strict';
import { ResponseEntity } from 'koa-webmvc';
import { assertProblem } from '../../../support/serve.js';
import { answerOf, serving } from '../../../strategies/return-value-handler/answers.js';

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,*/*;q=0.8';
const writer = (type: string) => ({ mediaTypes: [type], canWrite: Array.isArray, write: (list: any) => list.join() });
const withCsv = { strategies: { MessageConverter: ['...', writer('text/csv'), writer('application/xml')] } };
const essence = (header: string | undefined) => header?.split(';')[0];

describe('negotiation by Accept', () => {
  const table: [name: string, value: unknown, expected: Record<string, string | 406>][] = [
    [
      'a list',
      [1, 2],
      {
        '*/*': 'application/json',
        '': 'application/json',
        'TEXT/CSV': 'text/csv',
        'text/*': 'text/csv',
        'text/csv, application/json': 'text/csv',
        '*/*, text/csv': 'text/csv',
        'text/csv;q=0.5, application/json;q=0.6': 'application/json',
        'application/json;q=0, */*': 'text/csv',
        'application/json; charset=UTF-8': 'application/json',
        'application/vnd.shop+json': 'application/vnd.shop+json',
        'application/xml': 'application/xml',
        [BROWSER]: 'application/json',
        'text/html, image/gif, *; q=.2, */*; q=.2': 'application/json',
        'nonsense, text/csv': 'text/csv',
        nonsense: 406,
        'text/html': 406,
        '*/*;q=0': 406,
      },
    ],
    [
      'text',
      '<b>',
      {
        '*/*': 'text/plain',
        'text/html': 'text/plain',
        'image/svg+xml': 'text/plain',
        'text/javascript': 'text/plain',
        'text/markdown': 'text/markdown',
        'application/json': 'application/json',
        'text/plain;q=0, */*': 'application/json',
        'text/plain;q=0': 406,
      },
    ],
    [
      'bytes',
      Buffer.from('<b>'),
      {
        '*/*': 'application/octet-stream',
        'text/html': 'application/octet-stream',
        'application/json': 'application/octet-stream',
        'image/png': 'image/png',
      },
    ],
  ];
  for (const [name, value, expected] of table) {
    it(`chooses the type for ${name}, and says that it varies`, async () => {
      const { ask } = await serving(() => value, withCsv);
      for (const [accept, type] of Object.entries(expected)) {
        const { status, headers } = await ask({ accept });
        assert.equal(status === 200 ? essence(headers['content-type']) : status, type, accept);
        if (status === 200) assert.equal(headers.vary, 'Accept', accept);
      }
    });
  }

  it('does not vary where JSON is the only choice', async () => {
    assert.equal((await answerOf(() => ({}))).headers.vary, undefined);
  });

  it('names the available types in a 406', async () => {
    const answer = await (await serving(() => [], withCsv)).ask({ accept: 'image/png' });
    assert.match(assertProblem(answer, 406, 'NOT_ACCEPTABLE').detail, /application\/json, text\/csv/);
  });

  it('refuses more entries than negotiation.acceptLimit, and names it', async () => {
    const { ask } = await serving(() => ({}));
    const accept = (count: number) => ({ accept: Array(count).fill('*/*').join() });
    assert.equal((await ask(accept(64))).status, 200);
    const answer = await ask(accept(65));
    assert.equal(answer.status, 400);
    assert.match(answer.text, /negotiation\.acceptLimit/);
  });

  it('remembers only so many headers, and no long one', async () => {
    const { ask, mvc } = await serving(() => ({}));
    const parse = (accept: string) =>
      mvc.context.strategies.ContentNegotiationStrategy.resolveMediaTypes({ req: { headers: { accept } } } as any);
    const [first, long] = [parse('a/first'), `a/${'b'.repeat(2000)}`];
    assert.equal(parse('a/first'), first);
    assert.notEqual(parse(long), parse(long));
    for (let count = 0; count < 1000; count++) void parse(`a/b${count}`);
    assert.notEqual(parse('a/first'), first);
    assert.equal((await ask({ accept: 'a/first, */*' })).status, 200);
  });
});

describe('a type that the handler names', () => {
  it('is chosen among produces by what the client wants and a converter can write', async () => {
    const produces = ['image/png', 'text/csv', 'application/json'];
    const { ask } = await serving(() => [1, 2], withCsv, { path: '/', produces });
    const { headers, text } = await ask({ accept: 'image/png, text/csv;q=0.5' });
    assert.deepEqual([essence(headers['content-type']), text, headers.vary], ['text/csv', '1,2', 'Accept']);
  });

  it('may be a range', async () => {
    const { ask } = await serving(() => [1, 2], withCsv, { path: '/', produces: 'text/*' });
    assert.equal(essence((await ask()).headers['content-type']), 'text/csv');
  });

  it('may be HTML', async () => {
    const { ask } = await serving(() => '<b>', {}, { path: '/', produces: 'text/html' });
    assert.equal((await ask()).headers['content-type'], 'text/html; charset=utf-8');
  });

  it('as a Content-Type outranks Accept', async () => {
    const { ask } = await serving((ctx) => ((ctx.type = 'text/csv'), [1, 2]), withCsv);
    const { headers, text } = await ask({ accept: 'application/json' });
    assert.deepEqual([text, headers.vary], ['1,2', undefined]);
  });

  it('as a Content-Type is ignored if it is a range', async () => {
    const { headers } = await answerOf(() => ResponseEntity.ok({}, { headers: { 'Content-Type': '*/*' } }));
    assert.equal(essence(headers['content-type']), 'application/json');
  });

  it('is a server error if no converter writes it', async () => {
    const { ask, errors } = await serving((ctx) => ((ctx.type = 'image/png'), new Date()));
    assertProblem(await ask(), 500, 'NOT_WRITABLE');
    assert.deepEqual(
      errors.map(({ message }) => message),
      ['No MessageConverter writes a value of type Date as image/png.'],
    );
  });

  it('sets the charset of the text', async () => {
    for (const [charset, hex] of [
      ['ISO-8859-1', '7b22e9223a317d'],
      ['UTF-8', '7b22c3a9223a317d'],
    ]) {
      const produces = `application/json; charset=${charset}`;
      const { headers, bytes } = await (await serving(() => ({ é: 1 }), {}, { path: '/', produces })).ask();
      assert.deepEqual([headers['content-type'], bytes.toString('hex')], [produces, hex]);
    }
  });
});

describe('?format=', () => {
  const properties = { 'negotiation.formatParameter': 'format', 'negotiation.format.sheet': 'text/csv' };

  it('is ignored unless it is turned on', async () => {
    assert.equal((await (await serving(() => [1], withCsv)).ask({}, '/?format=csv')).text, '[1]');
  });

  it('outranks Accept, by extension or by a name from the settings', async () => {
    const { ask } = await serving(() => [1, 2], { ...withCsv, properties });
    const texts: string[] = [];
    for (const format of ['CSV', 'sheet', ''])
      texts.push((await ask({ accept: 'application/json' }, `/?format=${format}`)).text);
    assert.deepEqual(texts, ['1,2', '1,2', '[1,2]']);
  });

  it('is a 406 if it is not known', async () => {
    const { ask } = await serving(() => [1], { properties });
    for (const format of ['nope', 'constructor'])
      assertProblem(await ask({}, `/?format=${format}`), 406, 'NOT_ACCEPTABLE');
  });

  it('cannot turn text into a page', async () => {
    const { ask } = await serving(() => '<script>', { properties });
    for (const format of ['html', 'svg', 'xhtml', 'xml', 'js'])
      assert.equal(essence((await ask({}, `/?format=${format}`)).headers['content-type']), 'text/plain', format);
  });
});

describe('a ContentNegotiationStrategy of an application', () => {
  it('may be async, answer in text, or pass', async () => {
    const byHeader = { resolveMediaTypes: async (ctx: any) => (ctx.get('X-Csv') ? ['text/csv'] : undefined) };
    const strategies = { ...withCsv.strategies, ContentNegotiationStrategy: [byHeader, '...'] };
    const { ask } = await serving(() => [1, 2], { strategies });
    assert.deepEqual([(await ask({ 'x-csv': '1' })).text, (await ask()).text], ['1,2', '[1,2]']);
  });
});
