#!/usr/bin/env node
import { Server } from 'node:net';
import { inspect } from 'node:util';
import { CommandError } from './command-line.js';
import { run } from './commands.js';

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

/**
 * Lets a module that starts its application be loaded just to look at it. It sees none of the command's arguments,
 * what it logs goes to stderr, and its servers get a spare loopback port, since the real one may be in use.
 * @returns The only way left to write to stdout. It settles once the text has been handed over whole.
 */
function isolateApplication(): (text: string) => Promise<void> {
  const { stdout, stderr } = process;
  process.argv.splice(2);

  // oxlint-disable-next-line typescript/unbound-method -- it is applied to the server below
  const { listen } = Server.prototype;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    Reflect.apply(listen, this, [0, '127.0.0.1', args.find((arg) => typeof arg === 'function')]);
    return this.unref();
  };

  const write = stdout.write.bind(stdout);
  stdout.write = stderr.write.bind(stderr);
  // The callback below gets the error too.
  stdout.on('error', () => {});
  return (text) =>
    new Promise((resolve, reject) => {
      // A reader that has seen enough, such as `head`, is no failure.
      write(text, (error) => (error && (error as NodeJS.ErrnoException).code !== 'EPIPE' ? reject(error) : resolve()));
    });
}
