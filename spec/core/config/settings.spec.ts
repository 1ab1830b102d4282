import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { dispatcher } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { startupProblems } from '../../support/serve.js';

const settingsOf = async (options) => (await dispatcher(options)).context.settings;

describe('settings', () => {
  before(() => (process.env['SPEC_PORT'] = '8${0}'));
  after(() => delete process.env['SPEC_PORT']);

  for (const [text, expected] of [
    ['${other}', 'set'],
    ['${SPEC_PORT:1}', '8${0}'],
    ['${unset:http://a:1}', 'http://a:1'],
    ['${unset:}', ''],
    ['${unset:${other}}/${other}', 'set/set'],
    ['${unset:{a}}', '{a}'],
    ['${constructor:none}', 'none'],
    ['$${other} costs $5', '${other} costs $5'],
    ['${a}, code', 'plugin, code'],
  ]) {
    it(`fill ${text}`, async () => {
      const plugins = [{ name: 'p', properties: { a: 'plugin' } }];
      assert.equal((await settingsOf({ plugins, properties: { a: text, other: 'set' } })).get('a'), expected);
    });
  }

  const readable: [string, unknown, unknown][] = [
    ['boolean', 'TRUE', true],
    ['boolean', 'off', false],
    ['integer', '10,000', 10_000],
    ['integer', 7, 7],
    ['size', '512', 512],
    ['size', '1.5 KiB', 1536],
    ['size', '2MB', 2 ** 21],
    ['duration', 250, 250],
    ['duration', '1.5s', 1500],
    ['duration', '5 min', 300_000],
    ['list', 'a, b,', ['a', 'b']],
    ['list', ['a', 'b'], ['a', 'b']],
    ['path', '', undefined],
  ];
  for (const [reader, value, expected] of readable) {
    it(`read ${JSON.stringify(value)} as a ${reader}`, async () => {
      assert.deepEqual((await settingsOf({ properties: { a: value } }))[reader]('a'), expected);
    });
  }

  for (const [reader, a] of [
    ['boolean', 'maybe'],
    ['integer', '1.5'],
    ['integer', '-1'],
    ['size', '1,5mb'],
    ['duration', '3 weeks'],
    ['string', undefined],
  ]) {
    it(`stop start-up when ${a} is read as a ${reader}`, async () => {
      class Reader {
        constructor({ settings }) {
          settings[reader!]('a');
        }
        preHandle() {}
      }
      const problems = await startupProblems({ properties: { a }, interceptors: [Reader] });
      assert.deepEqual(
        problems.map(({ code }) => code),
        ['INVALID_SETTING'],
      );
    });
  }

  it('start a relative path at the file that sets it, or else at the working directory', async () => {
    const folder = inFolder({ 'conf/app.properties': 'a=x' });
    const settings = await settingsOf({
      config: 'conf/app.properties',
      properties: { b: 'x', c: pathToFileURL('y z') },
    });
    const expected = ['conf/x', 'x', 'y z', 'views'].map((path) => join(folder, path));
    assert.deepEqual(
      ['a', 'b', 'c', 'view.folder'].map((key) => settings.path(key)),
      expected,
    );
  });
});

describe('a properties file', () => {
  const text = '# Café\nshop.name=Café Zürich\nshop.list=a, \\\n  b\n';
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');
  const latin1 = (content: string) => Buffer.from(content, 'latin1');
  const forms = {
    'UTF-8': text,
    'a byte-order mark': `\ufeff${text.replace('# Café\n', '')}`,
    CRLF: text.replaceAll('\n', '\r\n'),
    CR: text.replaceAll('\n', '\r'),
    'UTF-16LE': utf16(`\ufeff${text}`),
    'UTF-16BE': utf16(`\ufeff${text}`).swap16(),
    'UTF-16 without a mark': utf16(text),
    'Latin-1': latin1(text),
    'UTF-8 and a comment in another code page': Buffer.concat([latin1('# \xcf\xee\xe7\xee\n'), Buffer.from(text)]),
    escapes: text.replace('ü', '\\u00fc'),
    colons: text.replaceAll('=', ' : '),
    spaces: text.replaceAll('=', ' \t'),
    'indents and spaces at the ends of lines': text.replaceAll('\n', '  \n  '),
    quotes: `shop.name="Café Zürich"\nshop.list='a, b'`,
  };
  const read = async (content: string | Uint8Array, ...keys: string[]) => {
    inFolder({ 'app.properties': content });
    const settings = await settingsOf({ config: 'app.properties' });
    return keys.map((key) => settings.get(key));
  };

  for (const [form, content] of Object.entries(forms)) {
    it(`is read with ${form}`, async () => {
      assert.deepEqual(await read(content, 'shop.name', 'shop.list'), ['Café Zürich', 'a, b']);
    });
  }

  it('keeps escaped spaces and quotes, and quotes that are not around the whole value', async () => {
    const values = await read('a=x\\u0020\nb=\\"x"\nc="x", "y"\nd=x # y\ne=C:\\\\ \nf', 'a', 'b', 'c', 'd', 'e', 'f');
    assert.deepEqual(values, ['x ', '"x"', '"x", "y"', 'x # y', 'C:\\', '']);
  });

  for (const [form, content, place] of [
    ['Windows-1251', latin1('a=1\nb=\xcf\xee\xe7\xee'), 'app.properties:2'],
    ['UTF-8 and Latin-1 in one line', latin1('b=\xeb B\xc3\xa4n'), 'app.properties:1'],
    ['UTF-16 that is cut short', utf16('\ufeffa=1').subarray(0, -1), 'options.config'],
  ] as const) {
    it(`is refused, not misread, in ${form}`, async () => {
      inFolder({ 'app.properties': content });
      const [problem] = await startupProblems({ config: 'app.properties' });
      assert.deepEqual([problem!.code, problem!.place], ['CONFIG_UNREADABLE', place]);
      assert.match(problem!.remedy, /UTF-8/);
    });
  }
});
