import assert from 'node:assert/strict';
import {
  Arg,
  Args,
  BindingResult,
  Controller,
  Ctx,
  GetMapping,
  Int,
  Model,
  ModelAndView,
  ModelAttribute,
  PostMapping,
  routes,
  SessionAttribute,
  SessionAttributes,
  type SessionAttributeStore,
  SessionStatus,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';
import { pages, serveWithSession, SESSION_KINDS, withJsonViews } from '../view-resolver/support.js';

const Name = z.object({ name: z.string().min(2) });
const Age = z.object({ age: z.number() });

@Controller()
@SessionAttributes('draft')
class Wizard {
  @PostMapping('/start') start() {
    return { draft: { id: 1 }, passing: true };
  }
  @GetMapping('/show') show() {}
  @PostMapping('/name')
  @Args(ModelAttribute('draft', Name), Arg(BindingResult))
  name(_draft: z.infer<typeof Name>, _result: BindingResult) {}
  @PostMapping('/finish')
  @Args(ModelAttribute('draft', Age), Arg(SessionStatus))
  finish(_draft: z.infer<typeof Age>, status: SessionStatus) {
    status.setComplete();
  }
}
const wizard = () =>
  pages()
    .with(SessionAttributes('draft'))
    .post('/start', () => ({ draft: { id: 1 }, passing: true }))
    .get('/show', () => {})
    .post('/name', [ModelAttribute('draft', Name), Arg(BindingResult)], () => {})
    .post('/finish', [ModelAttribute('draft', Age), Arg(SessionStatus)], (_draft, status) => status.setComplete());

for (const [kind, sessionOptions] of Object.entries(SESSION_KINDS)) {
  describe(`@SessionAttributes in a ${kind} session`, () => {
    for (const [style, controller] of Object.entries({ decorators: Wizard, 'routes()': wizard() })) {
      it(`carries a draft through its steps until it is complete, with ${style}`, async () => {
        const { visit, request } = await serveWithSession({ controllers: [controller] }, sessionOptions());
        await visit('POST /start');
        await visit('POST /name', { form: 'name=Ann' });
        assert.deepEqual((await visit('/show')).json.model, { draft: { id: 1, name: 'Ann' } });
        assert.deepEqual((await request('/show')).json.model, {});
        const last = await visit('POST /finish', { form: 'age=30' });
        assert.deepEqual(last.json.model, { draft: { id: 1, name: 'Ann', age: 30 } });
        assertProblem(await visit('POST /finish', { form: 'age=30' }), 400, 'MISSING_VALUE');
      });
    }

    it('keeps the draft as it was when a step fails its checks', async () => {
      const { visit } = await serveWithSession({ controllers: [Wizard] }, sessionOptions());
      await visit('POST /start');
      assert.equal((await visit('POST /name', { form: 'name=A' })).json.model.draft.name, 'A');
      assert.equal((await visit('POST /finish', { form: 'age=old' })).status, 400);
      assert.deepEqual((await visit('/show')).json.model, { draft: { id: 1 } });
    });

    it('leaves a session ended that the handler ends', async () => {
      const table = wizard().post('/out', [Ctx()], (ctx) => void (ctx['session'] = null));
      const { visit } = await serveWithSession({ controllers: [table] }, sessionOptions());
      await visit('POST /start');
      await visit('POST /out');
      assert.deepEqual((await visit('/show')).json.model, {});
    });
  });
}

describe('@SessionAttributes', () => {
  it("forbids caching of its controller's answers, errors included, and of no others", async () => {
    const { visit } = await serveWithSession({ controllers: [Wizard, pages().get('/other', () => {})] });
    assert.equal((await visit('/show')).headers['cache-control'], 'no-store');
    assert.equal((await visit('POST /finish')).headers['cache-control'], 'no-store');
    assert.equal((await visit('/other')).headers['cache-control'], undefined);
  });

  it('calls a @ModelAttribute method only to begin, and keeps changes made in place', async () => {
    const cart = pages()
      .with(SessionAttributes('cart'))
      .modelAttribute('cart', () => [])
      .post('/', [Arg(Model)], (model) => void (model.get('cart') as string[]).push('tea'))
      .delete('/', () => ({ cart: undefined }));
    const { visit } = await serveWithSession({ controllers: [cart] });
    await visit('POST /');
    assert.deepEqual((await visit('POST /')).json.model.cart, ['tea', 'tea']);
    await visit('DELETE /');
    assert.deepEqual((await visit('POST /')).json.model.cart, ['tea']);
  });

  it('keeps an attribute that comes with a redirect, and keeps it out of the URL', async () => {
    const table = wizard().post('/begin', () => new ModelAndView('redirect:/show', { draft: { id: 2 } }));
    const { visit } = await serveWithSession({ controllers: [table] });
    assert.equal((await visit('POST /begin')).headers.location, '/show');
    assert.deepEqual((await visit('/show')).json.model, { draft: { id: 2 } });
  });

  it('ends only its own attributes, for good, across a forward', async () => {
    const table = wizard().post('/cancel', [Arg(SessionStatus)], (status) => (status.setComplete(), 'forward:/both'));
    const both = pages()
      .with(SessionAttributes('cart', 'draft'))
      .post('/fill', () => ({ cart: ['tea'] }))
      .request('/both', () => {});
    const { visit } = await serveWithSession({ controllers: [table, both] });
    await visit('POST /start');
    await visit('POST /fill');
    await visit('POST /cancel');
    assert.deepEqual((await visit('/both')).json.model, { cart: ['tea'] });
  });

  it('says what to install when there is no session', async () => {
    const { request, errors } = await serve(withJsonViews({ controllers: [Wizard] }));
    assertProblem(await request('/show'), 500, 'NO_SESSION');
    assert.match(errors[0].message, /Install koa-session/);
  });

  it("works with an async store of one's own, and no session", async () => {
    const kept = new Map<string, unknown>();
    const store: SessionAttributeStore = {
      retrieve: async (_ctx, name) => kept.get(name),
      store: async (_ctx, name, value) => kept.set(name, value),
      remove: async (_ctx, name) => kept.delete(name),
    };
    const { request } = await serve(
      withJsonViews({ controllers: [Wizard], strategies: { SessionAttributeStore: store } }),
    );
    await request('POST /start');
    await request('POST /name', { form: 'name=Ann' });
    assert.deepEqual([...kept], [['draft', { id: 1, name: 'Ann' }]]);
    await request('POST /finish', { form: 'age=30' });
    assert.equal(kept.size, 0);
  });
});

describe('the SessionAttribute argument', () => {
  const api = routes()
    .post('/count', [Ctx()], (ctx) => void (ctx['session'].count = '7'))
    .get('/count', [SessionAttribute('count', Int)], (count) => count)
    .get('/draft', [SessionAttribute('draft', { required: false })], (draft) => ({ draft }));

  it('reads ctx.session, and what @SessionAttributes keeps', async () => {
    const { visit } = await serveWithSession({ controllers: [Wizard, api] });
    assertProblem(await visit('/count'), 400, 'MISSING_VALUE');
    assert.deepEqual((await visit('/draft')).json, {});
    await visit('POST /count');
    await visit('POST /start');
    assert.equal((await visit('/count')).json, 7);
    assert.deepEqual((await visit('/draft')).json, { draft: { id: 1 } });
  });

  it('says what to install when there is no session', async () => {
    assertProblem(await (await serve({ controllers: [api] })).request('/draft'), 500, 'NO_SESSION');
  });
});
