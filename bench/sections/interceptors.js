import { LOADS, OURS } from '../harness/catalog.js';
import { printTable, progress, spread, whole } from '../harness/report.js';
import { warmUp } from '../harness/rounds.js';
import { startServer } from '../harness/server.js';
import { ratios } from '../harness/statistics.js';
import { under } from '../harness/verdicts.js';
import { takeTurns } from '../harness/wrk.js';

const SET_UPS = {
  none: 'no interceptors',
  three: 'three synchronous interceptors',
  around: 'one pass-through around hook',
};
const NAMES = Object.keys(SET_UPS);

/** Two processes of the same code differ by more than interceptors cost, so here one process has all the set-ups. */
export const interceptors = {
  about: 'koa-webmvc with three synchronous interceptors, and with one around hook, against none',
  needs: [OURS],
  defaults: { rounds: 7, seconds: 5.4 },
  async run({ rounds, seconds, warmup }) {
    const rates = Object.fromEntries(NAMES.map((name) => [name, []]));
    for (let round = 0; round < rounds; round++) {
      const server = await startServer({ label: OURS, args: ['servers/interceptors.js'] });
      const entrants = NAMES.map((name) => ({ server, load: { ...LOADS.get, headers: { 'X-Set-Up': name } } }));
      await warmUp([server], () => takeTurns(entrants, warmup));
      for (const [index, { rate }] of (await takeTurns(entrants, seconds)).entries()) rates[NAMES[index]].push(rate);
      await server.stop();
      progress(
        `Round ${round + 1}/${rounds}, interceptors: ${NAMES.map((name) => `${name} ${Math.round(rates[name][round])}`).join(', ')}`,
      );
    }
    const shares = (name) => ratios(rates[name], rates.none);
    printTable(
      'Interceptors',
      `${LOADS.get.label}: ${rounds} rounds of ${seconds} s, each after ${warmup} s of warm-up.`,
      ['koa-webmvc with', 'requests per second', 'share'],
      NAMES.map((name) => [SET_UPS[name], whole(rates[name]), spread(shares(name), 3)]),
    );
    return NAMES.slice(1).map((name) => ({
      name: `Throughput lost to ${SET_UPS[name]}, %`,
      goal: under(3),
      series: shares(name).map((share) => (1 - share) * 100),
    }));
  },
};
