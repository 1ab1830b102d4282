import { inCurrentContext } from '../../support/async-context.js';
import { attempt } from '../../support/awaitable.js';

/** The `onCompletion` callbacks of a result. Each runs once, and one that throws or rejects disturbs nobody. */
export class Completion {
  readonly #callbacks: (() => unknown)[] = [];
  /** Failures wait here until the result has been returned, since only then is there a request to report them for. */
  readonly #failures: unknown[] = [];
  #report = (error: unknown): void => void this.#failures.push(error);
  /** Runs a callback in the request's async context, whoever it is that completes the result. */
  #inRequest: ((callback: () => unknown) => unknown) | undefined;
  #done = false;

  get done(): boolean {
    return this.#done;
  }

  add(callback: () => unknown): void {
    // Until the result has been returned, the best guess at the request's context is this one.
    const early = inCurrentContext(callback);
    this.#callbacks.push(() => (this.#inRequest ? this.#inRequest(callback) : early()));
    if (this.#done) this.run();
  }

  /** False if it was complete already. */
  run(): boolean {
    const first = !this.#done;
    this.#done = true;
    for (const callback of this.#callbacks.splice(0)) void attempt(callback, (error) => this.#report(error));
    return first;
  }

  /** Ties it to the request that is being served. */
  attach(report: (error: unknown) => void): void {
    this.#inRequest = inCurrentContext((callback) => callback());
    this.#report = report;
    for (const error of this.#failures.splice(0)) report(error);
  }
}
