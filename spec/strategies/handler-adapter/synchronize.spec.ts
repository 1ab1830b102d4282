import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { get } from 'node:http';
import { PassThrough } from 'node:stream';
import { setImmediate as tick } from 'node:timers/promises';
import type { Context, Middleware } from 'koa';
import session from 'koa-session';
import {
  Arg,
  Ctx,
  type DispatcherOptions,
  LocaleChangeInterceptor,
  ModelAndView,
  routes,
  SessionLocaleResolver,
  SseEmitter,
} from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';
import { genericSession, memoryStore } from '../view-resolver/support.js';

const properties = { 'session.synchronize': true };
const times = <T>(count: number, make: () => Promise<T>) => Promise.all(Array.from({ length: count }, make));

interface Setup {
  sessionOptions?: object;
  /** Runs between the session middleware and the dispatcher. */
  between?: Middleware;
  options?: DispatcherOptions;
}

/** A visitor whose session has `count: 0`. `/hold` adds one, and emits `held` with the function that lets it go on. */
async function start({ sessionOptions = { store: memoryStore(5) }, between, options }: Setup = {}) {
  const events = new EventEmitter();
  const add = async (ctx: Context) => {
    const { count } = ctx['session'];
    await tick();
    return (ctx['session'].count = count + 1);
  };
  const table = routes()
    .get('/begin', [Ctx()], (ctx) => Object.assign(ctx['session'], { count: 0, user: 'ann' }).count)
    .get('/read', [Ctx()], (ctx) => ctx['session'].toJSON())
    .get('/add', [Ctx()], add)
    .get('/hold', [Ctx()], async (ctx) => {
      await new Promise((resume) => events.emit('held', resume, ctx));
      return add(ctx);
    })
    .get('/abandoned', [Ctx(), Arg(AbortSignal)], async (ctx, signal) => {
      events.emit('held');
      await once(signal, 'abort');
      return add(ctx);
    })
    .get('/fail', [Ctx()], async (ctx) => (await add(ctx), ctx.throw(500)))
    .get('/forward', [Ctx()], async (ctx) => (await add(ctx), new ModelAndView(`forward:${ctx.query['to'] as string}`)))
    .get('/stream', [Ctx()], async (ctx) => {
      await add(ctx);
      const stream = new PassThrough();
      stream.write('open');
      return stream;
    })
    .get('/events', [Ctx()], async (ctx) => {
      await add(ctx);
      const emitter = new SseEmitter();
      void emitter.send('open');
      return emitter;
    });
  const served = await serve({ controllers: [table], properties, ...options }, (app, mvc) => {
    app.use(session(sessionOptions, app));
    app.use((ctx, next) => (events.emit('loaded', ctx.path), between ? between(ctx, next) : next()));
    app.use(mvc);
  });
  const jar = new Map<string, string>();
  const visit = (path: string) => served.request(path, { jar });
  await visit('/begin');
  const open = (path: string) => {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    return get(served.url + path, { headers: { cookie }, agent: false }).on('error', () => {});
  };
  /** Lets `/hold` make a change while a second request, which has loaded the session, waits behind it. */
  const overtake = async (change: (ctx: Context) => unknown, path: string) => {
    const first = visit('/hold');
    const [resume, ctx] = await once(events, 'held');
    const second = visit(path);
    await once(events, 'loaded');
    await change(ctx);
    resume();
    await first;
    return second;
  };
  return { ...served, events, visit, open, overtake, count: async () => (await visit('/read')).json.count };
}

describe('session.synchronize', () => {
  it('loses no update with a slow store', async () => {
    const { visit, count } = await start();
    const answers = await times(12, () => visit('/add'));
    assert.equal(new Set(answers.map((answer) => answer.json)).size, 12);
    assert.equal(await count(), 12);
  });

  it('is off by default, when the last write wins', async () => {
    const { visit, events, count } = await start({ options: { properties: {} } });
    const first = visit('/hold');
    const [resume] = await once(events, 'held');
    await visit('/add');
    resume();
    await first;
    assert.equal(await count(), 1);
  });

  it('works with a ContextStore, and when the handler does the saving', async () => {
    const store = memoryStore(2);
    class ContextStore {}
    Object.assign(ContextStore.prototype, store);
    const { visit, count } = await start({ sessionOptions: { ContextStore } });
    await times(4, () => visit('/add'));
    assert.equal(await count(), 4);

    const manual = routes().get('/**', [Ctx()], async (ctx) => {
      ctx['session'].count = (ctx['session'].count ?? -1) + 1;
      await ctx['session'].manuallyCommit();
      return ctx['session'].toJSON();
    });
    const own = await start({ sessionOptions: { store, autoCommit: false }, options: { controllers: [manual] } });
    await times(4, () => own.visit('/add'));
    assert.equal(await own.count(), 5);
  });

  it('loses no update that was made while the request was on its way to its turn', async () => {
    const gate = new EventEmitter();
    const between: Middleware = async (ctx, next) => (ctx.query['late'] && (await once(gate, 'open')), next());
    const { visit, events } = await start({ between });
    const late = visit('/add?late=1');
    await once(events, 'loaded');
    await visit('/add');
    gate.emit('open');
    assert.equal((await late).json, 2);
  });

  it('keeps what middleware and interceptors changed before the turn', async () => {
    const between: Middleware = (ctx, next) => ((ctx['session'].views = (ctx['session'].views ?? 0) + 1), next());
    const interceptors = [{ preHandle: (ctx: Context) => void (ctx['session'].last = ctx.path) }];
    const { visit } = await start({ between, options: { interceptors } });
    await visit('/add');
    assert.deepEqual((await visit('/read')).json, { count: 1, user: 'ann', views: 3, last: '/read' });
  });

  it('keeps what they changed when another request has written meanwhile', async () => {
    const between: Middleware = (ctx, next) => (ctx.path === '/add' && delete ctx['session'].user, next());
    const interceptors = [
      { preHandle: (ctx: Context) => void (ctx['session'].seen = { ...ctx['session'].seen, [ctx.path]: 1 }) },
    ];
    const { overtake, visit } = await start({ between, options: { interceptors } });
    await overtake((ctx) => (ctx['session'].cart = ['hay']), '/add');
    const seen = { '/begin': 1, '/hold': 1, '/add': 1, '/read': 1 };
    assert.deepEqual((await visit('/read')).json, { count: 2, cart: ['hay'], seen });
  });

  it('keeps a change that was made before another request came and went', async () => {
    const gate = new EventEmitter();
    const preHandle = async (ctx: Context) => {
      if (!ctx.query['late']) return;
      ctx['session'].late = true;
      await once(gate, 'open');
    };
    const { visit, events } = await start({ options: { interceptors: [{ preHandle }] } });
    const late = visit('/read?late=1');
    await once(events, 'loaded');
    await visit('/add');
    gate.emit('open');
    await late;
    assert.deepEqual((await visit('/read')).json, { count: 1, user: 'ann', late: true });
  });

  it('keeps a new locale while another request takes the last flash', async () => {
    const strategies = { LocaleResolver: SessionLocaleResolver };
    const { overtake, visit } = await start({ options: { strategies, interceptors: [LocaleChangeInterceptor] } });
    await overtake((ctx) => (ctx['session']['koa-webmvc'] = { version: 1, flash: [{ path: '/' }] }), '/read');
    await overtake((ctx) => delete ctx['session']['koa-webmvc'], '/read?locale=de');
    assert.deepEqual((await visit('/read')).json['koa-webmvc'], { version: 1, locale: 'de' });
  });

  it('lets no such change bring back a user or a session that was removed meanwhile', async () => {
    const preHandle = (ctx: Context) => {
      if (ctx.query['rename']) ctx['session'].user = 'anne';
    };
    const { overtake, visit } = await start({ options: { interceptors: [{ preHandle }] } });
    assert.deepEqual((await overtake((ctx) => (ctx['session'].user = null), '/read?rename=1')).json.user, null);
    await visit('/begin');
    assert.deepEqual((await overtake((ctx) => ctx['session'].regenerate(), '/read?rename=1')).json, {});
  });

  it('refuses koa-generic-session, which would still lose updates', async () => {
    for (const defer of [false, true]) {
      const { request, errors } = await serve({ controllers: [routes().get('/', () => 1)], properties }, (app, mvc) =>
        app.use(genericSession({ defer })).use(mvc),
      );
      assertProblem(await request('/'), 500, 'NO_SESSION');
      assert.match(errors[0].message, /session\.synchronize needs koa-session: koa-generic-session/);
    }
  });

  it('does not bring back a key that an earlier turn deleted', async () => {
    const { overtake } = await start();
    assert.deepEqual((await overtake((ctx) => delete ctx['session'].user, '/read')).json, { count: 1 });
  });

  it('neither brings back nor replaces a session that an earlier turn gave a new id', async () => {
    const { overtake, visit } = await start();
    const waiting = await overtake((ctx) => ctx['session'].regenerate(), '/read');
    assert.deepEqual([waiting.json, waiting.headers['set-cookie']], [{}, undefined]);
    assert.deepEqual((await visit('/read')).json, { count: 1, user: 'ann' });
  });

  it('keeps a session that earlier middleware gave a new id', async () => {
    const between: Middleware = async (ctx, next) => (
      ctx.path === '/add' && (await ctx['session'].regenerate()),
      next()
    );
    const { visit, count } = await start({ between });
    await visit('/add');
    assert.equal(await count(), 1);
  });

  it('does not write a session that did not change', async () => {
    const { overtake } = await start();
    assert.equal((await overtake(() => {}, '/read')).headers['set-cookie'], undefined);
  });

  it('lets other sessions, and visitors who have none, go ahead', async () => {
    const { visit, request, events } = await start();
    const held = visit('/hold');
    const [resume] = await once(events, 'held');
    const jar = new Map();
    await request('/begin', { jar });
    assert.equal((await request('/add', { jar })).json, 1);
    resume();
    await held;
  });

  it('runs the handlers of a cookie session in turn, though each has its own copy', async () => {
    const order: string[] = [];
    const interceptors = [{ postHandle: (ctx: Context) => void order.push(ctx.path) }];
    const { overtake } = await start({ sessionOptions: {}, options: { interceptors } });
    assert.equal((await overtake(() => tick(), '/read')).json.count, 0);
    assert.deepEqual(order, ['/begin', '/hold', '/read']);
  });

  it('runs in turn the requests that other middleware gives one session object', async () => {
    const shared = { count: 0 };
    const add = routes().get('/', async () => (shared.count = (await tick(shared.count)) + 1));
    const { request } = await serve({ controllers: [add], properties }, (app, mvc) =>
      app.use((ctx, next) => ((ctx['session'] = shared), mvc(ctx, next))),
    );
    await times(5, () => request('/'));
    assert.equal(shared.count, 5);
  });

  it('says what to install when there is no session', async () => {
    const { request, errors } = await serve({ controllers: [routes().get('/', () => 1)], properties });
    assertProblem(await request('/'), 500, 'NO_SESSION');
    assert.match(errors[0].message, /session\.synchronize.*Install koa-session/);
  });

  describe('hands the turn on', () => {
    it('after an error, and after a forward', async () => {
      const { visit, count } = await start();
      await Promise.all([visit('/fail'), visit('/forward?to=/add'), visit('/add')]);
      assert.equal(await count(), 4);
    });

    it('when the client leaves, once what its handler wrote is saved', async () => {
      const { visit, open, events } = await start({ sessionOptions: { store: memoryStore(20) } });
      const leaving = open('/abandoned');
      await once(events, 'held');
      const next = visit('/add');
      await once(events, 'loaded');
      leaving.destroy();
      assert.equal((await next).json, 2);
    });

    it('when the client leaves while it waits', async () => {
      const { overtake, open, events } = await start();
      const leave = async () => {
        const leaving = open('/read');
        await once(events, 'loaded');
        leaving.destroy();
      };
      assert.equal((await overtake(leave, '/add')).json, 2);
      assert.equal((await overtake(() => {}, '/add')).json, 4);
    });

    for (const [path, expected] of Object.entries({ '/stream': 2, '/events': 2, '/forward?to=/stream': 3 })) {
      it(`while ${path} is still open`, async () => {
        const { visit, open } = await start();
        const stream = open(path);
        await once(stream, 'response');
        assert.equal((await visit('/add')).json, expected);
        stream.destroy();
      });
    }

    it('when the store fails to read or to write', async () => {
      const store = memoryStore();
      const fails = new Set<string>();
      const flaky = (name: 'get' | 'set') => (key: string, value: unknown) =>
        fails.delete(name) ? Promise.reject(new Error('down')) : store[name](key, value);
      const between: Middleware = (ctx, next) => (fails.add(String(ctx.query['fail'])), next());
      const { visit } = await start({
        sessionOptions: { store: { ...store, get: flaky('get'), set: flaky('set') } },
        between,
      });
      assert.equal((await visit('/add?fail=get')).status, 500);
      assert.equal((await visit('/add?fail=set')).status, 500);
      assert.equal((await visit('/add')).json, 1);
    });

    it('when middleware answered before the request reached its turn', async () => {
      const gate = new EventEmitter();
      const between: Middleware = async (ctx, next) => {
        if (!ctx.query['late']) return next();
        void once(gate, 'open')
          .then(next)
          .finally(() => gate.emit('done'));
        ctx.status = 503;
      };
      const { visit } = await start({ between });
      assert.equal((await visit('/read?late=1')).status, 503);
      gate.emit('open');
      await once(gate, 'done');
      assert.equal((await visit('/add')).json, 1);
    });
  });
});
