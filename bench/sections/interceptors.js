import { OURS } from '../harness/catalog.js';
import { under } from '../harness/verdicts.js';
import { compareSetUps } from './own-cost.js';

const SET_UPS = { 'three synchronous interceptors': 'three', 'one pass-through around hook': 'around' };

export const interceptors = {
  about: 'koa-webmvc with three synchronous interceptors, and with one around hook, against none',
  needs: [OURS],
  defaults: { rounds: 5, seconds: 2.4 },
  async run(options) {
    const targets = [];
    for (const [name, interceptors] of Object.entries(SET_UPS)) {
      const shares = await compareSetUps('Interceptors', { 'no interceptors': {}, [name]: { interceptors } }, options);
      targets.push({
        name: `Throughput lost to ${name}, %`,
        goal: under(3),
        series: shares.map((share) => (1 - share) * 100),
      });
    }
    return targets;
  },
};
