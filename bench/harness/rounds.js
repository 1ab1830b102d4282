import { checkAnswers } from './agreement.js';
import { LOADS } from './catalog.js';
import { progress } from './report.js';
import { startServer } from './server.js';
import { mean } from './statistics.js';
import { runSlice, slicesIn } from './wrk.js';

export const rotate = (items, by) => items.map((_, index) => items[(index + by) % items.length]);

/**
 * V8 needs some 40,000 requests of a kind to finish compiling for it, and more to settle the size of its heap. On one
 * core, its compiler threads would compete with the load. The servers take turns, since one that stands idle while the
 * others warm up is slow again afterwards.
 */
export async function warmUp(servers, loads, seconds, drive = runSlice) {
  for (const server of servers) server.pin('both');
  for (let slice = 0; slice < slicesIn(seconds); slice++) {
    for (const load of loads) for (const server of servers) await drive(server, load);
  }
  for (const server of servers) server.pin('server');
}

/** The servers take turns, there and back, so that a change in the machine's speed falls on all of them alike. */
async function takeTurns(entrants, load, seconds) {
  const rates = Object.fromEntries(entrants.map(({ key }) => [key, []]));
  for (let slice = 0; slice < slicesIn(seconds); slice++) {
    for (const { key, server, readings } of slice % 2 ? entrants.toReversed() : entrants) {
      rates[key].push((await runSlice(server, LOADS[load])).rate);
      readings.push(server.residentMiB());
    }
  }
  return Object.entries(rates).map(([key, slices]) => [key, mean(slices)]);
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
  const requests = loads.map((load) => LOADS[load]);
  for (let round = 0; round < rounds; round++) {
    const entrants = [];
    for (const key of rotate(keys, round))
      entrants.push({ key, server: await startServer(variants[key]), readings: [] });
    const servers = entrants.map(({ server }) => server);
    await warmUp(servers, requests, warmup);
    for (const load of rotate(loads, round)) {
      for (const [key, rate] of await takeTurns(entrants, load, seconds)) rates[load][key].push(rate);
      const figures = keys.map((key) => `${key} ${Math.round(rates[load][key][round])}`);
      progress(`Round ${round + 1}/${rounds}, ${LOADS[load].label}: ${figures.join(', ')}`);
    }
    for (const { key, server, readings } of entrants) {
      memory[key].push(Math.max(...readings));
      await server.stop();
    }
  }
  return { rates, memory };
}
