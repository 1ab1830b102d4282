import { checkAnswers } from './agreement.js';
import { LOADS } from './catalog.js';
import { progress } from './report.js';
import { startServer } from './server.js';
import { takeTurns } from './wrk.js';

export const rotate = (items, by) => items.map((_, index) => items[(index + by) % items.length]);

/**
 * V8 needs some 40,000 requests of a kind to finish compiling for it, and more to settle the size of its heap. On one
 * core, its compiler threads would compete with the load, so the servers have both while `work` runs.
 */
export async function warmUp(servers, work) {
  for (const server of servers) server.pin('both');
  await work();
  for (const server of servers) server.pin('server');
}

/**
 * Compares server variants. In every round each gets one fresh process, which serves all the loads.
 * Resolves to `{ rates: { [load]: { [key]: series } }, memory: { [key]: series } }`, with one figure per round.
 */
export async function compare(variants, loads, { rounds, seconds, warmup }) {
  const keys = Object.keys(variants);
  for (const key of keys) await checkAnswers(variants[key]);

  const emptySeries = () => Object.fromEntries(keys.map((key) => [key, []]));
  const rates = Object.fromEntries(loads.map((load) => [load, emptySeries()]));
  const memory = emptySeries();
  for (let round = 0; round < rounds; round++) {
    const order = rotate(keys, round);
    const servers = [];
    for (const key of order) servers.push(await startServer(variants[key]));
    const entrantsOf = (load) => servers.map((server) => ({ server, load: LOADS[load] }));
    await warmUp(servers, () => takeTurns(loads.flatMap(entrantsOf), warmup));
    for (const load of rotate(loads, round)) {
      for (const [index, { rate }] of (await takeTurns(entrantsOf(load), seconds)).entries())
        rates[load][order[index]].push(rate);
      const figures = keys.map((key) => `${key} ${Math.round(rates[load][key][round])}`);
      progress(`Round ${round + 1}/${rounds}, ${LOADS[load].label}: ${figures.join(', ')}`);
    }
    for (const [index, server] of servers.entries()) {
      memory[order[index]].push(server.peakMiB);
      await server.stop();
    }
  }
  return { rates, memory };
}
