import { printTable, spread } from './report.js';
import { quantile } from './statistics.js';

export const atLeast = (limit) => ({ text: `≥ ${limit}`, holds: (value) => value >= limit });
export const atMost = (limit) => ({ text: `≤ ${limit}`, holds: (value) => value <= limit });
export const under = (limit) => ({ text: `< ${limit}`, holds: (value) => value < limit });

function verdict(goal, series) {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => goal.holds(quantile(series, share)));
  return (middle ? 'met' : 'missed') + (low === high ? '' : ', within the spread');
}

/** A target is `{ name, goal, series }`, with one figure per round. */
export function printVerdicts(targets) {
  printTable(
    'Targets',
    'The median decides. "Within the spread" means that the goal lies between the quartiles.',
    ['target', 'goal', 'measured', 'verdict'],
    targets.map(({ name, goal, series }) => [name, goal.text, spread(series, 3), verdict(goal, series)]),
  );
}
