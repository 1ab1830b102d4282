import { LOADS, OURS, SERVERS } from '../harness/catalog.js';
import { printTable, spread, whole } from '../harness/report.js';
import { compare } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { atLeast } from '../harness/verdicts.js';

export const scale = {
  about: 'koa-webmvc with 10,000 routes against 10',
  needs: [OURS],
  defaults: { rounds: 7, seconds: 2.4 },
  async run(options) {
    const having = (routes) => ({ ...SERVERS[OURS], routes });
    const { rates } = await compare({ few: having(10), many: having(10_000) }, ['get'], options);
    const { few, many } = rates.get;
    const series = ratios(many, few);
    printTable(
      'Number of routes',
      `${LOADS.get.label}: ${options.rounds} rounds of ${options.seconds} s, each after ${options.warmup} s of warm-up.`,
      ['koa-webmvc with', 'requests per second', 'share'],
      [
        ['10 routes', whole(few), '1'],
        ['10,000 routes', whole(many), spread(series, 3)],
      ],
    );
    return [{ name: 'Throughput with 10,000 routes ÷ with 10', goal: atLeast(0.95), series }];
  },
};
