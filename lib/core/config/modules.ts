import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isObject, toList } from '../../support/objects.js';
import { messageOf } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { LIBRARY } from '../library.js';

/** The real path of the script that Node was started with, if there is one. */
export function startedScript(): string | undefined {
  const script = process.argv[1];
  return script && existsSync(script) ? realpathSync(script) : undefined;
}

/** Where names given in code resolve from: the working directory, then the folder of the script that was started. */
export function applicationBases(): URL[] {
  return [join(process.cwd(), '/'), ...toList(startedScript())].map((base) => pathToFileURL(base));
}

/** A file or folder that is named in code. If it exists nowhere, where it would be in the working directory. */
export function locate(path: string | URL): URL {
  if (path instanceof URL) return path;
  const candidates = applicationBases().map((base) => fileAt(path, base));
  return candidates.find((url) => existsSync(url)) ?? candidates[0]!;
}

export function fileAt(path: string, base: URL): URL {
  if (path.startsWith('file:') && URL.canParse(path)) return new URL(path);
  return isAbsolute(path) ? pathToFileURL(path) : new URL(path.replace(/[%#?:]/g, encodeURIComponent), base);
}

export function isPath(specifier: string): boolean {
  return /^(?:\.\.?(?:\/|$)|file:)/.test(specifier) || isAbsolute(specifier);
}

/** Resolves as an `import` in `file` would, or one in the application. `undefined` if there is no such module. */
export async function resolveModule(specifier: string, file: URL | undefined): Promise<URL | undefined> {
  // This package's name always means the running copy, so that classes and markers are the same everywhere.
  const [self, plugin, properties] = /^koa-webmvc(?:\/(\w+))?(\/dispatcher\.properties)?$/.exec(specifier) ?? [];
  if (self) {
    const folder = plugin ? `plugins/${plugin}` : '.';
    return LIBRARY && existing(new URL(folder + (properties ?? '/index.js'), LIBRARY));
  }
  for (const base of file ? [file] : applicationBases()) {
    const url = isPath(specifier) ? fileAt(specifier, base) : await resolvePackage(specifier, base);
    const found = url && existing(url);
    if (found) return found;
  }
  return undefined;
}

/** The file that is meant. TypeScript sources name each other with `.js`, and a loader such as tsx runs them without a build. */
function existing({ href, protocol }: URL): URL | undefined {
  if (protocol !== 'file:') return undefined;
  return [href, `${href}.js`, `${href}/index.js`]
    .flatMap((name) => [name, name.replace(/\.([cm]?)js$/, '.$1ts')])
    .map((name) => new URL(name))
    .find((url) => existsSync(url) && statSync(url).isFile());
}

/** As `import` finds it or, failing that, as `require` does. */
async function resolvePackage(specifier: string, base: URL): Promise<URL | undefined> {
  const { moduleResolve } = await import('import-meta-resolve');
  try {
    return moduleResolve(specifier, base, new Set(['node', 'import', 'module-sync']));
  } catch {
    try {
      return pathToFileURL(createRequire(base).resolve(specifier));
    } catch {
      return undefined;
    }
  }
}

/** A module's exports by name. Those of a CommonJS module are found even where Node cannot see them statically. */
export async function importExports(url: URL): Promise<Record<string, unknown>> {
  try {
    const namespace = (await import(url.href)) as Record<string, unknown>;
    const commonJs = createRequire(url).cache[realpathSync(url)]?.exports as unknown;
    return isObject(commonJs) && commonJs === namespace['default'] ? { ...namespace, ...commonJs } : namespace;
  } catch (cause) {
    const message = `${url.href} failed to load: ${messageOf(cause)}`;
    throw new StartupError({ code: 'MODULE_FAILED', message, remedy: '(The cause has the stack.)', cause });
  }
}

/** Splits `module#export`. A module alone means its default export. */
export function splitReference(reference: string): [module: string, name: string] {
  const hash = reference.lastIndexOf('#');
  return hash > 0 ? [reference.slice(0, hash).trim(), reference.slice(hash + 1).trim()] : [reference, 'default'];
}

/** An optional peer's exports, as this package finds it or else as the application does. `undefined` if it is not installed. */
export async function importPeer(name: string): Promise<Record<string, unknown> | undefined> {
  const url = (LIBRARY && (await resolveModule(name, LIBRARY))) ?? (await resolveModule(name, undefined));
  return url && importExports(url);
}
