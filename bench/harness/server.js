import { setTimeout } from 'node:timers/promises';
import { HOST } from '../servers/shared/app.js';
import { cpuMicrosecondsOf, pin, spawnPinned, statusOf } from './processes.js';

const START_TIMEOUT_MS = 60_000;

/** Starts a fresh server process, and resolves once it is listening. */
export async function startServer({ label, args, routes = 0 }) {
  const start = performance.now();
  const env = { ROUTES: String(routes) };
  const { child, output, ended } = spawnPinned('server', process.execPath, args, env);

  const port = await Promise.race([
    new Promise((resolve) => {
      child.stdout.on('data', () => {
        const match = /^listening (\d+)\n/m.exec(output.stdout);
        if (match) resolve(match[1]);
      });
    }),
    ended.then(() => undefined),
    setTimeout(START_TIMEOUT_MS, undefined, { ref: false }),
  ]);
  if (!port) throw new Error(`${label} did not start listening.\n${output.stderr}`);

  function status(field) {
    try {
      return statusOf(child.pid, field);
    } catch {
      throw new Error(`${label} has ended.\n${output.stderr}`);
    }
  }

  return {
    label,
    output,
    origin: `http://${HOST}:${port}`,
    startUpMs: performance.now() - start,
    /** The highest resident size that was noted. */
    peakMiB: 0,
    noteMemory() {
      this.peakMiB = Math.max(this.peakMiB, parseInt(status('VmRSS')) / 1024);
    },
    isBusy: () => status('State').startsWith('R'),
    cpuMicroseconds: () => cpuMicrosecondsOf(child.pid),
    pin: (core) => pin(child.pid, core),
    async stop() {
      child.kill();
      await ended;
    },
  };
}
