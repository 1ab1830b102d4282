import assert from 'node:assert/strict';
import iconv from 'iconv-lite';
import { Ctx, type DispatcherOptions, type LocaleResolver, type MessageValues, routes } from 'koa-webmvc';
import { inFolder } from '../../support/folder.js';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { pages } from '../view-resolver/support.js';
import { messageFiles, serveInLanguages } from './support.js';

/** `say` gives what `ctx.mvc.message` does for a reader of that language. */
async function start(options: DispatcherOptions = {}) {
  let given: MessageValues | undefined;
  const table = routes().get('/{key}', [Ctx()], ({ mvc }) => mvc.message(mvc.variables['key']!, given));
  const served = await serveInLanguages({ controllers: [table], ...options });
  const say = async (language: string, key: string, values?: MessageValues) => {
    given = values;
    return (await served.ask(language, `/${key}`)).text;
  };
  return { ...served, say };
}

describe('message files', () => {
  it('fall back from region to language to base, key by key', async () => {
    messageFiles({ '': 'a=base\nb=base\nc=base', _de: 'a=de\nb=de', _de_CH: 'a=ch', '_PT-br': 'a=br' });
    const { say, ask } = await start();
    const all = (language: string) => Promise.all(['a', 'b', 'c'].map((key) => say(language, key)));
    assert.deepEqual(await all('de-CH'), ['ch', 'de', 'base']);
    assert.deepEqual(await all('de-Latn-CH-1996'), ['ch', 'de', 'base']);
    assert.deepEqual(await all('de-AT'), ['de', 'de', 'base']);
    assert.deepEqual([await say('pt-BR', 'a'), await say('pt', 'a'), await say('*', 'a')], ['br', 'base', 'base']);
    assert.equal((await ask('de', '/c')).headers.vary?.includes('Accept-Language'), true);
  });

  it('serve a region by its script', async () => {
    messageFiles({ _zh: 'a=简', _zh_Hant: 'a=繁' });
    const { say } = await start();
    assert.deepEqual([await say('zh-TW', 'a'), await say('zh-CN', 'a')], ['繁', '简']);
  });

  it('serve a script by any file that is written in it, ahead of a file in another', async () => {
    messageFiles({ '': 'a=base', _zh: 'a=简', _zh_TW: 'a=繁', _sr_RS: 'a=ћир' });
    const { say } = await start();
    const answers = await Promise.all(
      ['zh-Hant', 'zh-HK', 'zh-Hans', 'sr-Cyrl', 'sr-Latn'].map((tag) => say(tag, 'a')),
    );
    assert.deepEqual(answers, ['繁', '繁', '简', 'ћир', 'base']);
  });

  it('serve a language under its other codes', async () => {
    messageFiles({ '': 'a=base\nb=base', _no: 'a=no', _nb_NO: 'b=nb', _iw: 'a=he' });
    const { say } = await start();
    assert.deepEqual([await say('nb-NO', 'a'), await say('no-NO', 'b'), await say('he', 'a')], ['no', 'nb', 'he']);
    assert.equal(await (await start({ properties: { 'locale.supported': 'en, no' } })).say('nb', 'a'), 'no');
  });

  it('serve the first language of the reader that they have, where the base counts as the default one', async () => {
    messageFiles({ '': 'a=base {n, number}', _de: 'a=de {n, number}' });
    const { say } = await start();
    assert.equal(await say('lb,de;q=0.9', 'a', { n: 0.5 }), 'de 0,5');
    assert.equal(await say('en-GB,de;q=0.9', 'a', { n: 0.5 }), 'base 0.5');
    assert.equal(await say('fr,en;q=0.9,de;q=0.8', 'a', { n: 0.5 }), 'base 0,5');
  });

  for (const format of ['date, long', 'time', 'date, yyyy', 'number', 'plural, other {#}']) {
    it(`make up nothing for an absent value in {v, ${format}}`, async () => {
      messageFiles({ '': `a={v, ${format}}` });
      const { say } = await start();
      for (const v of [undefined, null, '', 'soon']) assert.match(await say('en', 'a', { v }), /MESSAGE_FAILED/);
    });
  }

  it("follow Java's patterns for dates and numbers", async () => {
    const d = new Date('2030-03-04T14:05:06.070Z');
    const cases = [
      ['en', '{v,date,yyyy-MM-dd}', d, '2030-03-04'],
      ['de', '{v,date,EEEE, d. MMMM yy}', d, 'Montag, 4. März 30'],
      ['th', "{v,time,yyyy-MM-dd'T'HH:mm:ss.SSSXXX}", d, '2030-03-04T19:35:06.070+05:30'],
      ['en', "{v,time,h:mm a 'o''clock' Z}", d, "7:35 PM o'clock +0530"],
      ['en', '{v,date,LONG}', d, 'March 4, 2030'],
      ['de', '{v,number,#,##0.00 €}', 1234.5, '1.234,50 €'],
      ['en', '{v,number,0.#%} {v,number,000}', 0.256, '25.6% 000'],
      ['en', '{v,select,other {{v,number,#}}}', 2030, '2030'],
    ] as const;
    messageFiles({ '': cases.map(([, text], index) => `m${index}=${text}`).join('\n') });
    const india = { resolveLocale: () => undefined, resolveTimeZone: () => 'Asia/Kolkata' };
    const { say } = await start({ strategies: { LocaleResolver: [india, '...'] } });
    for (const [index, [language, , v, text]] of cases.entries())
      assert.equal(await say(language, `m${index}`, { v }), text);
  });

  it('stop start-up for a style that cannot be followed', async () => {
    messageFiles({ '': 'a={d,date,YYYY-ww}\nb={n,number,0.0E0}\nc={n,number,procent}\nd={d,date,lang}' });
    const problems = await startupProblems({});
    assert.deepEqual(
      problems.map(({ code }) => code),
      Array(4).fill('INVALID_MESSAGE'),
    );
    assert.match(problems[0]!.message, /YYYY-ww has Y/);
  });

  it('end with the default locale, and then with an error that names the key', async () => {
    messageFiles({ _en: 'a=English' });
    const { say, ask, errors } = await start();
    assert.equal(await say('fr', 'a'), 'English');
    assertProblem(await ask('fr', '/constructor'), 500, 'MESSAGE_NOT_FOUND');
    assert.match(errors[0].message, /constructor.* for fr\./);
  });

  it("choose plurals by the file's language, and write numbers and dates as the reader does", async () => {
    messageFiles({
      '': 'pets={n, plural, =0 {no pets} one {# pet} \\\n  other {\\\n  # pets}}\nday={d, date, long}',
      _pl: 'pets={n, plural, one {# kot} few {# koty} other {# kotów}}',
    });
    const { say } = await start();
    const pets = (language: string, n: number) => say(language, 'pets', { n });
    assert.deepEqual([await pets('en', 0), await pets('en', 1), await pets('pl', 22)], ['no pets', '1 pet', '22 koty']);
    assert.deepEqual(
      [await pets('ru', 21), await pets('ja', 1), await pets('de', 1200)],
      ['21 pets', '1 pet', '1.200 pets'],
    );
    assert.equal(await say('de', 'day', { d: new Date(2030, 2, 4) }), '4. März 2030');
  });

  it('print values as text, and keep the quotes, tags and placeholders of their own', async () => {
    messageFiles({ '': `a=\\"{v}\\"\nwrapped="Hi"\nicu='{v}'\nb=<b>{v}</b> isn't '{v}', l''{v}\nc=\${v}\nempty=` });
    const { say } = await start();
    assert.equal(await say('en', 'a', { v: "{v} '' $& #" }), `"{v} '' $& #"`);
    assert.equal(await say('en', 'b', { v: 1 }), "<b>1</b> isn't {v}, l'1");
    assert.deepEqual([await say('en', 'wrapped'), await say('en', 'icu'), await say('en', 'empty')], ['Hi', '{v}', '']);
    const url = new URL('https://example.com/');
    for (const [v, text] of [
      [false, 'false'],
      [0, '0'],
      [5n, '5'],
      [null, ''],
      [['a', 2], 'a, 2'],
      [url, url.href],
    ]) {
      assert.equal(await say('en', 'c', { v }), `$${text as string}`);
    }
  });

  it('name the file and line of a message that lacks a value', async () => {
    messageFiles({ '': '\na={toString}' });
    const { ask, errors } = await start();
    assertProblem(await ask('en', '/a'), 500, 'MESSAGE_FAILED');
    assert.match(errors[0].message, /messages\.properties:2.*"toString" was not provided/);
  });

  for (const [encoding, addBOM] of [
    ['windows-1252', false],
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', false],
  ] as const) {
    it(`open in ${encoding}`, async () => {
      messageFiles({ _de: iconv.encode('a = Grüße für 5 €  \r\nb: \\u00e4\r\n', encoding, { addBOM }) });
      const { say } = await start();
      assert.deepEqual([await say('de', 'a'), await say('de', 'b')], ['Grüße für 5 €', 'ä']);
    });
  }

  it('stop start-up with the file and line of every mistake', async () => {
    messageFiles({
      '': "ok=fine\nopen=Hello {name\n\nplural={n, plural, one {x}}\nmoney={n, number, currency}\nfrench=l'{name} va",
      _de: '',
      _DE: '',
      '_de (copy)': '',
      _ru: iconv.encode('\na=Привет', 'windows-1251'),
    });
    const found = (await startupProblems({})).map(({ code, place }) => `${code} ${place!.replace(/.*[\\/]/, '')}`);
    assert.deepEqual(found, [
      ...[2, 4, 5, 6].map((line) => `INVALID_MESSAGE messages.properties:${line}`),
      'INVALID_MESSAGE messages_de (copy).properties',
      'INVALID_MESSAGE messages_de.properties',
      'CONFIG_UNREADABLE messages_ru.properties:2',
    ]);
  });

  it('lie in messages.folder, from the file that sets it, which must exist', async () => {
    inFolder({ 'app/mvc.properties': 'messages.folder=texts', 'app/texts/messages.properties': 'a=found' });
    assert.equal(await (await start({ config: 'app/mvc.properties' })).say('en', 'a'), 'found');
    const [problem] = await startupProblems({ properties: { 'messages.folder': 'txets' } });
    assert.deepEqual([problem!.code, problem!.message], ['INVALID_SETTING', 'The setting messages.folder is "txets".']);
  });
});

describe('a MessageSource of your own', () => {
  it('is asked in its place in the list, and cannot be async', async () => {
    messageFiles({ '': 'a=file\nb=file' });
    const answers: Record<string, () => unknown> = { a: () => 'mine', late: () => Promise.reject(new Error('late')) };
    const source = { getMessage: (key: string) => answers[key]?.() as string | undefined };
    const { say, ask } = await start({ strategies: { MessageSource: [source, '...'] } });
    assert.deepEqual([await say('en', 'a'), await say('en', 'b')], ['mine', 'file']);
    assertProblem(await ask('en', '/late'), 500, 'MESSAGE_FAILED');
  });
});

describe("a template's t", () => {
  const controllers = [pages().get('/page', () => ({ name: '<i>&' }))];

  it('gives escaped text in partials too, with a locale that takes time to find', async () => {
    messageFiles(
      { _de: 'hi=Hallo <{name}>' },
      { 'views/page.eta': "<%~ include('./part') %>", 'views/part.eta': "<%= it.t('hi', it) %>" },
    );
    const slow: LocaleResolver = { resolveLocale: async () => 'de' };
    const { request } = await serve({ controllers, strategies: { LocaleResolver: slow } });
    assert.equal((await request('/page')).text, 'Hallo &lt;&lt;i&gt;&amp;&gt;');
  });

  it('is absent without messages', async () => {
    inFolder({ 'views/page.eta': '<%= typeof it.t %>' });
    assert.equal((await (await serve({ controllers })).request('/page')).text, 'undefined');
  });
});
