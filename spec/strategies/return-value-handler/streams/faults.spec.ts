import assert from 'node:assert/strict';
import { Arg, RequestAbortedError, ResponseEntity, routes } from 'koa-webmvc';
import { eventually } from '../../../support/serve.js';
import { gate, host, HOSTS } from './hosts.js';
import { SOURCES } from './sources.js';

const boom = new Error('boom');

// Every kind of source on plain Koa 3; on the other hosts, one that is sent as it is and one that stays open.
const PAIRS = HOSTS.flatMap((on, index) =>
  Object.entries(SOURCES)
    .filter(([kind]) => index === 0 || kind === 'a Node stream' || kind === 'an event stream')
    .map(([kind, create]) => ({ on, kind, create })),
);

for (const { on, kind, create } of PAIRS) {
  describe(`${kind} on ${on.name}`, () => {
    /** Serves a source that has one chunk ready, which is too long for compression to hold back. */
    async function started(options: Parameters<typeof host>[0] = {}, upstream?: Parameters<typeof host>[2]) {
      const source = create();
      source.send(`first${'.'.repeat(100_000)}`);
      const state = { signal: undefined as AbortSignal | undefined };
      const table = routes().get('/', [Arg(AbortSignal)], (signal) => {
        state.signal = signal;
        return ResponseEntity.ok(source.stream, { etag: 'v1' });
      });
      return { source, state, ...(await host({ controllers: [table], ...options }, on, upstream)) };
    }

    it('is sent as it comes, and afterCompletion waits for its end', async () => {
      const { source, state, call, completions, errors } = await started();
      const answer = call('/');
      await answer.read('first');
      assert.deepEqual(completions, []);
      source.send('last');
      source.end();
      assert.match(await answer.read(), /last\s*$/);
      await eventually(() => assert.deepEqual(completions, [undefined]));
      assert.deepEqual([source.released, state.signal!.aborted, errors], [true, false, []]);
    });

    it('is closed when the client leaves midway, which is no server error', async () => {
      const { source, state, call, completions, errors } = await started();
      const answer = call('/');
      await answer.read('first');
      answer.leave();
      await eventually(() => assert.deepEqual([source.released, completions], [true, [undefined]]));
      assert.deepEqual([state.signal!.aborted, errors], [true, []]);
    });

    it('is closed when the client leaves before its first item', async () => {
      const source = create();
      const entered = gate();
      const table = routes().get('/', () => (entered.open(), source.stream));
      const { call, completions, errors } = await host({ controllers: [table] }, on);
      const answer = call('/');
      await entered.opened;
      answer.leave();
      await eventually(() => assert.deepEqual([source.released, completions.length], [true, 1]));
      assert.deepEqual(errors, []);
    });

    it('is closed when the client left before the handler returned it', async () => {
      const source = create();
      const entered = gate();
      const table = routes().get('/', [Arg(AbortSignal)], async (signal) => {
        entered.open();
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
        return source.stream;
      });
      const { call, completions, errors } = await host({ controllers: [table] }, on);
      const answer = call('/');
      await entered.opened;
      answer.leave();
      await eventually(() => assert.deepEqual([source.released, completions.length], [true, 1]));
      assert.ok(completions[0] instanceof RequestAbortedError);
      assert.deepEqual(errors, []);
    });

    it('gives an ordinary error response if it fails before its first byte', async () => {
      const source = create();
      const table = routes().get('/', () => {
        setImmediate(() => source.fail(boom));
        return ResponseEntity.ok(source.stream, { headers: { 'Content-Disposition': 'attachment' } });
      });
      const { call, completions, errors } = await host({ controllers: [table] }, on);
      const { status, headers } = await call('/').head;
      assert.deepEqual([status, headers['content-disposition']], [500, undefined]);
      await eventually(() => assert.deepEqual([source.released, completions, errors], [true, [boom], [boom]]));
    });

    it('cuts the connection if it fails later, and is reported once', async () => {
      const { source, call, completions, errors } = await started();
      const answer = call('/');
      await answer.read('first');
      source.fail(boom);
      await assert.rejects(answer.read());
      await eventually(() => assert.deepEqual(completions, [boom]));
      assert.deepEqual([source.released, errors], [true, [boom]]);
    });

    for (const [line, headers, status] of [
      ['HEAD /', {}, 200],
      ['GET /', { 'if-none-match': '"v1"' }, 304],
    ] as const) {
      it(`is closed unsent after ${line} is answered with ${status}`, async () => {
        const { source, call, completions, errors } = await started();
        const answer = call(line, headers);
        assert.deepEqual([(await answer.head).status, await answer.read()], [status, '']);
        await eventually(() => assert.deepEqual([source.released, completions], [true, [undefined]]));
        assert.deepEqual(errors, []);
      });
    }

    it('is closed unsent when postHandle throws', async () => {
      const interceptors = [{ postHandle: () => Promise.reject(boom) }];
      const { source, call, completions, errors } = await started({ interceptors });
      assert.equal((await call('/').head).status, 500);
      await eventually(() => assert.deepEqual([source.released, completions, errors], [true, [boom], [boom]]));
    });

    it('is closed unsent when earlier middleware replaces the body', async () => {
      const { source, call, completions, errors } = await started({}, async (ctx, next) => {
        await next();
        ctx.body = 'other';
      });
      assert.equal(await call('/').read(), 'other');
      await eventually(() => assert.deepEqual([source.released, completions], [true, [undefined]]));
      assert.deepEqual(errors, []);
    });
  });
}

for (const on of HOSTS) {
  describe(`a handler on ${on.name}`, () => {
    it('that throws on HEAD is answered with 500', async () => {
      const { call, errors } = await host({ controllers: [routes().get('/', () => Promise.reject(boom))] }, on);
      assert.deepEqual([(await call('HEAD /').head).status, errors], [500, [boom]]);
    });

    for (const method of ['GET', 'HEAD']) {
      it(`hears that the client of a ${method} left, which is no server error`, async () => {
        const entered = gate();
        const table = routes().get('/', [Arg(AbortSignal)], async (signal) => {
          entered.open();
          await new Promise((resolve) => signal.addEventListener('abort', resolve));
          return { late: true };
        });
        const { call, completions, errors } = await host({ controllers: [table] }, on);
        const answer = call(`${method} /`);
        await entered.opened;
        answer.leave();
        await eventually(() => assert.equal(completions.length, 1));
        assert.deepEqual(errors, []);
      });
    }
  });
}
