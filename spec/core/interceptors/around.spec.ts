import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as tick } from 'node:timers/promises';
import type { Context } from 'koa';
import {
  advice,
  Component,
  Ctx,
  DeferredResult,
  type DispatcherOptions,
  GetMapping,
  type HandlerInterceptor,
  Int,
  nodeHandler,
  PathVariable,
  ProblemDetail,
  RequestBody,
  ResponseStatus,
  RestController,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, eventually, serve } from '../../support/serve.js';

class Conflict extends Error {}
const conflicts = advice().exceptionHandler(Conflict, () => new ProblemDetail(409));

/** Each kind of handler at `/x`. It does `work`, then answers `done`. */
const kinds: Record<string, (work: () => unknown) => DispatcherOptions> = {
  'a controller method'(work) {
    @RestController()
    class Orders {
      @GetMapping('/x')
      async place() {
        await work();
        return 'done';
      }
    }
    return { controllers: [Orders] };
  },
  'a synchronous handler of a table': (work) => ({ controllers: [routes().get('/x', () => (work(), 'done'))] }),
  'a handler that ends ctx.res': (work) => ({
    controllers: [
      routes().get('/x', [Ctx()], (ctx) => {
        Object.assign(ctx, { respond: false, status: 200 });
        ctx.res.end('done');
        work();
      }),
    ],
  }),
  'middleware that returns what res.end gives': (work) => ({
    handlers: { '/x': (ctx: Context) => (work(), ctx.res.writeHead(200).end('done')) },
  }),
  'a handler that flushes its headers, then returns': (work) => ({
    controllers: [routes().get('/x', [Ctx()], (ctx) => ((ctx.status = 200), ctx.flushHeaders(), work(), 'done'))],
  }),
  middleware: (work) => ({ handlers: { '/x': (ctx: Context) => void ((ctx.body = 'done'), work()) } }),
  'a component'(work) {
    @Component('/x')
    class Page {
      handleRequest() {
        work();
        return 'done';
      }
    }
    return { controllers: [Page] };
  },
  'a Node listener': (work) => ({
    handlers: {
      '/x': nodeHandler(async (_req, res) => {
        res.writeHead(200, { 'Content-Type': 'text/plain' }).write('do');
        await tick();
        work();
        res.end('ne');
      }),
    },
  }),
  'a Node listener that waits for its output to be sent': (work) => ({
    handlers: { '/x': nodeHandler((_req, res) => (work(), pipeline(Readable.from(['do', 'ne']), res))) },
  }),
  "a plugin's adapter": (work) => ({
    handlers: { '/x': { command: 'done' } },
    strategies: {
      HandlerAdapter: [
        {
          supports: (handler) => 'command' in (handler as object),
          handle: (_ctx, handler) => (work(), (handler as { command: string }).command),
        },
        '...',
      ],
    },
  }),
};

function transactions(log: string[], commit = (): unknown => true): HandlerInterceptor {
  return {
    async around(_ctx, _handler, proceed) {
      log.push('begin');
      try {
        const result = await proceed();
        await tick();
        commit();
        log.push('commit');
        return result;
      } catch (error) {
        log.push('rollback');
        throw error;
      }
    },
  };
}

function fail(error: Error): never {
  throw error;
}

const retry: HandlerInterceptor = { around: (_ctx, _handler, proceed) => proceed().catch(proceed) };

for (const [kind, optionsFor] of Object.entries(kinds)) {
  describe(`an around hook, with ${kind},`, () => {
    it('commits, then answers', async () => {
      const log: string[] = [];
      const { request } = await serve({ ...optionsFor(() => log.push('work')), interceptors: [transactions(log)] });
      const { status, text } = await request('/x');
      assert.deepEqual([status, text, log], [200, 'done', ['begin', 'work', 'commit']]);
    });

    it('rolls back on an error that an exception handler takes', async () => {
      const log: string[] = [];
      const options = optionsFor(() => fail(new Conflict()));
      const { request } = await serve({ ...options, advice: [conflicts], interceptors: [transactions(log)] });
      assertProblem(await request('/x'), 409);
      assert.deepEqual(log, ['begin', 'rollback']);
    });

    it('makes a failed commit a 500', async () => {
      const failure = new Error('The commit failed.');
      const interceptors = [transactions([], () => fail(failure))];
      const { request, errors } = await serve({ ...optionsFor(() => {}), interceptors });
      const { status, text } = await request('/x');
      assert.deepEqual([status, text, errors], [500, 'Internal Server Error', [failure]]);
    });

    it('can skip the handler', async () => {
      const { request } = await serve({ ...optionsFor(assert.fail), interceptors: [{ around: () => 'cached' }] });
      assert.equal((await request('/x')).text, 'cached');
    });

    it('can replace the result', async () => {
      const replace: HandlerInterceptor = { around: (_ctx, _handler, proceed) => proceed().then(() => 'other') };
      const { request } = await serve({ ...optionsFor(() => {}), interceptors: [replace] });
      assert.equal((await request('/x')).text, 'other');
    });

    it('can try again after a failed commit, and answers once', async () => {
      const log: string[] = [];
      const interceptors = [retry, transactions(log, () => log.includes('rollback') || fail(new Conflict()))];
      const { request } = await serve({ ...optionsFor(() => {}), interceptors });
      const { status, text } = await request('/x');
      assert.deepEqual([status, text, log], [200, 'done', ['begin', 'rollback', 'begin', 'commit']]);
    });
  });
}

describe('around hooks', () => {
  it('nest as listed, between preHandle and postHandle, and get the arguments', async () => {
    const log: unknown[] = [];
    const logging = (name: string): HandlerInterceptor => ({
      preHandle: () => void log.push(`pre ${name}`),
      async around(_ctx, _handler, proceed, args) {
        log.push([name, ...args]);
        return { [name]: await proceed() };
      },
      postHandle: () => log.push(`post ${name}`),
    });
    const table = routes().get('/{id}', [PathVariable('id', Int)], (id) => id, ResponseStatus(202));
    const { request } = await serve({ controllers: [table], interceptors: [logging('a'), logging('b')] });
    const { status, json } = await request('/7');
    assert.deepEqual([status, json], [202, { a: { b: 7 } }]);
    assert.deepEqual(log, ['pre a', 'pre b', ['a', 7], ['b', 7], 'post b', 'post a']);
  });

  it('do not begin for a bad body, a refused request or a path that they do not cover', async () => {
    const log: string[] = [];
    const table = routes().post('/{name}', [RequestBody(z.object({ n: z.number() }))], (body) => body);
    const { request } = await serve({
      controllers: [table],
      advice: [advice().exceptionHandler(Error, () => 'bad', ResponseStatus(400))],
      interceptors: [
        { ...transactions(log), exclude: '/free' },
        { include: '/closed', preHandle: () => false },
      ],
    });
    assert.equal((await request('POST /a', { json: {} })).status, 400);
    assert.equal((await request('POST /closed', { json: { n: 1 } })).status, 403);
    assert.equal((await request('POST /free', { json: { n: 1 } })).status, 200);
    assert.deepEqual(log, []);
  });

  it('survive a body on ctx that fails during the commit', async () => {
    const failure = new Error('no such file');
    const failing = () => new Readable({ construct: (done) => setImmediate(done, failure) });
    const handlers = { '/': (ctx: Context) => void (ctx.body = failing()) };
    const slowly: HandlerInterceptor = { around: (_ctx, _handler, proceed) => proceed().then(() => tick()) };
    const { request, errors } = await serve({ handlers, interceptors: [transactions([]), slowly] });
    // Koa 2 answers such a failure itself, and Koa 3 cuts the connection.
    assert.equal((await request('/').catch(() => ({ status: 500 }))).status, 500);
    assert.equal(errors[0], failure);
  });

  it('are named by explain(), which does not run them', async () => {
    const interceptors = [
      { name: 'guard', preHandle() {} },
      { name: 'transactions', around: () => assert.fail() },
    ];
    const { mvc } = await serve({ controllers: [routes().get('/', () => 1)], interceptors });
    assert.deepEqual((await mvc.explain('/')).around, ['transactions']);
  });

  it('leave a handler that they do not cover synchronous', async () => {
    const bodies: unknown[] = [];
    const options = { controllers: [routes().get('/{x}', () => 'ok')], interceptors: [{ ...retry, include: '/in' }] };
    const { request } = await serve(options, (app, mvc) =>
      app.use((ctx, next) => {
        const served = mvc(ctx, next) as Promise<void>;
        bodies.push(ctx.body);
        return served;
      }),
    );
    await request('/out');
    await request('/in');
    assert.deepEqual(bodies, ['ok', undefined]);
  });

  it('that only set up a context leave a handler synchronous, and its result is written in that context', async () => {
    const storage = new AsyncLocalStorage<string>();
    const bodies: unknown[] = [];
    const interceptors: HandlerInterceptor[] = [{ around: (_ctx, _handler, proceed) => storage.run('in', proceed) }];
    const table = routes().get('/x', () => ({ toJSON: () => storage.getStore() }));
    const { request } = await serve({ controllers: [table], interceptors }, (app, mvc) =>
      app.use((ctx, next) => {
        const served = mvc(ctx, next) as Promise<void>;
        bodies.push(ctx.body);
        return served;
      }),
    );
    await request('/x');
    assert.deepEqual(bodies, ['"in"']);
  });

  it('answer with the attempt that they return, not with the latest', async () => {
    let attempts = 0;
    const first: HandlerInterceptor = { around: (_ctx, _handler, proceed) => [proceed(), proceed()][0] };
    const { request } = await serve({ controllers: [routes().get('/x', () => [++attempts])], interceptors: [first] });
    assert.deepEqual((await request('/x')).json, [1]);
  });

  it('close a returned stream that a failed commit leaves unsent', async () => {
    const stream = Readable.from(['a']);
    const interceptors = [transactions([], () => fail(new Error('no')))];
    const { request } = await serve({ controllers: [routes().get('/', () => stream)], interceptors });
    assert.equal((await request('/')).status, 500);
    await eventually(() => assert.ok(stream.destroyed));
  });

  it('survive a returned stream that fails during the commit', async () => {
    const table = routes().get('/', () => new Readable().destroy(new Conflict()));
    const { request } = await serve({ controllers: [table], advice: [conflicts], interceptors: [transactions([])] });
    assertProblem(await request('/'), 409);
  });

  it('may call the handler after they have answered, as a cache does to refresh itself', async () => {
    let refreshed: Promise<unknown> | undefined;
    const stale: HandlerInterceptor = {
      async *around(_ctx, _handler, proceed) {
        yield 'stale';
        await (refreshed = tick().then(proceed));
        yield 'end';
      },
    };
    const { request } = await serve({ controllers: [routes().get('/', () => 'fresh')], interceptors: [stale] });
    assert.match((await request('/')).text, /stale.*end/s);
    assert.equal(await refreshed, 'fresh');
  });

  it('wait for a listener in callback style', async () => {
    const log: string[] = [];
    const listener = nodeHandler((_req, res) => void setTimeout(() => (log.push('work'), res.end('done')), 5));
    const { request } = await serve({ handlers: { '/': listener }, interceptors: [transactions(log)] });
    assert.equal((await request('/')).text, 'done');
    assert.deepEqual(log, ['begin', 'work', 'commit']);
  });

  for (const size of [1, 100_000]) {
    it(`let a listener stream ${size} bytes while it runs, and cut the stream if the commit fails`, async () => {
      let finish!: () => void;
      const listener = nodeHandler(async (_req, res) => {
        res.write('x'.repeat(size));
        await new Promise<void>((resolve) => (finish = resolve));
        res.end();
      });
      const interceptors = [transactions([], () => fail(new Error('no')))];
      const { url, errors } = await serve({ handlers: { '/': listener }, interceptors });
      const [response] = (await once(get(url), 'response')) as [IncomingMessage];
      finish();
      await assert.rejects(response.toArray(), /aborted/);
      assert.equal(errors.length, 1);
    });
  }
});

describe('async context', () => {
  it('of a hook holds in a returned generator, and that of middleware in afterCompletion and clean-up', async () => {
    const [outer, inner] = [new AsyncLocalStorage<string>(), new AsyncLocalStorage<string>()];
    const seen: unknown[] = [];
    const note = (): number => seen.push([outer.getStore(), inner.getStore()]);
    const table = routes().get('/', [Ctx()], async function* (ctx) {
      ctx.mvc.onCompletion(note);
      yield `${outer.getStore()} ${inner.getStore()}`;
    });
    const scope: HandlerInterceptor = {
      around: (_c, _h, proceed) => inner.run('hook', proceed),
      afterCompletion: note,
    };
    const { request } = await serve({ controllers: [table], interceptors: [scope] }, (app, mvc) =>
      app.use((_ctx, next) => outer.run('middleware', next)).use(mvc),
    );
    assert.match((await request('/')).text, /middleware hook/);
    const completion = ['middleware', undefined];
    await eventually(() => assert.deepEqual(seen, [completion, completion]));
  });

  it('holds in afterCompletion and in abort listeners when the client leaves', async () => {
    const storage = new AsyncLocalStorage<string>();
    const seen: unknown[] = [];
    const note = (): number => seen.push(storage.getStore());
    const table = routes().get('/', [Ctx()], (ctx) => {
      ctx.mvc.signal.addEventListener('abort', note);
      const stream = new Readable({ read() {} });
      stream.push('a');
      return stream;
    });
    const { url } = await serve({ controllers: [table], interceptors: [{ afterCompletion: note }] }, (app, mvc) =>
      app.use((_ctx, next) => storage.run('request', next)).use(mvc),
    );
    const [response] = (await once(get(url), 'response')) as [IncomingMessage];
    response.destroy();
    await eventually(() => assert.deepEqual(seen, ['request', 'request']));
  });
});

describe('a DeferredResult under a hook that fails', () => {
  it('is completed, so that it leaves its waiting list', async () => {
    const deferred = new DeferredResult();
    const around = (_ctx: Context, _handler: unknown, proceed: () => Promise<unknown>) =>
      proceed().then(() => Promise.reject(new Error('commit')));
    const { request } = await serve({ controllers: [routes().get('/', () => deferred)], interceptors: [{ around }] });
    assert.equal((await request('/')).status, 500);
    assert.equal(deferred.resolve(1), false);
  });
});
