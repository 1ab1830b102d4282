import { attempt } from '../../support/awaitable.js';
import { messageOf } from '../../support/text.js';
import { StartupError, type StartupProblem } from './startup-error.js';

/** Collects wiring mistakes, so that start-up can go on and report them all at once. */
export class Problems {
  readonly #warned = new Set<string>();
  #found = new Map<string, StartupProblem>();

  /** Records a mistake. Start-up fails once everything has been checked. */
  report(problem: StartupProblem): void {
    this.#found.set(`${problem.place}\n${problem.message}`, problem);
  }

  /** Tells of a likely slip by a process warning, once. Start-up goes on. */
  warn({ code, place, message, remedy }: StartupProblem): void {
    const text = `${place ? `${place}: ` : ''}${message} ${remedy}`;
    if (!this.#warned.has(text)) process.emitWarning(text, { type: 'KoaWebmvcWarning', code });
    this.#warned.add(text);
  }

  /** Records something that was thrown at `place`. */
  reportError(place: string, error: unknown): void {
    if (error instanceof StartupError) {
      for (const problem of error.problems) this.report({ ...problem, place: problem.place ?? place });
    } else {
      const message = `It failed with: ${messageOf(error)}`;
      this.report({ code: 'INIT_FAILED', place, message, remedy: '(The cause has the stack.)', cause: error });
    }
  }

  /** Runs `work`. If it throws, records that and returns `undefined`. */
  check<T>(place: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.reportError(place, error);
      return undefined;
    }
  }

  /** As {@link check}, for work that may reject. */
  async checkAsync<T>(place: string, work: () => T | PromiseLike<T>): Promise<T | undefined> {
    return attempt<T | undefined>(work, (error) => {
      this.reportError(place, error);
    });
  }

  /** @internal Runs `work`, and rejects with the mistakes that were recorded meanwhile, which are not kept. */
  async isolate<T>(work: () => Promise<T>): Promise<T> {
    const earlier = this.#found;
    this.#found = new Map();
    try {
      const result = await work();
      this.throwIfAny();
      return result;
    } finally {
      this.#found = earlier;
    }
  }

  /** @internal */
  throwIfAny(): void {
    if (this.#found.size > 0) throw new StartupError([...this.#found.values()]);
  }
}
