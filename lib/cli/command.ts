import { setTimeout as delay } from 'node:timers/promises';
import type { DispatcherMiddleware } from 'koa-webmvc';
import { usageError } from './command-error.js';
import type { CommandLine, OptionName } from './command-line.js';
import { loadDispatcher } from './load.js';

/** One entry of the command table. */
export interface Command {
  /** Its operands, as the help shows them. */
  readonly usage: string;
  readonly summary: string;
  /** The options that are its alone. */
  readonly options?: readonly OptionName[];
  /** Gives what is to be printed. It checks its operands before it does anything else. */
  run(line: CommandLine): string | Promise<string>;
}

/** How many milliseconds the strategies get to close. */
const CLOSING_TIME = 2000;

/** For a command that looks at an application: loads the module that its one operand names, and closes the dispatcher after. */
export async function withDispatcher(
  { name, operands: [module, ...rest] }: Pick<CommandLine, 'name' | 'operands'>,
  use: (dispatcher: DispatcherMiddleware) => string | Promise<string>,
): Promise<string> {
  if (!module) throw usageError(`${name} needs the module that exports the dispatcher.`);
  if (rest.length > 0) throw usageError(`${name} takes only a module, not also ${rest.join(' ')}.`);
  const dispatcher = await loadDispatcher(module);
  try {
    return await use(dispatcher);
  } finally {
    // The answer stands even if a strategy fails to close, or never does.
    const closed = new AbortController();
    await Promise.race([dispatcher.close(), delay(CLOSING_TIME, undefined, closed)]).catch(() => {});
    closed.abort();
  }
}
