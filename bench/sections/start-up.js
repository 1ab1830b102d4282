import { OURS, SERVERS } from '../harness/catalog.js';
import { printTable, progress, spread } from '../harness/report.js';
import { rotate } from '../harness/rounds.js';
import { startServer } from '../harness/server.js';
import { ratios } from '../harness/statistics.js';
import { atMost } from '../harness/verdicts.js';

const ROUTERS = [OURS, 'koa-router'];
const APPLICATIONS = {
  'GET routes only': (name) => ['probes/listen.js', name],
  'with the POST route': (name) => SERVERS[name].args,
};

async function timeToListen(name, args) {
  const server = await startServer({ label: SERVERS[name].label, args, routes: 1000 });
  await server.stop();
  return server.startUpMs;
}

async function measure(names, argsOf, rounds) {
  // An unmeasured start brings the files into the page cache.
  for (const name of names) await timeToListen(name, argsOf(name));
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of rotate(names, round)) times[name].push(await timeToListen(name, argsOf(name)));
  }
  return times;
}

export const startUp = {
  about: 'process start to listening with 1,000 routes, against @koa/router',
  needs: ROUTERS,
  defaults: { rounds: 11 },
  async run({ servers, rounds }) {
    const names = ROUTERS.filter((name) => servers.includes(name));
    const cases = [];
    for (const [label, argsOf] of Object.entries(APPLICATIONS)) {
      progress(`Start-up, ${label}`);
      cases.push({ label, times: await measure(names, argsOf, rounds) });
    }
    printTable(
      'Start-up',
      `Milliseconds from process start to listening with 1,000 routes, on one core: ${rounds} rounds. With GET routes only,\n` +
        'neither application imports zod or koa-body. With the POST route both import zod, and @koa/router needs koa-body.',
      ['server', ...cases.map(({ label }) => label)],
      names.map((name) => [SERVERS[name].label, ...cases.map(({ times }) => spread(times[name], 0))]),
    );
    if (names.length < ROUTERS.length) return [];
    return cases.map(({ label, times }) => ({
      name: `Start-up time ÷ @koa/router, ${label}`,
      goal: atMost(1.25),
      series: ratios(times[OURS], times['koa-router']),
    }));
  },
};
