import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { headersOf } from './catalog.js';
import { spawnPinned } from './processes.js';

export const CONNECTIONS = 32;

export const SLICE_SECONDS = 0.3;

export const slicesIn = (seconds) => Math.max(1, Math.round(seconds / SLICE_SECONDS));

/** wrk takes only whole seconds. When interrupted, it stops at its next tenth of a second and reports as usual. */
const INTERRUPT_MS = SLICE_SECONDS * 1000 - 50;

/** Time for the server to close wrk's connections, before another server needs the core. */
const SETTLE_MS = 20;

/** Puts a load on a server for one slice, and resolves to its `requests` and their `rate`. Rejects if any request failed. */
export async function runSlice(server, load) {
  const headers = Object.entries(headersOf(load)).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const { child, ended } = spawnPinned('client', 'wrk', [
    ...`-t1 -c${load.connections ?? CONNECTIONS} -d1s --timeout 10s -s harness/wrk.lua`.split(' '),
    ...headers,
    server.origin + load.path,
    '--',
    load.method,
    ...(load.body ? [fileOf(load)] : []),
  ]);
  const timer = setTimeout(() => child.kill('SIGINT'), INTERRUPT_MS);
  const { code, stdout, stderr } = await ended;
  clearTimeout(timer);
  await sleep(SETTLE_MS);

  const failure = (reason) => new Error(`${server.label}, ${load.label}: ${reason}\n${server.output.stderr}`);
  if (code !== 0) throw failure(`wrk failed. ${stderr}`);
  const { requests, microseconds, badStatuses, socketErrors } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (badStatuses !== (load.status >= 400 ? requests : 0) || socketErrors || !requests) {
    throw failure(`${badStatuses} error statuses and ${socketErrors} socket errors in ${requests} answers.`);
  }
  return { requests, rate: (requests / microseconds) * 1e6 };
}

const files = new Map();

/** wrk reads a body from a file, since an argument cannot hold every byte. */
function fileOf({ body }) {
  if (!files.has(body)) {
    const folder = mkdtempSync(join(tmpdir(), 'bench-body-'));
    process.on('exit', () => rmSync(folder, { recursive: true }));
    files.set(body, join(folder, 'body'));
    writeFileSync(files.get(body), body);
  }
  return files.get(body);
}
