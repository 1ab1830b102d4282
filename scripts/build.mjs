// Builds dist/: one file for each entry point, because Node loads that much faster than a hundred modules.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { build } from 'rolldown';

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
const files = readdirSync('lib', { recursive: true }).map((file) => file.replaceAll('\\', '/'));

// dist/ is replaced in one step at the end, so a failed build leaves the last good one.
const out = join('.tmp', `dist-${process.pid}`);
process.on('exit', () => rmSync(out, { recursive: true, force: true }));

execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '-p', 'tsconfig.build.json', '--outDir', out], {
  stdio: 'inherit',
});

const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Each change keeps every line where it is, so that the source maps stay true. */
const rewrite = {
  name: 'rewrite',
  // An application's bundle has no properties file beside it, so it gets the text.
  transform: (code, file) => ({
    code: code.replace(/readFileSync\(new URL\('(dispatcher\.properties)', import\.meta\.url\), 'utf8'\)/, (_, name) =>
      JSON.stringify(readFileSync(join(dirname(file), name), 'utf8')),
    ),
    map: null,
  }),
  // One such character would make V8 keep the whole file at two bytes a character, and load it more slowly.
  // This comes last, since rolldown prints each chunk again after `renderChunk`, without the escapes.
  generateBundle(_options, files) {
    for (const file of Object.values(files)) if (file.code) file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

/** Bundles entry points, given by their paths in lib/ without the extension. */
function bundle(entries, output = {}) {
  return build({
    input: Object.fromEntries(entries.map((entry) => [entry, `lib/${entry}.ts`])),
    platform: 'node',
    external: (id) => (!/^(?:\.|lib\/)/.test(id) && !isAbsolute(id)) || id.endsWith('.cjs'),
    plugins: [rewrite],
    treeshake: { moduleSideEffects: (id) => !id.startsWith('node:') },
    transform: { target: 'node20' },
    output: {
      dir: out,
      format: 'esm',
      comments: false,
      minifyInternalExports: false,
      sourcemap: true,
      // The maps are written in a scratch folder, one level deeper than dist/.
      sourcemapPathTransform: (path) => path.replace(/^\.\.[\\/]/, ''),
      ...output,
    },
  });
}

// These two entry points only export from one file, within which V8 can treat every helper as a constant.
// core/library.ts knows the package's folder by that file's name.
// What only sub-requests and mockMvc need stays outside, and loads on first use.
const apart = /lib[\\/]toolkit\.ts$|[\\/](?:sub-request|memory[\\/](?:client|socket))\.ts$/;
const codeSplitting = { groups: [{ name: 'core', test: (id) => /lib[\\/]/.test(id) && !apart.test(id) }] };
await bundle(['index', 'toolkit'], { chunkFileNames: 'core/koa-webmvc-[name].js', codeSplitting });
for (const file of files.filter((name) => /^(?!strategies\/).*\/index\.ts$/.test(name)))
  await bundle([file.slice(0, -3)]);
for (const file of files.filter((name) => /\.(?:properties|cjs)$/.test(name)))
  cpSync(join('lib', file), join(out, file));

// npm sets this only when it links the command, so a linked package would lose it with each build.
chmodSync(join(out, 'cli/index.js'), 0o755);

rmSync('dist', { recursive: true, force: true });
renameSync(out, 'dist');
