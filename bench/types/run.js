// Counts the type instantiations that it takes to check an application's routes and one call of each.
// Usage, after building the package and `npm ci` here: node run.js [ROUTES]
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hono, koaWebmvc } from './sources.js';

const count = Number(process.argv[2] ?? 1000);
const TARGET = 0.25;
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: Infinity });
const versionOf = (name) => JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')).version;

function write(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(`${folder}/${name}`, text);
}

/** Only what the calls import is checked, as in a front end's project. */
function measure(compiler, folder, files) {
  const paths = { 'koa-webmvc/*': ['../../../../dist/*/index.d.ts'] };
  const compilerOptions = {
    target: 'es2023',
    module: 'nodenext',
    types: [],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    paths,
  };
  write(folder, { 'check.json': JSON.stringify({ compilerOptions, files }) });
  // With several checkers, TypeScript 7 counts some work once for each.
  const flags = compiler === 'typescript' ? ['--singleThreaded'] : [];
  const report = node(
    '--max-old-space-size=4096',
    `node_modules/${compiler}/bin/tsc`,
    '-p',
    `${folder}/check.json`,
    '--extendedDiagnostics',
    ...flags,
  );
  return Number(/^Instantiations:\s+(\d+)/m.exec(report)[1]);
}

process.chdir(import.meta.dirname);
try {
  write('.tmp/hono', hono(count));
  const forms = { declared: koaWebmvc(count, true), inferred: koaWebmvc(count, false) };
  for (const [name, files] of Object.entries(forms)) {
    write(`.tmp/${name}`, files);
    node('../../dist/cli/index.js', 'types', `.tmp/${name}/app.ts`, '--out', `.tmp/${name}/api.ts`);
  }

  const rows = ['typescript', 'typescript5'].flatMap((compiler) => {
    const theirs = measure(compiler, '.tmp/hono', ['calls.ts']);
    return Object.keys(forms).map((results) => {
      const ours = measure(compiler, `.tmp/${results}`, ['calls.ts']);
      return {
        TypeScript: versionOf(compiler),
        results,
        'koa-webmvc': ours,
        Hono: theirs,
        ratio: Number((ours / theirs).toFixed(3)),
      };
    });
  });
  console.log(
    `Instantiations for ${count} routes, each called once. Hono ${versionOf('hono')}, zod ${versionOf('zod')}.`,
  );
  console.table(rows);
  process.exitCode = rows.every(({ ratio }) => ratio < TARGET) ? 0 : 1;
} catch (error) {
  console.error(error.stdout?.slice(0, 2000) || error);
  process.exitCode = 1;
} finally {
  rmSync('.tmp', { recursive: true, force: true });
}
