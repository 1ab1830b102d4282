// Sends good, bad and abandoned requests to a server with a 128 MiB heap, on loopback, and fails if any gets another
// status than it should, or if anything is left behind. It needs dist/. Usage: run.mjs [REQUESTS]
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MIX } from './requests.mjs';

const TOTAL = Number(process.argv[2] ?? 200_000);
const [ROUNDS, CONNECTIONS, MAX_GROWTH, MAX_MINUTES] = [5, 32, 2 * 2 ** 20, 15];

const uploads = mkdtempSync(join(tmpdir(), 'soak-'));
const server = fork(new URL('server.mjs', import.meta.url), [uploads], {
  execArgv: ['--max-old-space-size=128', '--expose-gc'],
});
server.on('exit', (code, signal) => assert.fail(`The server ended (${signal ?? code}).`));
process.on('exit', () => rmSync(uploads, { recursive: true, force: true }));
setTimeout(() => assert.fail(`Not finished after ${MAX_MINUTES} minutes.`), MAX_MINUTES * 60_000);
const [port] = await once(server, 'message');

/** Resolves to the status, or to 0 for a request that was abandoned before it had one. */
function send({ body, leave, ...options }, agent) {
  return new Promise((resolve, reject) => {
    const outgoing = request({ host: '127.0.0.1', port, agent, ...options });
    const abandon = (status) => {
      resolve(status);
      outgoing.destroy();
    };
    outgoing.on('error', reject).on('response', (response) => {
      if (leave) abandon(response.statusCode);
      else
        response
          .on('error', reject)
          .on('end', () => resolve(response.statusCode))
          .resume();
    });
    if (leave !== 'sent') return void outgoing.end(body);
    outgoing.flushHeaders();
    outgoing.write(body ?? '', () => setTimeout(abandon, Math.random() * 5, 0));
  });
}

async function measureAtRest() {
  for (let attempt = 0; ; attempt++) {
    await sleep(300);
    server.send('measure');
    const [state] = await once(server, 'message');
    assert.deepEqual(state.errors, []);
    if (state.unfinished + state.uploads === 0 || attempt === 20) return state;
  }
}

let sent = 0;
const states = [];
for (let round = 1; round <= ROUNDS; round++) {
  const agent = new Agent({ keepAlive: true });
  const work = async () => {
    while (sent < (TOTAL * round) / ROUNDS) {
      // A step that shares no factor with the length visits every entry, and interleaves the kinds.
      const { status, make } = MIX[(++sent * 37) % MIX.length];
      const options = make(sent);
      assert.equal(await send(options, agent), status, `${options.method ?? 'GET'} ${options.path}`);
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, work));
  agent.destroy();

  const { heap, descriptors, timers, uploads: files, unfinished } = await measureAtRest();
  console.log(`${sent} requests: heap ${(heap / 2 ** 20).toFixed(1)} MiB, ${descriptors} descriptors`);
  assert.deepEqual({ timers, files, unfinished }, { timers: 0, files: 0, unfinished: 0 });
  states.push({ heap, descriptors });
}

// The first round also loads libraries and compiles code, so it is the baseline.
assert.ok(states.at(-1).heap - states[0].heap < MAX_GROWTH, 'The heap grew.');
assert.ok(states.at(-1).descriptors <= states[0].descriptors, 'Descriptors were left open.');
console.log('Every status was the expected one, and nothing was left behind.');
process.exit(0);
