import type { Context } from 'koa';
import { AsyncTimeoutError } from '../errors/protocol-errors.js';
import { whileConnected } from '../http/streamed-body.js';
import { isStreamable, openSource } from '../http/stream-source.js';
import type { StrategyContext } from '../strategy-context.js';
import { DeferredResult, TimedTask } from './async-results.js';
import type { ReturnValueHandler } from './return-value-handler.js';

/** Takes a function, a `TimedTask` or a `DeferredResult`: waits for its result within the time limit, then hands that on. */
export class AsyncResultHandler implements ReturnValueHandler {
  readonly #timeout: number;

  constructor(private readonly context: StrategyContext) {
    this.#timeout = context.settings.duration('async.timeout');
  }

  supports(value: unknown): boolean {
    return typeof value === 'function' || value instanceof DeferredResult || value instanceof TimedTask;
  }

  async handle(value: TimedTask['task'] | TimedTask | DeferredResult, ctx: Context): Promise<void> {
    const { mvc } = ctx;
    const source = typeof value === 'function' ? new TimedTask(value) : value;
    const { timeout = this.#timeout, onTimeout } = source.limit;
    const work = source instanceof DeferredResult ? source.promise : Promise.resolve(source.task(mvc.signal));

    const late = new AsyncTimeoutError(timeout);
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise((_, reject) => {
      if (timeout > 0 && timeout < 2 ** 31) timer = setTimeout(reject, timeout, late);
    });
    let result: unknown;
    try {
      result = await whileConnected(ctx, Promise.race([work, expiry]));
    } catch (error) {
      if (source instanceof DeferredResult) source.reject(error);
      // A stream that comes too late would otherwise stay open.
      work
        .then(
          (tardy) => isStreamable(tardy) && openSource(tardy).close(),
          () => {},
        )
        .catch(() => {});
      if (error === late) mvc.abort(late);
      if (error !== late || !onTimeout) throw error;
      result = await onTimeout();
    } finally {
      clearTimeout(timer);
    }
    await this.context.strategies.ReturnValueHandler.handle(result, ctx);
  }
}
