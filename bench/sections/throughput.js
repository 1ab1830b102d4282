import { BASIC_LOADS, LOADS, OURS, SERVERS } from '../harness/catalog.js';
import { drawChart } from '../harness/chart.js';
import { printTable, spread, whole } from '../harness/report.js';
import { compare } from '../harness/rounds.js';
import { geometricMeans, ratios } from '../harness/statistics.js';
import { atLeast, atMost } from '../harness/verdicts.js';

const APPLICATIONS = {
  small: { label: 'small application', loads: BASIC_LOADS },
  large: { label: '1,000 routes', loads: ['routes'], routes: LOADS.routes.routes },
};
const LABELLED = { ...LOADS, ...APPLICATIONS, mean: { label: 'geometric mean' } };

/** Resolves to `rates` by load (the geometric mean counts as one) and `memory` by application, each then by server. */
async function measure(options) {
  const perServer = (valueOf) => Object.fromEntries(options.servers.map((name) => [name, valueOf(name)]));
  const rates = {};
  const memory = {};
  for (const [application, { loads, routes }] of Object.entries(APPLICATIONS)) {
    const chosen = loads.filter((load) => options.loads.includes(load));
    if (!chosen.length) continue;
    const variants = perServer((name) => ({ ...SERVERS[name], routes }));
    const results = await compare(variants, chosen, options);
    Object.assign(rates, results.rates);
    memory[application] = results.memory;
    if (BASIC_LOADS.every((load) => chosen.includes(load))) {
      rates.mean = perServer((name) => geometricMeans(BASIC_LOADS.map((load) => rates[load][name])));
    }
  }
  return { rates, memory };
}

function report({ rates, memory }, { servers, rounds, seconds, warmup }) {
  const table = (title, note, columns, cell) => {
    const header = ['server', ...Object.keys(columns).map((key) => LABELLED[key].label)];
    const rows = servers.map((name) => [SERVERS[name].label, ...Object.values(columns).map((all) => cell(all, name))]);
    printTable(title, note, header, rows);
  };
  const baseline = servers.includes('koa') ? 'koa' : servers.at(-1);
  const share = (all, name) => (name === baseline ? '1' : spread(ratios(all[name], all[baseline])));
  const absolute = (all, name) => whole(all[name]);
  const note =
    `${rounds} rounds of ${seconds} s per load, after ${warmup} s of warm-up on each.` +
    (rates.mean ? ' The geometric mean is of the first three loads.' : '') +
    (rates.routes?.koa ? '\nPlain Koa has no router, so it is the same server under every load.' : '');
  table(`Throughput as a share of ${SERVERS[baseline].label}`, note, rates, share);
  table('Requests per second', 'From the same rounds.', rates, absolute);
  table('Resident memory under load', 'MiB: the highest reading in each of the same rounds.', memory, absolute);
}

function targetsOf({ rates, memory }) {
  const target = (subject, columns, key, peer, goal) => {
    const { [OURS]: ours, [peer]: theirs } = columns[key] ?? {};
    const name = `${subject} ÷ ${SERVERS[peer].label}, ${LABELLED[key].label}`;
    return ours && theirs ? [{ name, goal, series: ratios(ours, theirs) }] : [];
  };
  return [
    ...target('Throughput', rates, 'mean', 'koa', atLeast(1)),
    ...target('Throughput', rates, 'mean', 'nest', atLeast(1.1)),
    ...target('Throughput', rates, 'routes', 'koa-router', atLeast(4)),
    ...target('Resident memory', memory, 'small', 'koa', atMost(1.15)),
    ...target('Resident memory', memory, 'large', 'koa-router', atMost(1.1)),
  ];
}

export const throughput = {
  about: 'every server under every load, with its resident memory',
  loads: Object.keys(LOADS),
  defaults: { rounds: 7, seconds: 1.8 },
  async run(options) {
    const results = await measure(options);
    report(results, options);
    if (options.chart) drawChart(options.chart, results.rates);
    return targetsOf(results);
  },
};
