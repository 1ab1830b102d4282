// Markdown goes to stdout and progress to stderr, so that the report can be redirected to a file.
import { median, quantile } from './statistics.js';

export const progress = (text) => console.error(text);

export const print = (text) => console.log(`${text}\n`);

export function printTable(title, note, header, rows) {
  const widths = header.map((_, column) => Math.max(3, ...[header, ...rows].map((row) => row[column].length)));
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  print(`## ${title}`);
  print(note);
  print([header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n'));
}

/** A series' median, as a whole number. */
export const whole = (series) => Math.round(median(series)).toLocaleString('en-US');

/** A series' median, then its quartiles in brackets. */
export function spread(series, digits = 2) {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(series, share).toFixed(digits));
  if (series.length === 1) return middle;
  return `${middle} (${low}${low.startsWith('-') ? ' to ' : '–'}${high})`;
}
