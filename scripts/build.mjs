// Builds dist/: one file for each entry point, because Node loads that much faster than a hundred modules.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { build } from 'rolldown';

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
const files = readdirSync('lib', { recursive: true }).map((file) => file.replaceAll('\\', '/'));

// dist/ is replaced in one step at the end, so a failed build leaves the last good one.
const out = join('.tmp', `dist-${process.pid}`);
process.on('exit', () => rmSync(out, { recursive: true, force: true }));

execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '-p', 'tsconfig.build.json', '--outDir', out], {
  stdio: 'inherit',
});

/** Bundles entry points, given by their paths in lib/ without the extension. What they share goes into one more file. */
function bundle(entries, own = {}) {
  return build({
    input: Object.fromEntries(entries.map((entry) => [entry, `lib/${entry}.ts`])),
    platform: 'node',
    external: (id, importer) => importer !== undefined && !(id in own) && !id.startsWith('.') && !isAbsolute(id),
    plugins: [
      { name: 'own-name', resolveId: (id) => own[id] && resolve(own[id]) },
      {
        // V8 compiles `instanceof` far better against a constant. With no import cycles, no class is used before its line.
        name: 'constant-classes',
        renderChunk: (code) => ({ code: code.replace(/^var (?=[\w$]+ = class\b)/gm, 'const '), map: null }),
      },
    ],
    transform: { target: 'node20' },
    output: {
      dir: out,
      // As deep as core/library.ts, which finds the package's folder from its own.
      chunkFileNames: 'core/[name].js',
      format: 'esm',
      comments: false,
      minifyInternalExports: false,
      sourcemap: true,
      // The maps are written in a scratch folder, one level deeper than dist/.
      sourcemapPathTransform: (path) => path.replace(/^\.\.[\\/]/, ''),
    },
  });
}

// The built-ins import the package by its name. In the bundle that means api.ts, the main entry point without them.
await bundle(['index', 'toolkit'], { 'koa-webmvc': 'lib/api.ts', 'koa-webmvc/toolkit': 'lib/toolkit.ts' });
for (const file of files.filter((name) => /^(?!strategies\/).*\/index\.ts$/.test(name)))
  await bundle([file.slice(0, -3)]);
for (const file of files.filter((name) => name.endsWith('.properties'))) cpSync(join('lib', file), join(out, file));

rmSync('dist', { recursive: true, force: true });
renameSync(out, 'dist');
