import assert from 'node:assert/strict';
import session from 'koa-session';
import {
  Arg,
  Args,
  Controller,
  Ctx,
  type FlashMapManager,
  GetMapping,
  Model,
  ModelAndView,
  PostMapping,
  RedirectAttributes,
  RequestParam,
  routes,
} from 'koa-webmvc';
import sinon from 'sinon';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { mount, pages, serveWithSession, SESSION_KINDS, withJsonViews } from '../view-resolver/support.js';

@Controller()
class Notices {
  @PostMapping('/save')
  @Args(RequestParam('to'), RequestParam('notice', { default: 'saved' }), Arg(RedirectAttributes))
  save(to: string, notice: string, redirect: RedirectAttributes) {
    redirect.flash('notice', notice);
    return `redirect:${to}`;
  }
  @GetMapping('/**') show() {
    return 'show';
  }
}
const save = (to: string, notice = 'saved') => `POST /save?${new URLSearchParams({ to, notice }).toString()}`;

for (const [kind, sessionOptions] of Object.entries(SESSION_KINDS)) {
  describe(`flash attributes in a ${kind} session`, () => {
    afterEach(() => sinon.restore());

    async function start(properties = {}, extra = pages()) {
      const served = await serveWithSession({ controllers: [Notices, extra], properties }, sessionOptions());
      return { ...served, notice: async (path: string) => (await served.visit(path)).json.model.notice };
    }

    it('reach their target once, for their own visitor only', async () => {
      const { visit, request, notice } = await start();
      await visit(save('/list'));
      assert.equal((await request('/list')).json.model.notice, undefined);
      assert.equal(await notice('/list'), 'saved');
      assert.equal(await notice('/list'), undefined);
    });

    it('wait for their path and query, in any spelling', async () => {
      const { visit, notice } = await start();
      await visit(save('/café?tab=a b&n=1#top'));
      for (const other of ['/other?tab=a+b&n=1', '/caf%C3%A9', '/caf%C3%A9?tab=a&n=1']) {
        assert.equal(await notice(other), undefined);
      }
      assert.equal(await notice('/c%61f%c3%a9/?more=1&n=1&tab=a+b'), 'saved');
    });

    it('go to the most exact target first, then in order', async () => {
      const { visit, notice } = await start();
      await visit(save('/list', 'first'));
      await visit(save('list', 'second'));
      await visit(save('/list?tab=1', 'exact'));
      for (const expected of ['exact', 'first', 'second']) assert.equal(await notice('/list?tab=1'), expected);
    });

    it('expire after flash.timeout, and leave nothing in the session', async () => {
      const clock = sinon.useFakeTimers({ toFake: ['Date'], now: Date.now() });
      const keys = pages().get('/keys', [Ctx()], (ctx) => ({ keys: Object.keys(ctx['session'].toJSON()) }));
      const { visit, notice } = await start({ 'flash.timeout': '10s' }, keys);
      await visit(save('/a'));
      await visit(save('/b'));
      clock.tick(9999);
      assert.equal(await notice('/a'), 'saved');
      clock.tick(1);
      assert.deepEqual((await visit('/keys')).json.model.keys, []);
      assert.equal(await notice('/b'), undefined);
    });

    it('make way for newer ones past flash.limit', async () => {
      const { visit, notice } = await start({ 'flash.limit': 2 });
      for (const to of ['/a', '/b', '/c']) await visit(save(to));
      assert.deepEqual([await notice('/a'), await notice('/b'), await notice('/c')], [undefined, 'saved', 'saved']);
    });

    it('survive signing out', async () => {
      const out = pages().post('/out', [Ctx(), Arg(RedirectAttributes)], (ctx, redirect) => {
        ctx['session'] = null;
        redirect.flash('notice', 'bye');
        return 'redirect:/';
      });
      const { visit, notice } = await start({}, out);
      await visit(save('/before'));
      await visit('POST /out');
      assert.deepEqual([await notice('/before'), await notice('/')], [undefined, 'bye']);
    });

    it('find their target under nested mounts', async () => {
      const jar = new Map();
      const { request } = await serve(withJsonViews({ controllers: [Notices] }), (app, mvc) =>
        app
          .use(session(sessionOptions(), app))
          .use(mount('/eu', mount('/de', mvc)))
          .use(mvc),
      );
      assert.equal((await request('POST /eu/de/save?to=/list', { jar })).headers.location, '/eu/de/list');
      assert.deepEqual((await request('/list', { jar })).json.model, {});
      assert.deepEqual((await request('/eu/de/list', { jar })).json.model, { notice: 'saved' });
    });
  });
}

describe('flash attributes', () => {
  it('go with any redirect, and reach a handler of bodies that takes the model', async () => {
    const api = routes()
      .post('/', [Ctx(), Arg(RedirectAttributes)], (ctx, redirect) => {
        redirect.flash('at', new Date(0));
        ctx.redirect('/');
      })
      .get('/', [Arg(Model)], (model) => model.get('at') instanceof Date);
    const { visit } = await serveWithSession({ controllers: [api] });
    await visit('POST /');
    assert.equal((await visit('/')).json, true);
  });

  it('take the place of a @ModelAttribute method, and give way to the handler', async () => {
    const table = pages()
      .modelAttribute('notice', () => 'method')
      .get('/method', () => {})
      .get('/handler', () => new ModelAndView('show', { notice: 'handler' }));
    const { visit } = await serveWithSession({ controllers: [Notices, table] });
    await visit(save('/method'));
    await visit(save('/handler'));
    assert.equal((await visit('/method')).json.model.notice, 'saved');
    assert.equal((await visit('/handler')).json.model.notice, 'handler');
  });

  it('are saved once, and read, across a forward', async () => {
    const table = pages()
      .post('/old-save', () => 'forward:/save?to=/old-list')
      .get('/old-list', () => 'forward:/list');
    const { visit } = await serveWithSession({ controllers: [Notices, table] });
    await visit('POST /old-save');
    assert.deepEqual((await visit('/old-list')).json.model, { notice: 'saved' });
    assert.deepEqual((await visit('/old-list')).json.model, {});
  });

  it("are an exception handler's own, not those of the handler that failed", async () => {
    const table = pages()
      .post('/fail', [Arg(RedirectAttributes)], (redirect) => {
        redirect.flash('notice', 'saved');
        throw new RangeError('full');
      })
      .exceptionHandler(
        RangeError,
        [Arg(RedirectAttributes)],
        (redirect) => (redirect.flash('error', 'full'), 'redirect:/'),
      );
    const { visit } = await serveWithSession({ controllers: [Notices, table] });
    await visit('POST /fail');
    assert.deepEqual((await visit('/')).json.model, { error: 'full' });
  });

  it('stop start-up when flash.limit leaves room for none', async () => {
    assert.equal((await startupProblems({ properties: { 'flash.limit': 0 } }))[0]!.code, 'INVALID_SETTING');
  });

  it('start no session without a redirect', async () => {
    const stay = pages().post('/', [Arg(RedirectAttributes)], (redirect) => (redirect.flash('a', 1), 'form'));
    const { visit } = await serveWithSession({ controllers: [stay] });
    assert.equal((await visit('POST /')).headers['set-cookie'], undefined);
  });

  it('say what to install when there is no session, which pages alone do not need', async () => {
    const { request, errors } = await serve(withJsonViews({ controllers: [Notices] }));
    assert.equal((await request('/')).status, 200);
    const answer = await request(save('/'));
    assertProblem(answer, 500, 'NO_SESSION');
    assert.equal(answer.headers.location, undefined);
    assert.match(errors[0].message, /flash attribute.*Install koa-session/);
  });

  it("can be kept by a manager of one's own", async () => {
    const waiting = new Map<string, Record<string, unknown>>();
    const manager: FlashMapManager = {
      save: async (_ctx, attributes, target) => waiting.set(target.pathname, attributes),
      take: async (ctx) => waiting.get(ctx.path),
    };
    const { request } = await serve(
      withJsonViews({ controllers: [Notices], strategies: { FlashMapManager: manager } }),
    );
    await request(save('/list'));
    assert.deepEqual((await request('/list')).json.model, { notice: 'saved' });
  });
});
