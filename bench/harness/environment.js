import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { BENCH } from './processes.js';
import { print } from './report.js';
import { CONNECTIONS, TURN_MS } from './wrk.js';

const PACKAGES = [
  'koa-webmvc',
  'koa',
  '@koa/router',
  'koa-body',
  'routing-controllers',
  '@nestjs/core',
  'fastify',
  'hono',
  'zod',
];

const versionOf = (name) => JSON.parse(readFileSync(join(BENCH, 'node_modules', name, 'package.json'), 'utf8')).version;

export function printEnvironment() {
  print('# Benchmark results');
  print(`Node ${process.versions.node} on ${cpus()[0].model.trim()} (${availableParallelism()} cores), Linux.`);
  print(`${PACKAGES.map((name) => `${name} ${versionOf(name)}`).join(', ')}.`);
  print(
    `wrk keeps ${CONNECTIONS} connections busy on loopback, on a different core from the server. Every round starts\n` +
      `fresh processes in rotated order and warms them up on both cores; then they are pinned and take turns of ${TURN_MS} ms.\n` +
      'Ratios are taken within a round. Figures are medians over the rounds, with the quartiles in brackets.',
  );
}
