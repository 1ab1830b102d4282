import type { Context } from 'koa';
import {
  AsyncTimeoutError,
  DeferredResult,
  type ReturnValueHandler,
  type StrategyContext,
  TimedTask,
} from 'koa-webmvc';
import { discardResult, reportError, whileConnected } from 'koa-webmvc/toolkit';

const EXPIRED = Symbol('expired');

/** Takes a function, a `TimedTask` or a `DeferredResult`: waits for its result within the time limit, then hands that on. */
export class AsyncResultHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;
  readonly #timeout: number;

  constructor(private readonly context: StrategyContext) {
    this.#timeout = context.settings.duration('async.timeout');
  }

  supports(value: unknown): boolean {
    return typeof value === 'function' || value instanceof DeferredResult || value instanceof TimedTask;
  }

  async handle(value: TimedTask['task'] | TimedTask | DeferredResult, ctx: Context): Promise<void> {
    const result = await this.#resultOf(typeof value === 'function' ? new TimedTask(value) : value, ctx);
    await this.context.strategies.ReturnValueHandler.handle(result, ctx);
  }

  async #resultOf(source: TimedTask | DeferredResult, ctx: Context): Promise<unknown> {
    const { mvc } = ctx;
    const { timeout = this.#timeout, onTimeout } = source.limit;

    const work =
      source instanceof DeferredResult
        ? source.wait((error) => reportError(ctx, error))
        : Promise.resolve(source.task(mvc.signal));
    const giveUp = (reason: unknown): void => {
      if (source instanceof DeferredResult) source.reject(reason);
      // A stream that comes too late would otherwise stay open.
      work.then(discardResult).catch(() => {});
    };

    const result = await within(timeout, whileConnected(ctx, work)).catch((error: unknown) => {
      giveUp(error);
      throw error;
    });
    if (result !== EXPIRED) return result;

    const late = new AsyncTimeoutError(timeout);
    giveUp(late);
    mvc.abort(late);
    if (!onTimeout) throw late;
    return onTimeout();
  }
}

/** What `work` gives, or `EXPIRED`. Zero, like more than a timer can hold, is no limit. */
function within(milliseconds: number, work: Promise<unknown>): Promise<unknown> {
  if (!(milliseconds > 0 && milliseconds < 2 ** 31)) return work;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, EXPIRED);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
