import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { OURS, SERVERS } from './catalog.js';
import { BENCH, CORES } from './processes.js';
import { progress } from './report.js';

const TOOLS = { wrk: 'wrk', taskset: 'util-linux' };

const exists = (path) => existsSync(join(BENCH, path));

function run(purpose, command, args) {
  progress(`${purpose}...`);
  const { status } = spawnSync(command, args, { cwd: BENCH, stdio: ['ignore', process.stderr, process.stderr] });
  if (status !== 0) throw new Error(`${purpose} failed.`);
}

/** Checks the machine, installs this folder's packages on the first run, and compiles the TypeScript servers. */
export function prepare(servers) {
  if (process.platform !== 'linux') throw new Error('The benchmark needs Linux, for taskset and /proc.');
  for (const [tool, aptPackage] of Object.entries(TOOLS)) {
    if (spawnSync(tool, ['--version']).error) {
      throw new Error(`${tool} is not on the PATH. On Debian or Ubuntu: apt-get install ${aptPackage}`);
    }
  }
  if (CORES.client === CORES.server) throw new Error('The benchmark needs two cores: for the server and for wrk.');
  if (servers.includes(OURS) && !exists('../dist')) {
    throw new Error('koa-webmvc is not built. Run `npm ci && npm run build` in the parent folder.');
  }

  if (!exists('node_modules')) run('Installing the peers', 'npm', ['ci', '--no-audit', '--no-fund']);
  if (servers.some((name) => SERVERS[name].compiled))
    run('Compiling the TypeScript servers', 'node_modules/.bin/tsc', []);
}
