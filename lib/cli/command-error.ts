/** A failure whose message says all that there is to say, so no stack is printed. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

/** The command line itself is wrong. */
export function usageError(message: string): CommandError {
  return new CommandError(`${message} See koa-webmvc --help.`, 2);
}
