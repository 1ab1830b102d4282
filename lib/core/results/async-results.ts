import { Completion } from './completion.js';

/** How long a result may take. */
export interface TimeLimit<T> {
  /** Milliseconds; 0 for no limit. Default: the `async.timeout` setting. */
  timeout?: number;
  /** Gives the result to use when the time is up, or the dispatcher closes on a `DeferredResult`. Default: a 503. */
  onTimeout?: () => T;
}

/**
 * One request's result, given later from anywhere. The first of `resolve`, `reject`, the time limit and the client
 * leaving counts.
 */
export class DeferredResult<T = unknown> {
  #resolve!: (value: T) => void;
  #reject!: (error: unknown) => void;
  readonly #completion = new Completion();
  readonly #promise = new Promise<T>((resolve, reject) => {
    this.#resolve = resolve;
    this.#reject = reject;
  });

  constructor(readonly limit: Readonly<TimeLimit<T>> = {}) {
    // It may be rejected before it is returned, or never be returned at all.
    this.#promise.catch(() => {});
  }

  /** Whether it is too late to give a result. */
  get settled(): boolean {
    return this.#completion.done;
  }

  /** Gives anything that a handler may return. False if it is too late. */
  resolve(value: T): boolean {
    this.#resolve(value);
    return this.#completion.run();
  }

  /** Gives an error, as if the handler had thrown it. False if it is too late. */
  reject(error: unknown): boolean {
    this.#reject(error);
    return this.#completion.run();
  }

  /**
   * Runs `callback` once it is settled in any way, for instance to take it off a waiting list. What the callback throws
   * goes to Koa's `error` event.
   */
  onCompletion(callback: () => unknown): this {
    this.#completion.add(callback);
    return this;
  }

  /**
   * For a `ReturnValueHandler`: the result, once it is given.
   * @param report Gets whatever an `onCompletion` callback throws.
   */
  wait(report: (error: unknown) => void): Promise<T> {
    this.#completion.attach(report);
    return this.#promise;
  }
}

/** Work with a time limit. Its signal fires when the time is up or the client leaves. */
export class TimedTask<T = unknown> {
  constructor(
    readonly task: (signal: AbortSignal) => T | PromiseLike<T>,
    readonly limit: Readonly<TimeLimit<T>> = {},
  ) {}
}
