// Builds dist/: one file for each entry point, because Node loads that much faster than a hundred modules.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
const files = readdirSync('lib', { recursive: true }).map((file) => file.replaceAll('\\', '/'));

// dist/ is replaced in one step at the end, so a failed build leaves the last good one.
const out = join('.tmp', `dist-${process.pid}`);
process.on('exit', () => rmSync(out, { recursive: true, force: true }));

execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '-p', 'tsconfig.build.json', '--outDir', out], {
  stdio: 'inherit',
});

for (const entry of files.filter((file) => /(?:^|\/)index\.ts$/.test(file))) {
  await build({
    input: join('lib', entry),
    platform: 'node',
    // Plugins reach the core by the package's name, as a third party's do.
    external: (id, importer) => importer !== undefined && !id.startsWith('.') && !id.startsWith(process.cwd()),
    // V8 compiles `instanceof` far better against a constant. With no import cycles, no class is used before its line.
    plugins: [
      { name: 'constant-classes', renderChunk: (code) => code.replace(/^var (?=[\w$]+ = class\b)/gm, 'const ') },
    ],
    transform: { target: 'node20' },
    output: { file: join(out, entry.replace(/ts$/, 'js')), format: 'esm', comments: false },
  });
}
for (const file of files.filter((name) => name.endsWith('.properties'))) cpSync(join('lib', file), join(out, file));

rmSync('dist', { recursive: true, force: true });
renameSync(out, 'dist');
