import type { Context } from 'koa';
import {
  AsyncTimeoutError,
  DeferredResult,
  MvcError,
  type ReturnValueHandler,
  type StrategyContext,
  TimedTask,
  Timeout,
} from '../../api.js';
import { discardResult, reportError, whileConnected } from '../../toolkit.js';

/** Takes a function, a `TimedTask` or a `DeferredResult`: waits for its result within the time limit, then hands that on. */
export class AsyncResultHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;
  readonly #timeout: number;
  /** What ends the wait for each pending `DeferredResult`, which nobody may ever resolve. */
  readonly #pending = new Set<() => void>();
  #closed = false;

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

  close(): void {
    this.#closed = true;
    for (const end of this.#pending) end();
  }

  async #resultOf(source: TimedTask | DeferredResult, ctx: Context): Promise<unknown> {
    const { mvc } = ctx;
    // The handler's own limit takes the place of the setting.
    const timed = Timeout.of(mvc.handler) !== undefined;
    const { timeout = timed ? 0 : this.#timeout, onTimeout } = source.limit;
    if (Number.isNaN(Number(timeout)))
      throw new TypeError(`The timeout ${String(timeout)} is not a number of milliseconds.`);
    const deferred = source instanceof DeferredResult;
    const work = deferred ? source.wait((error) => reportError(ctx, error)) : Promise.resolve(source.task(mvc.signal));

    let late: Error | undefined;
    let expire!: (reason: Error) => void;
    const expiry = new Promise<never>((_, reject) => (expire = (reason) => reject((late ??= reason))));
    // Zero, like more than a timer can hold, is no limit.
    const timer =
      timeout > 0 && timeout < 2 ** 31 ? setTimeout(() => expire(new AsyncTimeoutError(timeout)), timeout) : undefined;
    const end = (): void =>
      expire(new MvcError('SHUTTING_DOWN', 'The server is shutting down.', { status: 503, expose: true }));
    if (deferred) this.#pending.add(end);
    if (deferred && this.#closed) end();

    try {
      const result = await whileConnected(ctx, Promise.race([work, expiry]));
      // Once that has run out, the result has no response to go to.
      if (timed && !mvc.error) mvc.signal.throwIfAborted();
      return result;
    } catch (error) {
      if (deferred) source.reject(error);
      // A stream that comes too late would otherwise stay open.
      work.then(discardResult).catch(() => {});
      if (!late || error !== late) throw error;
      mvc.abort(late);
      if (!onTimeout) throw late;
      return onTimeout();
    } finally {
      clearTimeout(timer);
      this.#pending.delete(end);
    }
  }
}
