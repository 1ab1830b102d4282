import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { Arg, Ctx, Model, RedirectAttributes, SessionAttributes } from 'koa-webmvc';
import sinon from 'sinon';
import { assertProblem, serve } from '../../support/serve.js';
import { pages } from '../view-resolver/support.js';

/** Visitors hold sessions like this one. Never edit it: a new format gets a new version and a file of its own. */
const VERSION_1 = readFileSync(new URL('version-1.json', import.meta.url), 'utf8');
const DRAFT = {
  text: 'é',
  number: 1.5,
  yes: true,
  nothing: null,
  list: [1, { a: [] }],
  big: 9007199254740993n,
  endless: -Infinity,
  nan: NaN,
  day: new Date('2020-02-29T12:00:00Z'),
  bytes: new Uint8Array([0, 1, 255]),
  map: new Map([[1, new Date(0)]]),
  set: new Set(['a', 'b']),
  lookalike: { $type: 'Date', value: 'soon' },
};

/** One visitor, whose session is the text `state.session` between requests. */
async function start(session = '{}') {
  const state = { session, draft: undefined as unknown, seen: {} as Record<string, unknown> };
  const table = pages()
    .with(SessionAttributes('draft'))
    .post('/', () => ({ draft: state.draft }))
    .post('/save', [Ctx(), Arg(RedirectAttributes)], async ({ mvc }, redirect) => {
      await mvc.setLocale('de-CH');
      redirect.set('tab', 'x&y').flash('notice', 'saved').flash('at', new Date(0));
      return 'redirect:/owners/a b';
    })
    .get('/**', [Arg(Model), Arg(Intl.Locale)], (model, locale) => {
      state.seen = { ...Object.fromEntries(model), locale: String(locale) };
      return 'show';
    });
  const blank = { resolveViewName: () => ({ render: (_model, ctx) => (ctx.body = '') }) };
  const { request, errors } = await serve(
    {
      controllers: [table],
      strategies: { ViewResolver: ['...', blank], LocaleResolver: 'koa-webmvc#SessionLocaleResolver' },
    },
    (app, mvc) =>
      app.use(async (ctx, next) => {
        ctx['session'] = JSON.parse(state.session);
        await mvc(ctx, next);
        state.session = JSON.stringify(ctx['session']);
      }),
  );
  const keep = (draft: unknown) => ((state.draft = draft), request('POST /'));
  const roundTrip = async (draft: unknown) => (await keep(draft), await request('/'), state.seen['draft']);
  return { request, errors, state, keep, roundTrip };
}

describe('what is kept in a session', () => {
  beforeEach(() => sinon.stub(Date, 'now').returns(1_700_000_000_000));
  afterEach(() => sinon.restore());

  it('opens a session of version 1', async () => {
    const { request, state } = await start(VERSION_1);
    await request('/owners/a%20b?tab=x%26y');
    assert.deepEqual(state.seen, { notice: 'saved', at: new Date(0), draft: DRAFT, locale: 'de-CH' });
  });

  it('is written as version 1', async () => {
    const { request, keep, state } = await start();
    await keep(DRAFT);
    await request('POST /save');
    assert.deepEqual(JSON.parse(state.session), JSON.parse(VERSION_1));
  });

  it('counts as empty, and is left alone, in a version that is not known', async () => {
    const later = JSON.stringify({ user: 'ann', 'koa-webmvc': { version: 2, flash: 'new', attributes: { draft: 1 } } });
    const { request, state } = await start(later);
    await request('/');
    assert.deepEqual([state.seen, state.session], [{ locale: 'en' }, later]);
  });
});

describe('a value in a session', () => {
  it('comes back equal', async () => {
    const { roundTrip } = await start();
    const key = fc.constantFrom('a', '$type', 'value', '__proto__', 'constructor');
    const { tree } = fc.letrec((self) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.constantFrom('Date', 'Map', NaN, true),
          fc.bigInt(),
          fc.date({ noInvalidDate: true }),
          fc.uint8Array(),
        ),
        fc.array(self('tree'), { maxLength: 3 }),
        fc.array(self('tree'), { maxLength: 3 }).map((items) => new Set(items)),
        fc.array(fc.tuple(key, self('tree')), { maxLength: 3 }).map((entries) => new Map(entries)),
        fc.array(fc.tuple(key, self('tree')), { maxLength: 3 }).map((entries) => Object.fromEntries(entries)),
      ),
    }));
    const property = fc.asyncProperty(tree, async (value) => assert.deepEqual(await roundTrip(value), value));
    await fc.assert(property, { seed: 5, numRuns: 60 });
  });

  it('comes back as plain data if it is an instance, or has toJSON', async () => {
    class Pet {
      name = 'Rex';
      owner = undefined;
      page = new URL('https://shop.example/rex');
      bark = () => 'woof';
    }
    const { roundTrip } = await start();
    assert.deepEqual(await roundTrip(new Pet()), { name: 'Rex', page: 'https://shop.example/rex' });
    assert.equal(String(await roundTrip(new Date(NaN))), 'Invalid Date');
  });

  it('is refused if it would come back empty, or contains itself', async () => {
    const { keep, errors } = await start();
    const circle: unknown[] = [];
    circle.push({ circle });
    for (const [value, reason] of [
      [new File([], 'a.png'), /type File/],
      [Promise.resolve(), /type Promise/],
      [new Error('x'), /type Error/],
      [circle, /contains itself/],
    ] as const) {
      assertProblem(await keep({ value }), 500, 'NOT_STORABLE');
      assert.match(errors.at(-1).message, reason);
    }
  });
});
