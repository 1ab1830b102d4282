import assert from 'node:assert/strict';
import { APPLICATION_LOADS } from '../harness/application-loads.js';
import { headersOf, OURS, SERVERS } from '../harness/catalog.js';
import { printTable, progress, spread } from '../harness/report.js';
import { rotate, warmUp } from '../harness/rounds.js';
import { startServer } from '../harness/server.js';
import { median, ratios } from '../harness/statistics.js';
import { atMost } from '../harness/verdicts.js';
import { takeTurns } from '../harness/wrk.js';

const ENTRANTS = [OURS, 'koa', 'fastify', 'hono'];

/** Sends one request, and rejects unless the answer is right. */
async function ask(server, load) {
  const { method, path, body, status, json } = load;
  const response = await fetch(server.origin + path, { method, body, headers: headersOf(load) });
  const answer = await response.json();
  assert.deepEqual([response.status, json && answer], [status, json], `${server.label}: ${load.label}`);
}

/** Resolves to the number of requests that each server answered. They take turns. */
async function drive(servers, load, seconds) {
  if (!load.perSecond) {
    const totals = await takeTurns(
      servers.map((server) => ({ server, load })),
      seconds,
    );
    return totals.map(({ requests }) => requests);
  }
  const count = Math.ceil(seconds * load.perSecond);
  for (let turn = 0; turn < count; turn++) for (const server of rotate(servers, turn)) await ask(server, load);
  return servers.map(() => count);
}

/** Each server's CPU microseconds for one request. */
async function measure(servers, load, { seconds, warmup }) {
  for (const server of servers) await ask(server, load);
  await warmUp(servers, () => drive(servers, load, warmup));
  const before = servers.map((server) => server.cpuMicroseconds());
  const requests = await drive(servers, load, seconds);
  return servers.map((server, index) => (server.cpuMicroseconds() - before[index]) / requests[index]);
}

export const application = {
  about: 'server CPU for lists, entities, refusals and uploads',
  needs: ENTRANTS,
  defaults: { rounds: 7, seconds: 1.8 },
  async run(options) {
    const names = ENTRANTS.filter((name) => options.servers.includes(name));
    const results = APPLICATION_LOADS.map((load) => ({
      load,
      cpu: Object.fromEntries(names.map((name) => [name, []])),
    }));
    for (let round = 0; round < options.rounds; round++) {
      const order = rotate(names, round);
      const servers = [];
      for (const name of order)
        servers.push(await startServer({ label: SERVERS[name].label, args: [`servers/application/${name}.js`] }));
      for (const { load, cpu } of results) {
        for (const [index, figure] of (await measure(servers, load, options)).entries()) cpu[order[index]].push(figure);
        progress(
          `Round ${round + 1}/${options.rounds}, ${load.label}: ${names.map((name) => `${name} ${cpu[name][round].toFixed(1)}`).join(', ')}`,
        );
      }
      for (const server of servers) await server.stop();
    }

    const [first, ...peers] = names;
    printTable(
      'Requests of real applications',
      `Server CPU for one request: ${options.rounds} rounds of ${options.seconds} s. A multiple below 1 means that ${SERVERS[first].label} needs less.`,
      ['load', 'µs', ...peers.map((name) => `× ${SERVERS[name].label}`)],
      results.map(({ load, cpu }) => [
        load.label,
        median(cpu[first]).toFixed(0),
        ...peers.map((name) => spread(ratios(cpu[first], cpu[name]))),
      ]),
    );
    return results
      .filter(({ load, cpu }) => cpu[OURS] && cpu[load.peer])
      .map(({ load: { label, peer, goal }, cpu }) => ({
        name: `CPU ÷ ${SERVERS[peer].label}, ${label}`,
        goal: atMost(goal),
        series: ratios(cpu[OURS], cpu[peer]),
      }));
  },
};
