import { readdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { own } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { unlessBundled } from '../library.js';
import { applicationBases, fileAt, importExports, isPath, locate, resolveModule, splitReference } from './modules.js';
import type { ListEntry } from './strategy-list.js';

type Exports = Record<string, unknown>;

const OWN_PLUGINS = ['xml', 'openapi', 'versioning', 'otel', 'security', 'websocket', 'mcp'].map(
  (name) => `koa-webmvc/${name}`,
);

/** Loads `module#export` references. */
export class References {
  /** @param loaded Modules that any entry can name without a look-up. */
  constructor(private readonly loaded: Readonly<Record<string, object>> = {}) {}

  /** What an entry stands for. One that is not text stands for itself. */
  async load({ source, file, modules = {} }: ListEntry): Promise<unknown> {
    if (typeof source !== 'string') return source;
    const [specifier, name] = splitReference(source);
    const known = (own(modules, specifier) ?? own(this.loaded, specifier)) as Exports | undefined;
    const exports = known ?? (await this.#import(specifier, file));
    if (Object.hasOwn(exports, name)) return exports[name];
    const names = Object.keys(exports);
    const remedy = names.length > 0 ? didYouMean(name, names) : 'It exports nothing.';
    throw new StartupError({ code: 'EXPORT_NOT_FOUND', message: `${specifier} has no export named ${name}.`, remedy });
  }

  async #import(specifier: string, file: URL | undefined): Promise<Exports> {
    const url = await resolveModule(specifier, file);
    if (url) return importExports(url);
    const message = `The module ${specifier} was not found from ${file ? fileURLToPath(file) : process.cwd()}.`;
    const remedy = /^[A-Z]\w*$/.test(specifier)
      ? this.#suggestBuiltIn(specifier)
      : unlessBundled(await suggestModule(specifier, file), 'Import the class, and list it under strategies.');
    throw new StartupError({ code: 'MODULE_NOT_FOUND', message, remedy });
  }

  #suggestBuiltIn(name: string): string {
    const builtIns = Object.keys(this.loaded['koa-webmvc'] ?? {}).map((known) => `koa-webmvc#${known}`);
    return `An entry is module#export. ${didYouMean(`koa-webmvc#${name}`, builtIns)}`.trim();
  }
}

async function suggestModule(specifier: string, file: URL | undefined): Promise<string> {
  if (!isPath(specifier)) return suggestPackage(specifier, file);
  const folder = specifier.slice(0, specifier.lastIndexOf('/') + 1);
  const names = await namesIn(file ? fileAt(folder, file) : locate(folder));
  const modules = names.filter((name) => /\.[cm]?[jt]s$/.test(name)).map((name) => folder + name);
  return didYouMean(specifier, modules) || 'Correct the path.';
}

/** What to do about a package, or a path within one, that does not resolve. */
export async function suggestPackage(specifier: string, file: URL | undefined): Promise<string> {
  if (specifier.startsWith('koa-webmvc/')) return didYouMean(specifier, OWN_PLUGINS);
  const bases = file ? [file] : applicationBases();
  if (await resolveModule(`./${specifier}`, file)) return `Did you mean ./${specifier}?`;

  const [, scope = '', name = ''] = /^(@[^/]*\/)?([^/]*)/.exec(specifier)!;
  const folders = bases.flatMap((base) => createRequire(base).resolve.paths(scope + name) ?? []);
  const installed = (await Promise.all(folders.map((folder) => namesIn(join(folder, scope))))).flat();
  if (installed.includes(name)) return `${scope}${name} is installed, but does not export that.`;
  // Among hundreds of packages some name is always the nearest, so only a likely slip is offered.
  const alike = ['koa-webmvc', ...installed].filter((other) => looksAlike(name, other)).map((other) => scope + other);
  return `Install it, or correct its name. ${didYouMean(scope + name, alike)}`.trim();
}

function looksAlike(a: string, b: string): boolean {
  return Math.abs(a.length - b.length) <= 2 && (a.startsWith(b.slice(0, 3)) || a.endsWith(b.slice(-3)));
}

function namesIn(folder: string | URL): Promise<string[]> {
  return readdir(folder).catch(() => []);
}
