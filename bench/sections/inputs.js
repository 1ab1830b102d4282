import { OURS } from '../harness/catalog.js';
import { INPUTS } from '../harness/inputs.js';
import { spawnPinned } from '../harness/processes.js';
import { printTable, progress, spread, whole } from '../harness/report.js';
import { median, ratios } from '../harness/statistics.js';

async function probe(kind, factor) {
  const { code, stdout, stderr } = await spawnPinned('server', process.execPath, [
    'probes/inputs.js',
    kind,
    String(factor),
  ]).ended;
  if (code !== 0) throw new Error(`The probe of "${kind}" failed.\n${stderr}`);
  return JSON.parse(stdout);
}

export const inputs = {
  about: 'the cost of each kind of input at a usual size, and at ten times that',
  needs: [OURS],
  defaults: { rounds: 3 },
  async run({ rounds }) {
    const rows = [];
    for (const kind of Object.keys(INPUTS)) {
      progress(`Input: ${kind}`);
      const [usual, large] = [[], []];
      for (let round = 0; round < rounds; round++) {
        usual.push(await probe(kind, 1));
        large.push(await probe(kind, 10));
      }
      const [short, long] = [usual, large].map((results) => results.map(({ milliseconds }) => milliseconds));
      const memory = [usual, large].map((results) => whole(results.map(({ mebibytes }) => mebibytes)));
      rows.push([
        kind,
        median(short).toFixed(1),
        median(long).toFixed(1),
        spread(ratios(long, short), 1),
        memory.join(', '),
      ]);
    }
    printTable(
      'Large inputs',
      `CPU milliseconds for one request, client included: the median of 15 after a warm-up, in each of ${rounds} fresh processes.\n` +
        'Memory is how far the process grew over all 30 requests, garbage included. Quadratic growth would show as a ratio near 100.',
      ['input, at its usual size', 'usual', 'ten times', 'ratio', 'MiB (usual, ten times)'],
      rows,
    );
    return [];
  },
};
