import { existsSync, lstatSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { CommandError, usageError } from '../command-error.js';
import { type Style, STYLES } from './controllers.js';
import { addDependencies } from './dependencies.js';
import { type Manifest, readManifest } from './manifest.js';
import { packageManager, settingsFor } from './package-manager.js';
import { filesOf, type Layout, scriptsOf } from './template.js';

/** `koa-webmvc init`: makes the working directory an application. It replaces no file, and only adds to package.json. */
export function init(operands: readonly string[], styleName: string = STYLES[0]): string {
  if (operands.length > 0) throw usageError(`init works in the current folder, and takes no ${operands.join(' ')}.`);
  const style = STYLES.find((name) => name === styleName);
  if (!style) throw usageError(`There is no style ${styleName}. The styles are ${STYLES.join(', ')}.`);
  try {
    return initialize(style);
  } catch (error) {
    throw error instanceof Error && 'syscall' in error ? new CommandError(`init failed: ${error.message}.`) : error;
  }
}

function initialize(style: Style): string {
  const found = readManifest('package.json');
  const manifest = found?.manifest ?? newManifest();
  const before = JSON.stringify(manifest);
  const notes: string[] = [];
  const layout = chooseLayout(style, manifest, notes);
  addScripts(manifest, layout, notes);
  addDependencies(manifest, process.cwd());

  const manager = packageManager(manifest);
  const done = Object.entries({ ...filesOf(layout), ...settingsFor(manager) }).map(([path, text]) => {
    if (lstatSync(path, { throwIfNoEntry: false })) return `kept     ${path}`;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    return `created  ${path}`;
  });
  const changed = JSON.stringify(manifest) !== before;
  if (changed) writeFileSync('package.json', found?.print(manifest) ?? `${JSON.stringify(manifest, undefined, 2)}\n`);
  done.unshift(`${changed ? (found ? 'updated' : 'created') : 'kept   '}  package.json`);

  const next = `\
Next:
  ${manager} install
  ${manager} run dev      serves http://localhost:3000/books, and restarts when a file changes
  ${manager} test         runs src/*.test.${layout.m}ts
  ${manager} run build    checks the types, and compiles to dist/
  ${manager} start        serves dist/`;
  return [done.join('\n'), ...notes, next].join('\n\n');
}

function newManifest(): Manifest {
  const name =
    basename(process.cwd())
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join('-') ?? 'app';
  return { name, private: true } as Manifest;
}

function chooseLayout(style: Style, manifest: Manifest, notes: string[]): Layout {
  // `npm init` writes "commonjs" unasked. It is a choice only once there is code that depends on it.
  if (manifest.type !== 'module' && !hasCode('.')) {
    if (manifest.type)
      notes.push(`"type" in package.json is now "module", as the folder had no ${manifest.type} code.`);
    manifest.type = 'module';
  }
  const usual: Layout = { style, m: manifest.type === 'module' ? '' : 'm', tsconfig: 'tsconfig.json' };
  if (usual.m) notes.push('The package stays CommonJS, so the new files end in .mts, which makes them ES modules.');

  const ranBefore = manifest.scripts?.['dev'] === scriptsOf(usual).dev && existsSync(`src/books.${usual.m}ts`);
  if (ranBefore || !existsSync('tsconfig.json')) return usual;
  notes.push('Your tsconfig.json is unchanged. The scripts use src/tsconfig.json, which has what decorators need.');
  return { ...usual, tsconfig: 'src/tsconfig.json' };
}

/** Whether there is a file whose meaning depends on the package's type. */
function hasCode(folder: string): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) =>
    entry.isDirectory()
      ? !/^\.|^node_modules$/.test(entry.name) && hasCode(join(folder, entry.name))
      : /\.[jt]sx?$/.test(entry.name),
  );
}

function addScripts(manifest: Manifest, layout: Layout, notes: string[]): void {
  const scripts = (manifest.scripts ??= {});
  if (scripts['test'] === 'echo "Error: no test specified" && exit 1') delete scripts['test'];
  for (const [name, command] of Object.entries(scriptsOf(layout))) {
    scripts[name] ??= command;
    if (scripts[name] !== command) notes.push(`Your "${name}" script is kept. The application's would be: ${command}`);
  }
}
