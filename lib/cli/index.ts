#!/usr/bin/env node
import { inspect } from 'node:util';
import { CommandError } from './command-error.js';
import { run } from './commands.js';
import { isolateApplication } from './isolate.js';

const args = process.argv.slice(2);
const print = isolateApplication();

// The application may have left timers and connections open, so the process is ended once the output has gone.
function exit(code: number, message = ''): void {
  process.stderr.write(message && `koa-webmvc: ${message}\n`, () => process.exit(code));
}

process.once('beforeExit', () => exit(1, 'The module waits for a promise that never settles.'));

try {
  await print(`${await run(args)}\n`);
  exit(0);
} catch (error) {
  if (error instanceof CommandError) exit(error.exitCode, error.message);
  else exit(1, describe(error));
}

/** A start-up error says all in its message, except for the stack of a cause. Any other error needs its own stack. */
function describe(error: unknown): string {
  if (!(error instanceof Error) || error.name !== 'StartupError') return inspect(error);
  return error.cause === undefined ? error.message : `${error.message}\n\n${inspect(error.cause)}`;
}
