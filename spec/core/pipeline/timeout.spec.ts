import assert from 'node:assert/strict';
import { once } from 'node:events';
import { ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import {
  Arg,
  AsyncTimeoutError,
  Ctx,
  declareArgument,
  DeferredResult,
  type DispatcherOptions,
  group,
  nodeHandler,
  ResponseEntity,
  routes,
  Timeout,
  Use,
} from 'koa-webmvc';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';

describe('Timeout', () => {
  const SOON = Timeout('20ms');
  const never = () => new Promise<never>(() => {});
  /** Settles some time after the time is up. */
  const tooLate = async ({ mvc }) => {
    if (!mvc.signal.aborted) await once(mvc.signal, 'abort');
    await delay(10);
  };
  const marked = <T extends object>(handler: T) => (SOON(handler), handler);
  const one = (handler: (ctx) => unknown): DispatcherOptions => ({
    controllers: [routes().get('/', [Ctx()], handler, SOON)],
  });

  it('leaves a handler alone that answers or fails in time', async () => {
    const table = routes()
      .with(Timeout('1m'))
      .get('/sync', () => 'sync')
      .get('/async', () => delay(1, 'async'))
      .get('/fails', [Ctx()], (ctx) => ctx.throw(409));
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual([(await request('/sync')).text, (await request('/async')).text], ['sync', 'async']);
    assert.equal((await request('/fails')).status, 409);
  });

  it('lets a handler end the response itself, and return what res.end gives', async () => {
    const text = 'x'.repeat(5_000_000);
    const table = routes()
      .get('/timed', [Arg(ServerResponse)], (res) => res.end(text), Timeout('1m'))
      .get('/plain', [Arg(ServerResponse)], (res) => res.end(text));
    const { request, errors } = await serve({ controllers: [table] });
    for (const path of ['/timed', '/plain']) assert.equal((await request(path)).text.length, text.length, path);
    assert.deepEqual(errors, []);
  });

  it('answers 503 and fires the signal', async () => {
    let seen!: AbortSignal;
    const table = routes().get('/', [Arg(AbortSignal)], (signal) => delay(60_000, (seen = signal), { signal }), SOON);
    assertProblem(await (await serve({ controllers: [table] })).request('/'), 503, 'ASYNC_TIMEOUT');
    assert.ok(seen.reason instanceof AsyncTimeoutError);
  });

  const late: Record<string, DispatcherOptions> = {
    'a value': one((ctx) => tooLate(ctx).then(() => ResponseEntity.ok('late', { headers: { 'X-Late': 'yes' } }))),
    'an error': one((ctx) => tooLate(ctx).then(() => Promise.reject(new Error('late')))),
    'the result of a function': one(
      (ctx) => () => tooLate(ctx).then(() => ResponseEntity.ok('late', { headers: { 'X-Late': 'yes' } })),
    ),
    'a DeferredResult': one(() => new DeferredResult()),
    'the first item of a stream': one(async function* (ctx) {
      yield await tooLate(ctx).then(() => 'late');
    }),
    'a body on ctx': {
      handlers: { '/': marked((ctx) => tooLate(ctx).then(() => Object.assign(ctx, { status: 200, body: 'late' }))) },
    },
    'a write, with more work after it,': one(async (ctx) => {
      await tooLate(ctx);
      Object.assign(ctx, { status: 201, body: 'late', respond: false }).set('X-Late', 'yes');
      ctx.cookies.set('session', 'late');
      await never();
    }),
    'the end of ctx.res': one((ctx) =>
      tooLate(ctx).then(() => Object.assign(ctx.res, { statusCode: 200 }).end('late')),
    ),
    'an answer to the signal': one((ctx) =>
      once(ctx.mvc.signal, 'abort').then(() => Object.assign(ctx, { status: 200, body: 'late' })),
    ),
    'a cookie from a listener of the signal': one((ctx) => {
      ctx.mvc.signal.addEventListener('abort', () => ctx.cookies.set('session', 'late'));
      return never();
    }),
    'the target of a forward': {
      handlers: { '/': marked((ctx) => ctx.mvc.forward('/slow')), '/slow': (ctx) => tooLate(ctx).then(() => 'late') },
    },
    'a listener that never writes': { handlers: { '/': marked(nodeHandler(() => {})) } },
  };
  for (const [name, options] of Object.entries(late)) {
    it(`takes no harm from ${name} that comes late, even while earlier middleware is at work`, async () => {
      const { request, errors } = await serve(options, (app, mvc) =>
        app.use((_ctx, next) => next().then(() => delay(40))).use(mvc),
      );
      const answer = await request('/');
      assertProblem(answer, 503, 'ASYNC_TIMEOUT');
      assert.deepEqual([answer.headers['x-late'], answer.headers['set-cookie'], errors], [undefined, undefined, []]);
    });
  }

  it("takes no harm from a listener's callback that writes after the 503", async () => {
    let write!: () => void;
    const listener = nodeHandler((_req, res) => (write = () => res.setHeader('A', 'b').writeHead(200).end('late')));
    const { request, errors } = await serve({ handlers: { '/': marked(listener) } });
    assertProblem(await request('/'), 503, 'ASYNC_TIMEOUT');
    write();
    await delay(5);
    assert.deepEqual(errors, []);
  });

  it('leaves the 503 to earlier middleware, which can still change it', async () => {
    const late = one((ctx) => tooLate(ctx).then(() => Object.assign(ctx, { status: 200, body: 'late' })));
    const { request } = await serve(late, (app, mvc) =>
      app
        .use((ctx, next) => next().then(() => (Object.assign(ctx, { status: 504, body: 'ours' }), delay(40))))
        .use(mvc),
    );
    const { status, text } = await request('/');
    assert.deepEqual([status, text], [504, 'ours']);
  });

  it('closes a stream that comes late', async () => {
    const stream = new PassThrough();
    await (await serve(one((ctx) => tooLate(ctx).then(() => stream)))).request('/');
    await eventually(() => assert.equal(stream.destroyed, true));
  });

  it('does not call a handler whose arguments come late', async () => {
    const log: string[] = [];
    const resolver = {
      supports: ({ kind }) => kind === 'Slow',
      prepare: () => (ctx) => tooLate(ctx).then(() => log.push('argument')),
    };
    const { request } = await serve({
      controllers: [routes().get('/', [declareArgument('Slow')], () => log.push('handler'), SOON)],
      strategies: { ArgumentResolver: [resolver, '...'] },
    });
    assertProblem(await request('/'), 503, 'ASYNC_TIMEOUT');
    await eventually(() => assert.deepEqual(log, ['argument']));
  });

  it('rolls a transaction back, once the handler has finished with it', async () => {
    const log: string[] = [];
    const around = (_ctx, _handler, proceed) =>
      proceed().then(
        () => log.push('commit'),
        () => log.push('rollback'),
      );
    const { request } = await serve({
      ...one((ctx) => tooLate(ctx).then(() => log.push('handler'))),
      interceptors: [{ around }],
    });
    assertProblem(await request('/'), 503, 'ASYNC_TIMEOUT');
    await eventually(() => assert.deepEqual(log, ['handler', 'rollback']));
  });

  it('lets a response go on that has begun', async () => {
    const table = routes().get(
      '/',
      async function* () {
        yield 'first ';
        yield delay(60, 'second');
      },
      SOON,
    );
    const listener = nodeHandler(async (_req, res) => void (res.write('first '), res.end(await delay(60, 'second'))));
    const { request } = await serve({ controllers: [table], handlers: { '/node': marked(listener) } });
    for (const path of ['/', '/node']) assert.equal((await request(path)).text, 'first second', path);
  });

  it('is an error that middleware and exception handlers see', async () => {
    let seen;
    const watch = (_ctx, next) => next().catch((error) => Promise.reject((seen = error)));
    const table = routes()
      .get('/', never, SOON, Use(watch))
      .exceptionHandler(AsyncTimeoutError, () => delay(1, 'try later'));
    assert.equal((await (await serve({ controllers: [table] })).request('/')).text, 'try later');
    assert.ok(seen instanceof AsyncTimeoutError);
  });

  it('takes the innermost limit, from a setting too, in place of async.timeout', async () => {
    const table = routes()
      .get('/inherited', never)
      .get('/lifted', () => delay(60, 'ok'), Timeout(0))
      .get('/longer', () => () => delay(60, 'ok'), Timeout('${slow}'));
    const { request } = await serve({
      controllers: [group('/', [table], SOON)],
      properties: { slow: '1m', 'async.timeout': 1 },
    });
    assertProblem(await request('/inherited'), 503, 'ASYNC_TIMEOUT');
    for (const path of ['/lifted', '/longer']) assert.equal((await request(path)).text, 'ok', path);
  });

  it('stops start-up if it is not a duration', async () => {
    for (const duration of ['soon', -1, NaN, undefined]) {
      const [problem] = await startupProblems({ controllers: [routes().get('/', never, Timeout(duration as never))] });
      assert.match(problem!.message, /is not a duration/);
    }
  });
});
