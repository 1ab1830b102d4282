import { attempt } from '../../support/awaitable.js';

/** The `onCompletion` callbacks of a result. Each runs once, and one that throws or rejects disturbs nobody. */
export class Completion {
  readonly #callbacks: (() => unknown)[] = [];
  /** Failures wait here until the result has been returned, since only then is there a request to report them for. */
  readonly #failures: unknown[] = [];
  #report = (error: unknown): void => void this.#failures.push(error);
  #done = false;

  get done(): boolean {
    return this.#done;
  }

  add(callback: () => unknown): void {
    this.#callbacks.push(callback);
    if (this.#done) this.run();
  }

  run(): void {
    this.#done = true;
    for (const callback of this.#callbacks.splice(0)) void attempt(callback, (error) => this.#report(error));
  }

  reportTo(report: (error: unknown) => void): void {
    this.#report = report;
    for (const error of this.#failures.splice(0)) report(error);
  }
}
