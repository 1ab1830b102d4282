import assert from 'node:assert/strict';
import { APPLICATION_LOADS } from '../harness/application-loads.js';
import { headersOf, OURS, SERVERS } from '../harness/catalog.js';
import { printTable, progress, spread } from '../harness/report.js';
import { rotate, warmUp } from '../harness/rounds.js';
import { startServer } from '../harness/server.js';
import { echoInTurns } from '../harness/sockets.js';
import { median, ratios } from '../harness/statistics.js';
import { atMost } from '../harness/verdicts.js';
import { takeTurns } from '../harness/wrk.js';

/** By their folder in servers/. */
const PEERS = { application: ['koa', 'fastify', 'hono'], secured: ['fastify', 'nest'], socket: ['ws'] };

const labelOf = (name) => SERVERS[name]?.label ?? `bare ${name}`;

/** Sends one request, and rejects unless the answer is right. */
async function ask(server, load) {
  const { method, path, body, status, json } = load;
  const headers = { ...headersOf(load), ...(load.tokens && { Authorization: `Bearer ${load.tokens[0]}` }) };
  const response = await fetch(server.origin + path, { method, body, headers });
  const answer = await response.json();
  assert.deepEqual([response.status, json && answer], [status, json], `${server.label}: ${load.label}`);
}

/** Resolves to the number of requests that each server answered. They take turns. */
async function drive(servers, load, seconds) {
  if (load.message) return echoInTurns(servers, load, seconds);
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
  if (!load.message) for (const server of servers) await ask(server, load);
  await warmUp(servers, () => drive(servers, load, warmup));
  const before = servers.map((server) => server.cpuMicroseconds());
  const requests = await drive(servers, load, seconds);
  return servers.map((server, index) => (server.cpuMicroseconds() - before[index]) / requests[index]);
}

/** Runs the loads of one folder's servers. Resolves to each load with the `cpu` of each server, one figure per round. */
async function compareIn(folder, options) {
  const names = [OURS, ...PEERS[folder]].filter((name) => !SERVERS[name] || options.servers.includes(name));
  const results = Object.entries(APPLICATION_LOADS)
    .filter(([name, { servers = 'application' }]) => servers === folder && options.loads.includes(name))
    .map(([, load]) => ({ load, cpu: Object.fromEntries(names.map((name) => [name, []])) }));
  for (let round = 0; round < options.rounds && results.length > 0; round++) {
    const order = rotate(names, round);
    const servers = [];
    for (const name of order) {
      const file = `${SERVERS[name]?.compiled ? 'dist' : 'servers'}/${folder}/${name}.js`;
      servers.push(await startServer({ label: labelOf(name), args: [file] }));
    }
    for (const { load, cpu } of results) {
      for (const [index, figure] of (await measure(servers, load, options)).entries()) cpu[order[index]].push(figure);
      const figures = names.map((name) => `${name} ${cpu[name][round].toFixed(1)}`);
      progress(`Round ${round + 1}/${options.rounds}, ${load.label}: ${figures.join(', ')}`);
    }
    for (const server of servers) await server.stop();
  }
  return results;
}

export const application = {
  about: 'server CPU for lists, entities, refusals, uploads, tokens and sockets',
  needs: [OURS],
  loads: Object.keys(APPLICATION_LOADS),
  defaults: { rounds: 7, seconds: 1.8 },
  async run(options) {
    const results = [];
    for (const folder of Object.keys(PEERS)) results.push(...(await compareIn(folder, options)));

    const peers = [...new Set(results.flatMap(({ cpu }) => Object.keys(cpu)))].filter((name) => name !== OURS);
    printTable(
      'Requests of real applications',
      `Server CPU for one request: ${options.rounds} rounds of ${options.seconds} s. A multiple below 1 means that ${OURS} needs less.`,
      ['load', 'µs', ...peers.map((name) => `× ${labelOf(name)}`)],
      results.map(({ load, cpu }) => [
        load.label,
        median(cpu[OURS]).toFixed(0),
        ...peers.map((name) => (cpu[name] ? spread(ratios(cpu[OURS], cpu[name])) : '')),
      ]),
    );
    return results.flatMap(({ load, cpu }) =>
      Object.entries(load.goals)
        .filter(([peer]) => cpu[peer])
        .map(([peer, goal]) => ({
          name: `CPU ÷ ${labelOf(peer)}, ${load.label}`,
          goal: atMost(goal),
          series: ratios(cpu[OURS], cpu[peer]),
        })),
    );
  },
};
