import { existsSync, realpathSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { StartupError } from '../errors/startup-error.js';
import { LIBRARY } from '../library.js';
import { getOrAdd, isObject } from '../support/objects.js';
import { didYouMean, messageOf } from '../support/text.js';

/** Where names given in code resolve from: the working directory, then the folder of the script that was started. */
function applicationBases(): URL[] {
  const script = process.argv[1];
  const bases = [join(process.cwd(), '/'), ...(script && existsSync(script) ? [realpathSync(script)] : [])];
  return bases.map((base) => pathToFileURL(base));
}

/** A file or folder that is named in code. If it exists nowhere, where it would be in the working directory. */
export function locate(path: string | URL): URL {
  if (path instanceof URL || path.startsWith('file:')) return new URL(path);
  const candidates = applicationBases().map((base) => fileAt(path, base));
  return candidates.find((url) => existsSync(url)) ?? candidates[0]!;
}

function fileAt(path: string, base: URL): URL {
  return isAbsolute(path) ? pathToFileURL(path) : new URL(path.replace(/[%#?]/g, encodeURIComponent), base);
}

function isPath(specifier: string): boolean {
  return /^(?:\.\.?(?:\/|$)|file:)/.test(specifier) || isAbsolute(specifier);
}

/** Resolves as an `import` in `file` would, or one in the application. `undefined` if there is no such module. */
export async function resolveModule(specifier: string, file: URL | undefined): Promise<URL | undefined> {
  // This package's name always means the running copy, so that classes and markers are the same everywhere.
  const [self, plugin, properties] = /^koa-webmvc(?:\/(\w+))?(\/dispatcher\.properties)?$/.exec(specifier) ?? [];
  if (self) {
    const url = new URL(`${plugin ? `plugins/${plugin}` : '.'}${properties ?? '/index.js'}`, LIBRARY);
    return existing(url);
  }
  for (const base of file ? [file] : applicationBases()) {
    const found = isPath(specifier)
      ? existing(specifier.startsWith('file:') ? new URL(specifier) : fileAt(specifier, base))
      : await resolvePackage(specifier, base);
    if (found) return found;
  }
  return undefined;
}

/** TypeScript sources name each other with `.js`, and a loader such as tsx runs them without a build. */
function existing(url: URL): URL | undefined {
  const source = url.href.replace(/\.([cm]?)js$/, '.$1ts');
  return [url.href, source, `${url.href}.js`].map((href) => new URL(href)).find((candidate) => existsSync(candidate));
}

async function resolvePackage(specifier: string, base: URL): Promise<URL | undefined> {
  const { moduleResolve } = await import('import-meta-resolve');
  try {
    return moduleResolve(specifier, base, new Set(['node', 'import']));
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

/** Loads `module#export`. `modules` keeps the modules found so far, since most entries name the same one. */
export async function loadExport(
  reference: string,
  file: URL | undefined,
  modules: Map<string, Promise<Record<string, unknown>>>,
): Promise<unknown> {
  const [specifier, name] = splitReference(reference);
  const exports = await getOrAdd(modules, `${file?.href} ${specifier}`, async () => {
    const url = await resolveModule(specifier, file);
    if (url) return importExports(url);
    const message = `The module ${specifier} was not found from ${file ? fileURLToPath(file) : process.cwd()}.`;
    throw new StartupError({ code: 'MODULE_NOT_FOUND', message, remedy: await suggestModule(specifier, file) });
  });
  if (Object.hasOwn(exports, name)) return exports[name];
  const remedy = didYouMean(name, Object.keys(exports)) || 'It exports nothing.';
  throw new StartupError({ code: 'EXPORT_NOT_FOUND', message: `${specifier} has no export named ${name}.`, remedy });
}

async function suggestModule(specifier: string, file: URL | undefined): Promise<string> {
  if (/^[A-Z]\w*$/.test(specifier)) {
    const builtIns = Object.keys(await importExports((await resolveModule('koa-webmvc', file))!));
    return `An entry is module#export. ${didYouMean(
      `koa-webmvc#${specifier}`,
      builtIns.map((name) => `koa-webmvc#${name}`),
    )}`;
  }
  if (!isPath(specifier)) return 'Install it. The name of a file starts with "./".';
  const folder = specifier.slice(0, specifier.lastIndexOf('/') + 1);
  const names = await readdir(file ? fileAt(folder, file) : locate(folder)).catch(() => []);
  const modules = names.filter((name) => /\.[cm]?[jt]s$/.test(name)).map((name) => folder + name);
  return didYouMean(specifier, modules) || 'Correct the path.';
}
