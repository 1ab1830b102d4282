import { OURS, SERVERS } from '../harness/catalog.js';
import { spawnPinned } from '../harness/processes.js';
import { printTable, progress, spread } from '../harness/report.js';
import { rotate } from '../harness/rounds.js';
import { under } from '../harness/verdicts.js';

const ROUTERS = [OURS, 'koa-router'];
const PATHS = { 'unrelated path': '/assets/app.js', 'path below a route': '/resource500/42/avatar' };

async function probe(name, path, seconds) {
  const args = ['probes/pass-through.js', name, path, String(seconds)];
  const { code, stdout, stderr } = await spawnPinned('server', process.execPath, args, { ROUTES: '1000' }).ended;
  if (code !== 0) throw new Error(`The pass-through probe of ${name} failed.\n${stderr}`);
  return Number(stdout);
}

export const passThrough = {
  about: 'in-process cost of a request that no route matches',
  needs: ROUTERS,
  defaults: { rounds: 5, seconds: 0.25 },
  async run({ servers, rounds, seconds }) {
    const names = ROUTERS.filter((name) => servers.includes(name));
    const cases = Object.entries(PATHS).map(([label, path]) => ({
      label,
      path,
      costs: Object.fromEntries(names.map((name) => [name, []])),
    }));
    for (let round = 0; round < rounds; round++) {
      for (const { path, costs } of cases) {
        for (const name of rotate(names, round)) costs[name].push(await probe(name, path, seconds));
      }
      progress(`Pass-through, round ${round + 1}/${rounds}`);
    }
    printTable(
      'Requests that are not ours',
      'Microseconds that a middleware with 1,000 routes adds, over one that only calls `next()`. Measured in process,\n' +
        `with a fresh Koa context for every call: ${rounds} rounds of ${seconds} s.`,
      ['middleware', ...cases.map(({ label, path }) => `${label} (\`${path}\`)`)],
      names.map((name) => [SERVERS[name].label, ...cases.map(({ costs }) => spread(costs[name]))]),
    );
    if (!names.includes(OURS)) return [];
    return cases.map(({ label, costs }) => ({
      name: `Pass-through, ${label}, µs`,
      goal: under(1),
      series: costs[OURS],
    }));
  },
};
