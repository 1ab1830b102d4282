import { parseArgs } from 'node:util';
import { SECTIONS } from '../sections/index.js';
import { SERVERS } from './catalog.js';

const withLoads = Object.entries(SECTIONS).filter(([, { loads }]) => loads);

const sectionLines = Object.entries(SECTIONS).map(([name, { about, defaults }]) => {
  const length = `${defaults.rounds} rounds${defaults.seconds ? ` of ${defaults.seconds} s` : ''}`;
  return `  ${name.padEnd(14)}${about} (${length})`;
});

export const HELP = `Usage: npm start -- [flags]

  --sections a,b  the sections below (default: all, or only those of the --loads)
  --servers a,b   ${Object.keys(SERVERS).join(', ')} (default: all)
  --loads a,b     ${withLoads.map(([name, { loads }]) => `for ${name}: ${loads.join(', ')}`).join(`\n${' '.repeat(18)}`)}
  --rounds n      rounds per comparison (default: by section)
  --seconds n     measured seconds per server, load and round (default: by section)
  --warmup n      seconds of each load on a fresh server before it is measured (default: 4)
  --chart file    draws the throughput section as SVG
  --check         only check that the servers' answers agree
  --help

Sections:
${sectionLines.join('\n')}

Markdown goes to stdout, progress to stderr. A wrong answer or a failed request ends the run with
exit code 1; a missed target does not.

  npm start -s > results.md
  npm start -- --servers koa-webmvc,koa --loads get --rounds 5 --seconds 1.8`;

function chosen(flag, text, known) {
  const names = text?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`--${flag} has no "${unknown}". Choose from ${known.join(', ')}.`);
  return known.filter((name) => names.includes(name));
}

function number(flag, text, { least, integer = false }) {
  if (text === undefined) return undefined;
  const value = Number(text);
  if (value >= least && (integer ? Number.isInteger(value) : Number.isFinite(value))) return value;
  throw new Error(`--${flag} takes a ${integer ? 'whole ' : ''}number of at least ${least}, not "${text}".`);
}

export function parseOptions(args) {
  const text = { type: 'string' };
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    args,
    options: {
      sections: text,
      servers: text,
      loads: text,
      rounds: text,
      seconds: text,
      warmup: text,
      chart: text,
      check: flag,
      help: flag,
    },
  });
  const loads = chosen(
    'loads',
    values.loads,
    withLoads.flatMap(([, section]) => section.loads),
  );
  const loaded = withLoads.filter(([, section]) => section.loads.some((name) => loads.includes(name)));
  return {
    ...values,
    sections: chosen(
      'sections',
      values.sections ?? (values.loads && loaded.map(([name]) => name).join()),
      Object.keys(SECTIONS),
    ),
    servers: chosen('servers', values.servers, Object.keys(SERVERS)),
    loads,
    rounds: number('rounds', values.rounds, { least: 1, integer: true }),
    seconds: number('seconds', values.seconds, { least: 0.25 }),
    warmup: number('warmup', values.warmup ?? '4', { least: 0.25 }),
  };
}
