// Runs the specs on the newer Node releases, and on the lowest Koa of the peer range. Usage: test-hosts.mjs [NAME ...]
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const { peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const lowestKoa = /\d+\.\d+\.\d+/.exec(peerDependencies.koa)[0];

/** Installs conda-forge's build of a Node release in a folder, and gives the variables that select it. */
function useNode(major, folder) {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  const { error, status } = spawnSync(
    'micromamba',
    ['create', '-qy', '--prefix', folder, ...channel, `nodejs=${major}`],
    { stdio: 'inherit' },
  );
  if (status !== 0)
    throw new Error(`Node ${major} is installed with micromamba, which ${error ? 'is not on the PATH' : 'failed'}.`);
  return { PATH: `${folder}/bin${delimiter}${process.env.PATH}` };
}

/** Installs a Koa release in a folder, and gives the variables that make `koa` mean it, in child processes too. */
function useKoa(version, folder) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/package.json`, '{ "private": true }');
  execFileSync('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', `koa@${version}`], {
    cwd: folder,
    stdio: 'inherit',
  });
  const parentURL = pathToFileURL(`${folder}/`).href;
  const hook = `export const resolve = (name, context, next) => next(name, name === 'koa' ? { ...context, parentURL: '${parentURL}' } : context);`;
  writeFileSync(`${folder}/hook.mjs`, hook);
  writeFileSync(`${folder}/use.mjs`, "(await import('node:module')).register('./hook.mjs', import.meta.url);");
  return { NODE_OPTIONS: `--import ${parentURL}use.mjs` };
}

const HOSTS = {
  'node-22': (folder) => useNode(22, folder),
  'node-24': (folder) => useNode(24, folder),
  'lowest-koa': (folder) => useKoa(lowestKoa, folder),
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(HOSTS)) {
  const folder = resolve('.tmp/hosts', name);
  rmSync(folder, { recursive: true, force: true });
  const env = { ...process.env, ...HOSTS[name](folder) };
  const versions = `import { readFileSync } from 'node:fs';
    console.log('Node', process.version, 'with Koa', JSON.parse(readFileSync(new URL('../package.json', import.meta.resolve('koa')))).version);`;
  execFileSync('node', ['--input-type=module', '-e', versions], { env, stdio: 'inherit' });
  execFileSync('node', ['node_modules/mocha/bin/mocha.js', 'spec/**/*.spec.ts'], { env, stdio: 'inherit' });
}
