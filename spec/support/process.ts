import { type ChildProcess, execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a command to its end. If it fails, the error has all that it printed. */
export function run(cwd: string, command: string, ...args: string[]): string {
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  } catch (error: any) {
    throw new Error(`${command} ${args.join(' ')} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

/** Starts a server on a free port. Its first output must end in the port. */
export async function startServer(command: string[], options: SpawnOptions) {
  const env = { ...process.env, PORT: '0', FORCE_COLOR: '0', ...options.env };
  const child: ChildProcess = spawn(command[0]!, command.slice(1), {
    ...options,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const printed = await Promise.race([once(child.stdout!, 'data'), exited.then(() => undefined)]);
  if (!printed) throw new Error(`${command.join(' ')} exited before it listened.`);
  const stop = () => (process.kill(-child.pid!), exited);
  return { port: Number(/(\d+)\s*$/.exec(String(printed[0]))![1]), stop };
}

/** Starts a server, hands its port to `use`, and stops it. */
export async function withServer(command: string[], options: SpawnOptions, use: (port: number) => Promise<void>) {
  const { port, stop } = await startServer(command, options);
  await use(port).finally(stop);
}
