import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type Koa from 'koa';
import type { Context } from 'koa';
import session from 'koa-session';
import { Ctx, routes, SessionAttribute, SessionAttributes, SessionLocaleResolver } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { genericSession, memoryStore, pages, withJsonViews } from '../view-resolver/support.js';

type Store = ReturnType<typeof memoryStore>;

const MIDDLEWARE: Record<string, (store: Store, app: Koa) => Koa.Middleware> = {
  'koa-session with a store': (store, app) => session({ store }, app),
  'koa-session with cookies': (_store, app) => session({}, app),
  'koa-generic-session': (store) => genericSession({ store }),
  'koa-generic-session with defer': (store) => genericSession({ store, defer: true }),
};

const end = (ctx: Context) => void (ctx['session'] = null);
const flash = (ctx: Context) => (ctx.mvc.redirectAttributes.flash('notice', 'bye'), 'redirect:/page');

const controllers = [
  routes()
    .post('/in', [Ctx()], async (ctx) => ((await ctx['session']).user = ctx.query['user']))
    .get('/who', [SessionAttribute('user', { default: 'nobody' })], (user) => user)
    .post('/out/rest', [Ctx()], (ctx) => (end(ctx), flash(ctx), ctx.redirect('/page'))),
  pages()
    .get('/page', [Ctx()], async (ctx) => ({ language: (await ctx.mvc.locale()).language }))
    .post('/flash', [Ctx()], flash)
    .post('/out/flash', [Ctx()], (ctx) => (end(ctx), flash(ctx)))
    .post('/out/locale', [Ctx()], async (ctx) => (end(ctx), await ctx.mvc.setLocale('de'), 'page'))
    .post('/out/both', [Ctx()], (ctx) => (end(ctx), void ctx.mvc.setLocale('de'), flash(ctx)))
    .post('/out/unawaited', [Ctx()], (ctx) => (end(ctx), void ctx.mvc.setLocale('de'), (ctx.status = 204), undefined))
    .post('/out/argument', [Ctx()], (ctx) => (end(ctx), 'forward:/visitor'))
    .post('/visitor', [SessionAttribute()], (data) => void Object.assign(data as object, { user: 'guest' })),
  pages()
    .with(SessionAttributes('draft'))
    .post('/draft', () => ({ draft: 'private' }))
    .get('/draft', () => {})
    .post('/out/attribute', [Ctx()], async (ctx) => (end(ctx), await ctx.mvc.setLocale('de'), flash(ctx))),
];

/** Ann is signed in. `old` sends the cookies that she had then. */
async function start(name: string, store = memoryStore(2)) {
  const options = withJsonViews({ controllers, strategies: { LocaleResolver: SessionLocaleResolver } });
  const { request, errors } = await serve(options, (app, mvc) => app.use(MIDDLEWARE[name]!(store, app)).use(mvc));
  const jar = new Map<string, string>();
  const visit = (line: string) => request(line, { jar });
  await visit('POST /in?user=ann');
  const cookies = [...jar];
  return { visit, errors, old: async () => (await request('/who', { jar: new Map(cookies) })).text };
}

for (const name of Object.keys(MIDDLEWARE)) {
  describe(name, () => {
    // A cookie session cannot be revoked, but its old copy never shows a later user.
    const revoked = name.includes('cookies') ? 'ann' : 'nobody';

    for (const [write, model] of Object.entries({
      flash: { notice: 'bye', language: 'en' },
      locale: { language: 'de' },
      both: { notice: 'bye', language: 'de' },
      unawaited: { language: 'de' },
      attribute: { notice: 'bye', language: 'de' },
      argument: { language: 'en' },
    })) {
      it(`has a dead old id after a sign-out, and keeps what is written next: ${write}`, async () => {
        const { visit, old, errors } = await start(name);
        await visit('POST /draft');
        await visit(`POST /out/${write}`);
        assert.equal((await visit('/who')).text, write === 'argument' ? 'guest' : 'nobody');
        assert.deepEqual((await visit('/page')).json.model, model);
        assert.deepEqual((await visit('/draft')).json.model, {});
        await visit('POST /in?user=bob');
        assert.deepEqual([(await visit('/who')).text, await old(), errors], ['bob', revoked, []]);
      });
    }

    it('keeps a flash, an attribute and the user until then', async () => {
      const { visit } = await start(name);
      await visit('POST /draft');
      await visit('POST /flash');
      assert.deepEqual((await visit('/page')).json.model, { notice: 'bye', language: 'en' });
      assert.deepEqual((await visit('/draft')).json.model, { draft: 'private' });
      assert.equal((await visit('/who')).text, 'ann');
    });
  });
}

describe('signing out', () => {
  it('refuses to write to a deferred session that was ended before it was loaded', async () => {
    const { visit, old, errors } = await start('koa-generic-session with defer');
    assertProblem(await visit('POST /out/rest'), 500, 'NO_SESSION');
    assert.match(errors[0].message, /await ctx\.session before setting it to null/);
    assert.equal(await old(), 'nobody');
  });

  it('saves nothing under the old id when the store fails to remove it at first', async () => {
    const store = memoryStore();
    let failures = 1;
    const destroy = async (key: string) => {
      await sleep(1);
      if (failures-- > 0) throw new Error('down');
      return store.destroy(key);
    };
    const { visit } = await start('koa-session with a store', { ...store, destroy });
    assert.equal((await visit('POST /out/flash')).status, 500);
    assert.equal(store.sessions.size, 0);
  });
});
