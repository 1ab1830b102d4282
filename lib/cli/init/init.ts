import { appendFileSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { CommandError, type CommandLine, usageError } from '../command-line.js';
import { applicationFiles, type Layout, scriptsOf, type Style, STYLES } from './application.js';
import { addDependencies, type Manifest, ownManifest, readManifest } from './dependencies.js';
import { PLUGIN_FIELDS, PLUGIN_SCRIPTS, pluginFiles } from './plugin.js';

const TOOLS = ['@types/koa', '@types/node', 'tsx', 'typescript'];

/** What is to be written besides package.json, and what each command will then do. */
interface Plan {
  readonly files: Record<string, string>;
  readonly commands: Record<string, string>;
}

/** `koa-webmvc init`: makes the working directory an application or a plugin. It replaces no file. */
export function init({ operands, options: { style: styleName, plugin } }: CommandLine): string {
  if (operands.length > 0) throw usageError(`init works in the current folder, and takes no ${operands.join(' ')}.`);
  if (plugin && styleName !== undefined) throw usageError('A plugin has no controller, so --plugin takes no --style.');
  const style = STYLES.find((name) => name === (styleName ?? STYLES[0]));
  if (!style) throw usageError(`There is no style ${styleName}. The styles are ${STYLES.join(', ')}.`);
  try {
    return initialize(plugin ? undefined : style);
  } catch (error) {
    throw error instanceof Error && 'syscall' in error ? new CommandError(`init failed: ${error.message}.`) : error;
  }
}

/** @param style `undefined` for a plugin. */
function initialize(style: Style | undefined): string {
  const found = readManifest('package.json');
  const manifest = found?.manifest ?? { name: folderName(), ...(style && { private: true }) };
  const before = JSON.stringify(manifest);
  const notes: string[] = [];
  const isNew = !hasCode('.');
  // `npm init` writes "commonjs" unasked. It is a choice only once there is code that depends on it.
  if (manifest.type !== 'module' && isNew) {
    if (manifest.type)
      notes.push(`"type" in package.json is now "module", as the folder had no ${manifest.type} code.`);
    manifest.type = 'module';
  }
  const { files, commands } = style ? planApplication(style, manifest, notes) : planPlugin(manifest, notes);

  const manager = packageManager(manifest);
  if (manager === 'pnpm' && !isAbove('pnpm-workspace.yaml')) {
    // pnpm fails on an install script that it has not been told about.
    files['pnpm-workspace.yaml'] =
      '# tsx uses esbuild, which works without its install script.\nallowBuilds:\n  esbuild: false\n';
  }
  if (manager === 'yarn') files['.gitignore'] += '.yarn/install-state.gz\n';
  const done = Object.entries(files).map(([path, text]) => {
    if (lstatSync(path, { throwIfNoEntry: false })) return `kept     ${path}`;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    return `created  ${path}`;
  });
  if (manager === 'yarn') done.push(...setUpYarn(isNew, notes));
  const changed = JSON.stringify(manifest) !== before;
  if (changed) writeFileSync('package.json', found?.print(manifest) ?? `${JSON.stringify(manifest, undefined, 2)}\n`);
  done.unshift(`${changed ? (found ? 'updated' : 'created') : 'kept   '}  package.json`);

  const steps = Object.entries({ install: '', ...commands });
  const next = steps.map(([command, effect]) => `  ${manager} ${command.padEnd(13)}${effect}`.trimEnd());
  return [done.join('\n'), ...notes, ['Next:', ...next].join('\n')].join('\n\n');
}

function planApplication(style: Style, manifest: Manifest, notes: string[]): Plan {
  const layout = chooseLayout(style, manifest, notes);
  addScripts(manifest, scriptsOf(layout), notes);
  addDependencies(manifest, 'dependencies', ['koa', 'koa-webmvc', 'zod']);
  addDependencies(manifest, 'devDependencies', TOOLS);
  const commands = {
    'run dev': 'serves http://localhost:3000/books, and restarts when a file changes',
    test: `runs each *.test.${layout.m}ts in and below src/`,
    'run build': 'checks the types, and compiles to dist/',
    start: 'serves dist/',
  };
  return { files: applicationFiles(layout), commands };
}

function planPlugin(manifest: Manifest, notes: string[]): Plan {
  if (manifest.type !== 'module') {
    throw new CommandError('This package has CommonJS code. Run init --plugin in a new folder. Nothing was written.');
  }
  const name = (manifest.name ??= folderName());
  if (!/^[\w@./~-]+$/.test(name) || name === 'koa-webmvc') {
    throw new CommandError(`${JSON.stringify(name)} cannot name a plugin's package. Nothing was written.`);
  }
  const fields = manifest as Record<string, unknown>;
  for (const [key, value] of Object.entries(PLUGIN_FIELDS)) {
    const needed = JSON.stringify(value);
    if (JSON.stringify((fields[key] ??= value)) !== needed && (key === 'exports' || key === 'files'))
      notes.push(`Your "${key}" is kept. The plugin's would be: ${needed}`);
  }
  addScripts(manifest, PLUGIN_SCRIPTS, notes);

  // As a dependency it could be a second copy, with classes and markers of its own.
  const { 'koa-webmvc': installed, ...others } = manifest.dependencies ?? {};
  if (installed) {
    manifest.dependencies = Object.keys(others).length > 0 ? others : undefined;
    (manifest.devDependencies ??= {})['koa-webmvc'] = installed;
    notes.push("koa-webmvc has moved from the dependencies to the peers, since a plugin uses its application's copy.");
  }
  (manifest.peerDependencies ??= {})['koa-webmvc'] ??= `^${ownManifest().version}`;
  addDependencies(manifest, 'devDependencies', [...TOOLS, 'koa', 'koa-webmvc'].sort());
  const commands = {
    test: 'compiles, and runs each *.test.ts in and below src/',
    pack: `makes the package, which an application turns on with plugins: ['${name}']`,
  };
  return { files: pluginFiles(name), commands };
}

function folderName(): string {
  const words = basename(process.cwd())
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'app';
}

function chooseLayout(style: Style, manifest: Manifest, notes: string[]): Layout {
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

function addScripts(manifest: Manifest, wanted: Record<string, string>, notes: string[]): void {
  const scripts = (manifest.scripts ??= {});
  if (scripts['test'] === 'echo "Error: no test specified" && exit 1') delete scripts['test'];
  for (const [name, command] of Object.entries(wanted)) {
    scripts[name] ??= command;
    if (scripts[name] !== command) notes.push(`Your "${name}" script is kept. The new one would be: ${command}`);
  }
}

/** The one that the project uses, or else the one that ran this command. */
function packageManager({ packageManager: declared }: Manifest): string {
  const signs = { 'pnpm-lock.yaml': 'pnpm', 'package-lock.json': 'npm', 'yarn.lock': 'yarn', '.yarnrc.yml': 'yarn' };
  const used = Object.entries(signs).find(([file]) => existsSync(file))?.[1];
  return /^(?:pnpm|yarn)\b/.exec(declared ?? used ?? process.env['npm_config_user_agent'] ?? '')?.[0] ?? 'npm';
}

/** TypeScript cannot read the packages of Yarn's Plug'n'Play. Gives the line that says what was written. */
function setUpYarn(isNew: boolean, notes: string[]): string[] {
  const [file, setting] = ['.yarnrc.yml', 'nodeLinker: node-modules'];
  const entry = lstatSync(file, { throwIfNoEntry: false });
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const linker = /^nodeLinker:\s*["']?([\w-]+)/m.exec(text)?.[1];
  if (linker && linker !== 'pnp') return [];
  // The choice is not ours in a project that has made it, has code, or belongs to a workspace.
  if (linker || !isNew || isAbove('yarn.lock') || entry?.isSymbolicLink()) {
    notes.push(`With Yarn 2 or later, TypeScript finds no packages unless ${file} has: ${setting}`);
    return [];
  }
  appendFileSync(file, `${/[^\n]$/.test(text) ? '\n' : ''}# TypeScript cannot read Plug'n'Play.\n${setting}\n`);
  return [`${entry ? 'updated' : 'created'}  ${file}`];
}

/** Whether a folder above has the file, which makes this one part of its workspace. */
function isAbove(file: string, folder = process.cwd()): boolean {
  const parent = dirname(folder);
  return parent !== folder && (existsSync(join(parent, file)) || isAbove(file, parent));
}
