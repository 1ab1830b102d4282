import { AsyncResource } from 'node:async_hooks';
// Not the global one, which a test may have faked.
import { setImmediate } from 'node:timers';
import type { Context } from 'koa';
import { attempt, type Awaitable, isPromise } from '../../support/awaitable.js';
import { isObject, isPlainData, nameOf } from '../../support/objects.js';
import { RequestAbortedError } from '../../web/errors/protocol-errors.js';
import { reportError } from '../../web/errors/thrown.js';
import { whileConnected } from '../../web/http/connection.js';
import { hasBody, hasStatus, resetResponse } from '../../web/http/response-state.js';
import { holdErrors } from '../../web/http/stream-source.js';
import { HandlerMethod } from '../controller/handler-method.js';
import { RequestScope } from '../controller/request-scope.js';
import { DeferredResult } from '../results/async-results.js';
import { discardResult, streamOf } from '../results/unsent-streams.js';
import { HeldOutput } from './held-output.js';
import type { InterceptorHooks } from './interceptor-chain.js';

/** One request's call of its handler through the `around` hooks. They may call it once, several times or never. */
export class AroundCall<Args extends readonly unknown[]> {
  readonly #status: number | undefined;
  #output: HeldOutput | undefined;
  #returned: unknown;
  /** What `proceed` last gave, if the handler had already returned by then. */
  #ready: Promise<unknown> | undefined;
  #settled = false;
  /** The async context in which the handler was last called. */
  #called: AsyncResource | undefined;

  constructor(
    private readonly hooks: readonly InterceptorHooks[],
    private readonly ctx: Context,
    private readonly handler: unknown,
    private readonly call: (args: Args, ctx: Context) => unknown,
    private readonly answer: (result: unknown, ctx: Context) => Awaitable<void>,
    private readonly args: Args,
  ) {
    this.#status = hasStatus(ctx) ? ctx.status : undefined;
  }

  /** Gives the outermost hook's result to `answer`. Until then, nothing is sent. */
  run(): Awaitable<void> {
    const outcome = this.#proceed(0);
    // Hooks that only set up a context hand back the promise that they were given.
    return outcome === this.#ready ? this.#conclude(this.#returned) : this.#await(outcome);
  }

  #await(outcome: Promise<unknown>): Promise<void> {
    return outcome.then(
      (result) => this.#conclude(result),
      (error: unknown) => {
        this.#settled = true;
        this.#output?.drop();
        throw error;
      },
    );
  }

  #conclude(result: unknown): Awaitable<void> {
    // A hook answers in place of a handler that wrote the response itself.
    if (result !== undefined && result !== this.#returned && this.#output?.begun) this.#undo();
    this.#settled = true;
    this.#output?.release();
    const { answer, ctx } = this;
    return this.#called ? this.#called.runInAsyncScope(answer, undefined, result, ctx) : answer(result, ctx);
  }

  #proceed(index: number): Promise<unknown> {
    const hook = this.hooks[index];
    try {
      if (hook) {
        this.ctx.mvc.trace?.(undefined, `interceptor ${nameOf(hook)} runs around the handler`);
        return Promise.resolve(hook.around!(this.ctx, this.handler, () => this.#proceed(index + 1), this.args));
      }
      this.#ready = undefined;
      const result = this.#callHandler();
      return isPromise(result) ? Promise.resolve(result) : (this.#ready = Promise.resolve(result));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  #callHandler(): unknown {
    // A cache may refresh itself after it has answered.
    if (this.#settled) return this.call(this.args, this.ctx);
    this.#called = new AsyncResource('koa-webmvc');
    if (!mayWriteResponse(this.handler, this.args)) {
      const result = this.call(this.args, this.ctx);
      return isPromise(result) ? result.then((late) => this.#keep(late)) : this.#keep(result);
    }
    if (this.#output) this.#undo();
    const output = (this.#output = new HeldOutput(this.ctx.res));
    const finish = (result: unknown): unknown => this.#finish(result, output);
    const fail = (error: unknown): never => {
      if (output === this.#output && (output.begun || this.ctx.respond === false)) this.#undo();
      throw error;
    };
    return attempt(() => {
      const returned = this.call(this.args, this.ctx);
      return isPromise(returned) ? this.#untilEnded(returned, output).then(finish) : finish(returned);
    }, fail);
  }

  /** A handler that has ended `ctx.res` may be waiting for that to be sent, as `pipeline` does. The hooks go on without it. */
  #untilEnded(returned: PromiseLike<unknown>, output: HeldOutput): Promise<unknown> {
    return new Promise((resolve, reject) => {
      let left = false;
      const leave = (): void => {
        left = true;
        resolve(undefined);
      };
      output.onProgress = () => output.ended && setImmediate(leave);
      output.onProgress();
      returned.then(resolve, (error: unknown) => (left ? reportError(this.ctx, error) : reject(error as Error)));
    });
  }

  /** Looks after a result until the hooks have settled. */
  #keep(result: unknown): unknown {
    this.#returned = result;
    // `res.end()` returns the response, which is no stream to close.
    const stream = isPlainData(result) || result === this.ctx.res ? undefined : streamOf(result);
    if (stream) {
      // Nobody reads it during the commit, and a hook may replace it.
      holdErrors(stream);
      this.ctx.mvc.onCompletion(() => discardResult(stream));
    } else if (result instanceof DeferredResult)
      this.ctx.mvc.onCompletion(() => result.reject(new RequestAbortedError()));
    return result;
  }

  #finish(result: unknown, output: HeldOutput): unknown {
    const { ctx } = this;
    this.#keep(result);
    holdErrors(ctx.response.body);
    if (ctx.respond !== false || output.begun || /websocket/i.test(ctx.get('Upgrade'))) return result;
    // A listener in callback style has not done its work until it sends something.
    return whileConnected(ctx, new Promise((resolve) => (output.onProgress = () => resolve(result))));
  }

  /** Takes back what the last call answered. */
  #undo(): void {
    const { ctx } = this;
    if (this.#settled) return;
    this.#output!.drop();
    const changed = hasBody(ctx) || (hasStatus(ctx) ? ctx.status : undefined) !== this.#status;
    if (!changed || ctx.res.headersSent) return;
    resetResponse(ctx);
    if (this.#status !== undefined) ctx.status = this.#status;
  }
}

/** A controller's method that is given only data can answer only by returning, so there is no output to hold back. */
function mayWriteResponse(handler: unknown, args: readonly unknown[]): boolean {
  if (!(handler instanceof HandlerMethod) || RequestScope.of(handler)) return true;
  return args.some(isLive);
}

function isLive(value: unknown): boolean {
  return isObject(value) && !isPlainData(value);
}
