/** One wiring mistake. */
export interface StartupProblem {
  /** Names the kind of mistake, and does not change between releases. */
  readonly code: string;
  /** A file and line, an option, or a handler. The dispatcher fills it in where it knows better than the reporter. */
  readonly place?: string | undefined;
  readonly message: string;
  readonly remedy: string;
  readonly cause?: unknown;
}

/**
 * What `dispatcher()` rejects with: every wiring mistake that was found. A strategy may throw one from its
 * constructor, `init` or `prepare`; its problems are then reported together with the others.
 */
export class StartupError extends Error {
  override readonly name = 'StartupError';
  readonly code = 'STARTUP_FAILED';
  readonly problems: readonly StartupProblem[];

  constructor(problems: StartupProblem | readonly StartupProblem[]) {
    const list = [problems].flat();
    const lines = list.map(
      ({ code, place, message, remedy }) => `  - [${code}] ${place ? `${place}: ` : ''}${message} ${remedy}`,
    );
    const cause = list.find((problem) => problem.cause !== undefined)?.cause;
    super(`The dispatcher cannot start:\n${lines.join('\n')}`, cause === undefined ? undefined : { cause });
    this.problems = list;
  }

  /** For one mistake. */
  static of(code: string, message: string, remedy: string): StartupError {
    return new StartupError({ code, message, remedy });
  }
}
