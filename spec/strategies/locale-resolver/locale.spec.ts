import assert from 'node:assert/strict';
import type { Context } from 'koa';
import { Arg, Ctx, type DispatcherOptions, RequestParam, routes } from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { serveWithSession, SESSION_KINDS } from '../view-resolver/support.js';

const controllers = [
  routes()
    .get('/', [Arg(Intl.Locale)], (locale) => String(locale))
    .post(
      '/',
      [Ctx(), RequestParam('to')],
      async ({ mvc }, to) => (await mvc.setLocale(to), String(await mvc.locale())),
    ),
];
const asking = (languages: string) => ({ headers: { 'accept-language': languages } });
const changeable = (...resolvers: string[]): DispatcherOptions => ({
  controllers,
  interceptors: ['koa-webmvc#LocaleChangeInterceptor'],
  strategies: { LocaleResolver: resolvers.map((name) => `koa-webmvc#${name}LocaleResolver`) },
  properties: { 'locale.supported': 'en, de, fr' },
});

describe('the locale from Accept-Language', () => {
  async function assertLocales(supported: string, cases: Record<string, string>) {
    const { request } = await serve({
      controllers,
      properties: { 'locale.supported': supported, 'locale.default': 'it_CH' },
    });
    for (const [header, locale] of Object.entries(cases)) {
      assert.equal((await request('/', asking(header))).text, locale, header);
    }
  }

  it('is the most wanted one when all are supported', () =>
    assertLocales('', {
      'de-ch': 'de-CH',
      'en;q=0.5, fr ; Q=0.8, de;q=0.8': 'fr',
      'not a tag, pt_BR': 'pt-BR',
      'de;q=0, *': 'it-CH',
      [`de-x-${'long-'.repeat(20)}tag`]: 'it-CH',
      '': 'it-CH',
    }));

  it('is the nearest supported one', () =>
    assertLocales('en-GB, en, pt-BR, pt-PT, zh-CN, zh-TW, sr-Cyrl', {
      'ja, en-AU;q=0.5': 'en',
      'pt, en;q=0.9': 'pt-BR',
      'pt-AO, en;q=0.9, pt-PT;q=0.8': 'pt-PT',
      'zh-HK, zh-CN;q=0.5': 'zh-TW',
      'sr-Latn': 'sr-Cyrl',
      ja: 'it-CH',
    }));

  it('tells caches that the answer depends on the header', async () => {
    const { request } = await serve({ controllers });
    assert.match((await request('/')).headers.vary!, /Accept-Language/);
  });

  it('refuses more entries than negotiation.acceptLimit', async () => {
    const { request } = await serve({ controllers });
    assert.equal((await request('/', asking('de,'.repeat(64)))).text, 'de');
    assertProblem(await request('/', asking('de,'.repeat(65))), 400, 'LIMIT_EXCEEDED');
  });

  it('cannot be changed', async () => {
    assertProblem(await (await serve({ controllers })).request('POST /?to=de'), 500, 'NOT_CHANGEABLE');
    const [problem] = await startupProblems(changeable('AcceptLanguage'));
    assert.equal(problem!.code, 'NOT_CHANGEABLE');
    assert.match(problem!.remedy, /CookieLocaleResolver/);
  });

  it('stops start-up for a setting that is no language tag', async () => {
    const problems = await startupProblems({ properties: { 'locale.default': '?', 'locale.supported': 'en, ?' } });
    assert.deepEqual(
      problems.map(({ code }) => code),
      ['INVALID_SETTING', 'INVALID_SETTING'],
    );
  });
});

describe('a locale that the visitor chooses', () => {
  for (const [place, resolver, sessionOptions] of [
    ['a cookie', 'Cookie', SESSION_KINDS.cookie],
    ['a cookie session', 'Session', SESSION_KINDS.cookie],
    ['a stored session', 'Session', SESSION_KINDS.store],
  ] as const) {
    it(`holds at once and from then on, in ${place}`, async () => {
      const { visit, request } = await serveWithSession(changeable(resolver), sessionOptions());
      assert.equal((await visit('/', asking('fr'))).text, 'fr');
      assert.equal((await visit('/?locale=de_AT', asking('fr'))).text, 'de');
      for (const ignored of ['', 'ja', '<b>']) assert.equal((await visit(`/?locale=${ignored}`)).text, 'de');
      assert.equal((await request('/')).text, 'en');
      assert.equal((await visit('POST /?to=fr')).text, 'fr');
      const later = await visit('/');
      assert.equal(later.text, 'fr');
      assert.match(later.headers.vary!, /Cookie/);
    });
  }

  it('follows the settings for the parameter and the cookie, and ignores a cookie that is no tag', async () => {
    const properties = { 'locale.parameter': 'lang', 'locale.cookie': 'l', 'locale.cookieMaxAge': '1h' };
    const { request } = await serve({ ...changeable('Cookie'), properties });
    const { headers } = await request('/?lang=de');
    assert.deepEqual(headers['set-cookie'], ['l=de; Max-Age=3600; Path=/; HttpOnly; SameSite=Lax']);
    assert.equal((await request('/', { headers: { cookie: 'l=%3Cb%3E' } })).text, 'en');
  });

  it('is left to the next resolver until there is one', async () => {
    const { visit } = await serveWithSession(changeable('Cookie', 'Fixed'));
    assert.equal((await visit('/', asking('fr'))).text, 'en');
    await visit('/?locale=de');
    assert.equal((await visit('/')).text, 'de');
  });

  it('says what to install when it needs a session and there is none', async () => {
    assertProblem(await (await serve(changeable('Session'))).request('/'), 500, 'NO_SESSION');
  });

  it("can come from a resolver of one's own, which is passed over for text that is no tag", async () => {
    const resolveLocale = async (ctx: Context) => ctx.get('X-Language');
    const { request } = await serve({ controllers, strategies: { LocaleResolver: [{ resolveLocale }, '...'] } });
    assert.equal((await request('/', { headers: { 'x-language': 'pt_BR' } })).text, 'pt-BR');
    assert.equal((await request('/', { headers: { 'x-language': '?', 'accept-language': 'de' } })).text, 'de');
  });
});
