import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';

const inRepository = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export type RunningClinic = Awaited<ReturnType<typeof startClinic>>;

/** Starts the example in a process of its own, on a free port, and away from its folder. */
export async function startClinic(redisUrl = '') {
  const child = spawn(
    process.execPath,
    ['--import', import.meta.resolve('tsx'), inRepository('examples/clinic/main.ts')],
    {
      cwd: tmpdir(),
      env: { ...process.env, PORT: '0', REDIS_URL: redisUrl, TSX_TSCONFIG_PATH: inRepository('tsconfig.json') },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  );
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  const closed = once(child, 'close');
  const printed = await Promise.race([once(child.stdout, 'data'), closed.then(() => undefined)]);
  if (!printed) throw new Error(`The clinic exited before it listened:\n${log}`);
  const url = /http:\S+/.exec(String(printed[0]))![0];
  return {
    url,
    port: Number(new URL(url).port),
    /** Resolves to what the process wrote to stderr, where Koa logs server errors. */
    async stop() {
      child.kill();
      await closed;
      return log;
    },
  };
}
