import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { scratchFolder, tarball } from '../../support/packed.js';
import { run } from '../../support/process.js';
import { commandsOf, transcriptOf } from './page.js';

const QUIET = [
  'npm_config_yes=true npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false',
  'npm_config_update_notifier=false pnpm_config_update_notifier=false DENO_NO_UPDATE_CHECK=1 DO_NOT_TRACK=1 NO_COLOR=1',
].join(' ');

/** Runs a line as a user would type it, with no questions, update checks or telemetry. */
export const shell = (cwd: string, line: string): string => run(cwd, 'sh', '-c', `export ${QUIET}; ${line}`);

/** Follows a page's first commands, up to `npm run dev`, beside a clone that has been packed. Gives the new project's folder. */
export function startProject(page: string): string {
  const home = scratchFolder();
  mkdirSync(join(home, 'koa-webmvc'));
  copyFileSync(tarball(), join(home, 'koa-webmvc', basename(tarball())));
  const commands = commandsOf(page);
  const printed = shell(home, [...commands.slice(0, commands.indexOf('npm run dev')), 'pwd'].join(' && '));
  return printed.trim().split('\n').at(-1)!;
}

export interface Running {
  readonly port: number;
  /** Settles with the port when the server next says that it listens. */
  listens(): Promise<number>;
  /** Signals it and its children, and gives its exit code once all have gone. */
  stop(): Promise<number | null>;
}

/** Starts a server on a free port, which it must print as `localhost:port`, and stops it after `use`. */
export async function serving(cwd: string, line: string, use: (server: Running) => unknown): Promise<void> {
  const script = `export PORT=0 ${QUIET}; exec ${line}`;
  const child = spawn('sh', ['-c', script], { cwd, detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close').then(([code]) => code as number | null);
  child.stdout.on('data', (chunk) => {
    const port = /localhost:(\d+)/.exec(String(chunk))?.[1];
    if (port) child.emit('port', Number(port));
  });
  const listens = () =>
    Promise.race([
      once(child, 'port', { signal: AbortSignal.timeout(90_000) }).then(([port]) => port as number),
      closed.then((code) => assert.fail(`${line} exited with ${code} before it listened.`)),
    ]);
  const stop = () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!);
    return closed;
  };
  try {
    await use({ port: await listens(), listens, stop });
  } finally {
    await stop();
  }
}

/** Each command of the text's console blocks must print what the text shows. */
export function replay(text: string, cwd: string, port: number): void {
  const shown = transcriptOf(text);
  assert.notEqual(shown.length, 0);
  const printed = shown.map(({ command }) => ({
    command,
    output: shell(cwd, command.replace('localhost:3000', `127.0.0.1:${port}`)).trim(),
  }));
  assert.deepEqual(printed, shown);
}
