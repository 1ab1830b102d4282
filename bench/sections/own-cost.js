import { LOADS, OURS, SERVERS } from '../harness/catalog.js';
import { printTable, spread, whole } from '../harness/report.js';
import { compare } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';

/** Compares two set-ups of koa-webmvc on the GET. Resolves to the second's share of the first, round by round. */
export async function compareSetUps(title, setUps, options) {
  const variants = Object.entries(setUps).map(([name, setUp]) => [name, { ...SERVERS[OURS], ...setUp }]);
  const { rates } = await compare(Object.fromEntries(variants), ['get'], options);
  const [[baseName, base], [changedName, changed]] = Object.entries(rates.get);
  const shares = ratios(changed, base);
  printTable(
    title,
    `${LOADS.get.label}: ${options.rounds} rounds of ${options.seconds} s, each after ${options.warmup} s of warm-up.`,
    ['koa-webmvc with', 'requests per second', 'share'],
    [
      [baseName, whole(base), '1'],
      [changedName, whole(changed), spread(shares, 3)],
    ],
  );
  return shares;
}
