// Runs the specs on the newer Node releases, and on the lowest Koa of the peer range. Usage: test-hosts.mjs [NAME ...]
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const { peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const lowestKoa = /\d+\.\d+\.\d+/.exec(peerDependencies.koa)[0];
const HOSTS = { 'node-22': 'node@22', 'node-24': 'node@24', 'lowest-koa': `koa@${lowestKoa}` };

/** An option for Node that makes `koa` mean the copy in a folder, for `import` and in child processes too. */
function useKoaIn(folder) {
  const parentURL = pathToFileURL(`${folder}/`).href;
  const hook = `export const resolve = (name, context, next) => next(name, name === 'koa' ? { ...context, parentURL: '${parentURL}' } : context);`;
  writeFileSync(`${folder}/hook.mjs`, hook);
  writeFileSync(`${folder}/use.mjs`, "(await import('node:module')).register('./hook.mjs', import.meta.url);");
  return `--import ${parentURL}use.mjs`;
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(HOSTS)) {
  const folder = resolve('.tmp/hosts', name);
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/package.json`, '{ "private": true }');
  execFileSync('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', HOSTS[name]], {
    cwd: folder,
    stdio: 'inherit',
  });

  const env = { ...process.env, PATH: `${folder}/node_modules/.bin${delimiter}${process.env.PATH}` };
  if (name === 'lowest-koa') env.NODE_OPTIONS = useKoaIn(folder);
  const versions = `import { readFileSync } from 'node:fs';
    console.log('Node', process.version, 'with Koa', JSON.parse(readFileSync(new URL('../package.json', import.meta.resolve('koa')))).version);`;
  execFileSync('node', ['--input-type=module', '-e', versions], { env, stdio: 'inherit' });
  execFileSync('node', ['node_modules/mocha/bin/mocha.js', 'spec/**/*.spec.ts'], { env, stdio: 'inherit' });
}
