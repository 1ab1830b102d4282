import { OURS } from '../harness/catalog.js';
import { atLeast } from '../harness/verdicts.js';
import { compareSetUps } from './own-cost.js';

export const scale = {
  about: 'koa-webmvc with 10,000 routes against 10',
  needs: [OURS],
  defaults: { rounds: 5, seconds: 2.4 },
  async run(options) {
    const setUps = { '10 routes': { routes: 10 }, '10,000 routes': { routes: 10_000 } };
    const series = await compareSetUps('Number of routes', setUps, options);
    return [{ name: 'Throughput with 10,000 routes ÷ with 10', goal: atLeast(0.95), series }];
  },
};
