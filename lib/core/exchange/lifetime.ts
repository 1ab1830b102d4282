import type { Context } from 'koa';
import { inCurrentContext } from '../../support/async-context.js';
import { attempt, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { RequestAbortedError } from '../../web/errors/protocol-errors.js';
import { reportError } from '../../web/errors/thrown.js';
import { clientLeft, onResponseClosed } from '../../web/http/connection.js';

/** How a request ends: its abort signal, and the callbacks that clean up after it. */
export class Lifetime {
  readonly #callbacks: (() => unknown)[] = [];
  #abort: AbortController | undefined;

  constructor(
    private readonly ctx: Context,
    private completed: boolean,
  ) {}

  get signal(): AbortSignal {
    if (!this.#abort) {
      this.#abort = new AbortController();
      const abortIfLeft = inCurrentContext(() => clientLeft(this.ctx) && this.abort(new RequestAbortedError()));
      onResponseClosed(this.ctx, abortIfLeft);
    }
    return this.#abort.signal;
  }

  abort(reason: Error): void {
    (this.#abort ??= new AbortController()).abort(reason);
  }

  onCompletion(callback: () => unknown): void {
    this.#callbacks.push(callback);
    if (this.completed) void this.complete();
  }

  /** Runs the callbacks, the last one first. Their failures go to Koa's `error` event. */
  complete(): Awaitable<unknown> {
    this.completed = true;
    const report = (error: unknown): void => reportError(this.ctx, error);
    return mapInTurn(this.#callbacks.splice(0).reverse(), (callback) => attempt(callback, report));
  }
}
