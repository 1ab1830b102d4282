import { messageOf } from '../../support/text.js';
import { StartupError, type StartupProblem } from './startup-error.js';

/** Collects wiring mistakes, so that start-up can go on and report them all at once. */
export class Problems {
  readonly #warned = new Set<string>();
  #found = new Map<string, StartupProblem>();
  /** Warnings wait here until the configuration has said what becomes of them. */
  #held: StartupProblem[] | undefined;
  #fatal = false;
  /** Whether somebody is still going to look at what is reported. */
  #checking = true;

  /** Records a mistake. Start-up fails once everything has been checked. */
  report(problem: StartupProblem): void {
    this.#found.set(`${problem.place}\n${problem.message}`, problem);
  }

  /** Tells of a likely slip by a process warning, once. Start-up goes on, unless the setting `warnings.fatal` is on. */
  warn(problem: StartupProblem): void {
    const { code, place, message, remedy } = problem;
    const text = `${place ? `${place}: ` : ''}${message} ${remedy}`.trimEnd();
    if (this.#held) this.#held.push(problem);
    else if (this.#fatal && this.#checking) this.report({ ...problem, remedy: `${remedy} (warnings.fatal is on.)` });
    else if (!this.#warned.has(text)) {
      this.#warned.add(text);
      process.emitWarning(text, { type: 'KoaWebmvcWarning', code });
    }
  }

  /** @internal Keeps warnings back until {@link releaseWarnings}. */
  holdWarnings(): void {
    this.#held = [];
  }

  /** @internal */
  releaseWarnings(fatal: boolean): void {
    const held = this.#held ?? [];
    [this.#held, this.#fatal] = [undefined, fatal];
    for (const problem of held) this.warn(problem);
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
    try {
      return await work();
    } catch (error) {
      this.reportError(place, error);
      return undefined;
    }
  }

  /** @internal Runs `work`, and rejects with the mistakes that were recorded meanwhile, which are not kept. */
  async isolate<T>(work: () => Promise<T>): Promise<T> {
    const [found, checking] = [this.#found, this.#checking];
    [this.#found, this.#checking] = [new Map<string, StartupProblem>(), true];
    try {
      const result = await work();
      this.throwIfAny();
      return result;
    } finally {
      [this.#found, this.#checking] = [found, checking];
    }
  }

  /** @internal */
  get any(): boolean {
    return this.#found.size > 0;
  }

  /** @internal Ends the checking. */
  throwIfAny(): void {
    this.#checking = false;
    if (this.#found.size > 0) throw new StartupError([...this.#found.values()]);
  }
}
