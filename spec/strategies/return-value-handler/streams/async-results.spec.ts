import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { AsyncTimeoutError, DeferredResult, RequestAbortedError, ResponseEntity, routes, TimedTask } from 'koa-webmvc';
import { assertProblem, eventually, serve } from '../../../support/serve.js';
import { gate, host } from './hosts.js';

const boom = new Error('boom');

function serving(result: () => unknown, properties = {}) {
  return serve({ controllers: [routes().get('/', result)], properties });
}

function aborted(signal: AbortSignal) {
  return new Promise((resolve) => signal.addEventListener('abort', resolve));
}

describe('a returned function or TimedTask', () => {
  it('may give anything that a handler may', async () => {
    const { request } = await serving(() => async () => () => ResponseEntity.accepted({ n: 1 }));
    const { status, json } = await request('/');
    assert.deepEqual([status, json], [202, { n: 1 }]);
  });

  it('fails as the handler would', async () => {
    const { request, errors } = await serving(() => () => Promise.reject(boom));
    assert.deepEqual([(await request('/')).status, errors], [500, [boom]]);
  });

  it('is a 503 after async.timeout, and its signal says why', async () => {
    let reason: unknown;
    const task = async (signal: AbortSignal) => {
      await aborted(signal);
      reason = signal.reason;
      throw boom;
    };
    const { request, errors } = await serving(() => task, { 'async.timeout': '5ms' });
    assert.match(assertProblem(await request('/'), 503, 'ASYNC_TIMEOUT').detail, /5 ms/);
    assert.ok(reason instanceof AsyncTimeoutError);
    assert.deepEqual(errors, []);
  });

  it('gives its fallback when its own time is up', async () => {
    const { request } = await serving(() => new TimedTask<unknown>(aborted, { timeout: 5, onTimeout: () => 'stale' }));
    assert.equal((await request('/')).text, 'stale');
  });

  it('has no limit with a timeout of 0', async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 15, 'done'));
    const { request } = await serving(() => new TimedTask(slow, { timeout: 0 }), { 'async.timeout': '1ms' });
    assert.equal((await request('/')).text, 'done');
  });

  it('has a stream that comes too late closed', async () => {
    const stream = new PassThrough();
    const task = (signal: AbortSignal) => aborted(signal).then(() => ResponseEntity.ok(stream));
    const { request } = await serving(() => new TimedTask(task, { timeout: 5 }));
    assert.equal((await request('/')).status, 503);
    assert.ok(stream.destroyed);
  });

  it('is given up when the client leaves', async () => {
    const entered = gate();
    let cancelled = false;
    const body = new ReadableStream({ cancel: () => void (cancelled = true) });
    const task = (signal: AbortSignal) => (entered.open(), aborted(signal).then(() => new Response(body)));
    const { call, errors, completions } = await host({ controllers: [routes().get('/', () => task)] });
    const answer = call('/');
    await entered.opened;
    answer.leave();
    await eventually(() => assert.deepEqual([cancelled, completions], [true, [new RequestAbortedError()]]));
    assert.deepEqual(errors, []);
  });
});

describe('a DeferredResult', () => {
  it('takes only the first result', async () => {
    const result = new DeferredResult();
    assert.deepEqual([result.resolve('a'), result.resolve('b'), result.reject(boom)], [true, false, false]);
    assert.equal((await (await serving(() => result)).request('/')).text, 'a');
  });

  it('may be rejected before it is returned', async () => {
    const result = new DeferredResult();
    result.reject(boom);
    const { request, errors } = await serving(() => result);
    assert.deepEqual([(await request('/')).status, errors], [500, [boom]]);
  });

  it('is settled by its time limit', async () => {
    let completed = 0;
    const result = new DeferredResult({ timeout: 5, onTimeout: () => ResponseEntity.noContent() });
    result.onCompletion(() => completed++);
    assert.equal((await (await serving(() => result)).request('/')).status, 204);
    assert.deepEqual([completed, result.settled, result.resolve(ResponseEntity.ok())], [1, true, false]);
  });

  it('is settled when the client leaves, with no timer left', async () => {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const entered = gate();
    const result = new DeferredResult();
    const table = routes().get('/', () => (entered.open(), result));
    const { call, errors, completions } = await host({ controllers: [table] });
    const answer = call('/');
    await entered.opened;
    const waiting = timers();
    answer.leave();
    await new Promise<void>((resolve) => result.onCompletion(() => setImmediate(resolve)));
    assert.deepEqual([timers() < waiting, completions.length, errors], [true, 1, []]);
  });

  it('reports a callback that throws, and still answers', async () => {
    let ran = false;
    const result = new DeferredResult().onCompletion(() => assert.fail(boom)).onCompletion(() => (ran = true));
    assert.equal(result.resolve('fine'), true);
    const { request, errors } = await serving(() => result);
    assert.deepEqual([(await request('/')).text, ran, errors], ['fine', true, [boom]]);
  });

  it('fails with what its onTimeout throws', async () => {
    const { request, errors } = await serving(
      () => new DeferredResult({ timeout: 1, onTimeout: () => assert.fail(boom) }),
    );
    assert.deepEqual([(await request('/')).status, errors], [500, [boom]]);
  });
});
