import { OURS } from '../harness/catalog.js';
import { under } from '../harness/verdicts.js';
import { compareSetUps } from './own-cost.js';

export const interceptors = {
  about: 'koa-webmvc with three synchronous interceptors against none',
  needs: [OURS],
  defaults: { rounds: 5, seconds: 2.4 },
  async run(options) {
    const setUps = { 'no interceptors': {}, 'three interceptors': { interceptors: true } };
    const shares = await compareSetUps('Interceptors', setUps, options);
    const series = shares.map((share) => (1 - share) * 100);
    return [{ name: 'Throughput lost to three synchronous interceptors, %', goal: under(3), series }];
  },
};
