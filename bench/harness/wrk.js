import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { headersOf } from './catalog.js';
import { spawnPinned } from './processes.js';

export const CONNECTIONS = 32;

/** A shared machine changes speed several times a second. Turns this short let each change fall on all entrants alike. */
export const TURN_MS = 20;

/**
 * Gives each entrant, a `{ server, load }`, about `seconds` of its load. Each has a wrk of its own, which is stopped
 * between its turns. Resolves to each one's `requests` and their `rate`, and rejects if any request failed.
 */
export async function takeTurns(entrants, seconds) {
  const clients = entrants.map((entrant) => startWrk(entrant, Math.ceil(seconds * entrants.length)));
  for (let left = clients; left.length > 0; left = left.filter(({ child }) => isRunning(child))) {
    for (const client of shuffled(left)) {
      const start = performance.now();
      client.child.kill('SIGCONT');
      await Promise.race([sleep(TURN_MS), client.ended]);
      client.child.kill('SIGSTOP');
      // The requests that are under way belong to this turn.
      while (client.server.isBusy() && performance.now() - start < 10 * TURN_MS);
      client.milliseconds += performance.now() - start;
      client.server.noteMemory();
    }
  }
  return Promise.all(clients.map(totalsOf));
}

const isRunning = (child) => child.exitCode === null && child.signalCode === null;

/** So that nobody always follows the same entrant, or meets the same phase of some periodic work. */
const shuffled = (items) =>
  items
    .map((item) => ({ item, place: Math.random() }))
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);

function startWrk({ server, load }, seconds) {
  const headers = Object.entries(headersOf(load)).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const { child, ended } = spawnPinned('client', 'wrk', [
    ...`-t1 -c${load.connections ?? CONNECTIONS} -d${seconds}s --timeout 10s -s harness/wrk.lua`.split(' '),
    ...headers,
    server.origin + load.path,
    '--',
    load.method,
    ...[load.body, load.tokens?.join('\n')].filter(Boolean).map(fileOf),
  ]);
  child.kill('SIGSTOP');
  return { server, load, child, ended, milliseconds: 0 };
}

async function totalsOf({ server, load, ended, milliseconds }) {
  const { code, stdout, stderr } = await ended;
  const failure = (reason) => new Error(`${server.label}, ${load.label}: ${reason}\n${server.output.stderr}`);
  if (code !== 0) throw failure(`wrk failed. ${stderr}`);
  const { requests, badStatuses, socketErrors } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (badStatuses !== (load.status >= 400 ? requests : 0) || socketErrors || !requests) {
    throw failure(`${badStatuses} error statuses and ${socketErrors} socket errors in ${requests} answers.`);
  }
  return { requests, rate: (requests / milliseconds) * 1000 };
}

const files = new Map();

/** wrk reads a body from a file, since an argument cannot hold every byte. */
function fileOf(body) {
  if (!files.has(body)) {
    const folder = mkdtempSync(join(tmpdir(), 'bench-body-'));
    process.on('exit', () => rmSync(folder, { recursive: true }));
    files.set(body, join(folder, 'body'));
    writeFileSync(files.get(body), body);
  }
  return files.get(body);
}
