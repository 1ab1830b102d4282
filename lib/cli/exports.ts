import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FindExport, HandlerExport } from 'koa-webmvc/openapi';

/** The folder of this package's own modules. */
const LIBRARY = fileURLToPath(new URL('..', import.meta.url));

/** A brand leaves no trace in a running schema. A wrong guess here costs only a needless import of a type. */
const MENTIONS_BRAND = /\bbrand\s*[<(]|\b(?:string|number)[\w.]*#\w/;

/**
 * Looks among the exports of the application's modules, for a file in `folder` to import: for handlers, and for the
 * schemas that may have brands.
 */
export async function findExports(folder: string): Promise<[FindExport, branded: Map<object, HandlerExport>]> {
  const base = realPath(resolve(folder));
  const branded = new Map<object, HandlerExport>();
  const ambiguous = new Set<object>();
  const exported = new Map<unknown, HandlerExport>();
  for (const [file, exports] of await loadedModules()) {
    const from = specifierOf(file, base);
    const untyped = file.endsWith('js') && !existsSync(file.replace(/\.([cm]?)js$/, '.d.$1ts'));
    const hasBrands = existsSync(file) && MENTIONS_BRAND.test(readFileSync(file, 'utf8'));
    for (const [name, value] of Object.entries(exports) as [string, Record<string, unknown>][]) {
      if (!/^[a-z_$][\w$]*$/i.test(name) || Object(value) !== value) continue;
      if (hasBrands && '~standard' in value) {
        // zod gives the same object for two brands of one schema.
        if ((branded.get(value)?.name ?? name) !== name) ambiguous.add(value);
        else if (!branded.has(value)) branded.set(value, { from, name, keys: [], untyped: true });
      }
      // Descriptors, so that no getter runs.
      const members: PropertyDescriptorMap =
        typeof value === 'function' || Object.getPrototypeOf(value) === Object.prototype
          ? Object.getOwnPropertyDescriptors(value)
          : {};
      for (const [key, { value: member }] of Object.entries(members)) {
        if (typeof member === 'function' && !exported.has(member))
          exported.set(member, { from, name, keys: [key], untyped });
      }
      if (exported.get(value)?.keys.length !== 0) exported.set(value, { from, name, keys: [], untyped });
    }
  }

  const inside = (owner: unknown, ...keys: string[]): HandlerExport | undefined => {
    const found = exported.get(owner);
    return found && { ...found, keys: [...found.keys, ...keys] };
  };
  const findExport: FindExport = ({ fn, name, controller: { instance, name: owner } }) => {
    const key = name.slice(owner.length + 1);
    // A table's handler is named like `get(/books)`. Neither that nor a `#private` name is a key.
    if (/[(#]/.test(key)) return inside(fn);
    return inside(instance.constructor, 'prototype', key) ?? inside(instance, key) ?? inside(fn);
  };
  return [findExport, new Map([...branded].filter(([schema]) => !ambiguous.has(schema)))];
}

/** The application's modules that have been loaded, by file. Those that gather others' exports tend to come last. */
async function loadedModules(): Promise<[file: string, exports: object][]> {
  const isOwn = (file: string): boolean => !file.startsWith(LIBRARY) && !file.split(sep).includes('node_modules');
  const modules = new Map<string, object>();
  for (const [file, module] of Object.entries(createRequire(import.meta.url).cache)) {
    if (isOwn(file)) modules.set(file, Object(module?.exports) as object);
  }
  for (const url of await moduleUrls()) {
    // A module that has been loaded is not run again. One that failed fails again.
    if (isOwn(fileURLToPath(url))) modules.set(fileURLToPath(url), (await import(url).catch(() => ({}))) as object);
  }
  const size = (exports: object): number => Object.keys(exports).length;
  return [...modules].sort(([a, first], [b, second]) => size(first) - size(second) || (a < b ? -1 : 1));
}

/** Node lists its ES modules only to a debugger. This session is inside the process, and opens no port. */
async function moduleUrls(): Promise<string[]> {
  if (!process.features.inspector) return [];
  const session = new (await import('node:inspector')).Session();
  const urls: string[] = [];
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => {
    if (params.isModule && params.url.startsWith('file:') && !params.hasSourceURL) urls.push(params.url);
  });
  session.post('Debugger.enable');
  session.disconnect();
  return urls;
}

/** Modules are known by their real paths. The folder may not exist yet. */
function realPath(folder: string): string {
  return existsSync(folder) ? realpathSync(folder) : join(realPath(dirname(folder)), basename(folder));
}

function specifierOf(file: string, folder: string): string {
  const path = relative(folder, file)
    .replaceAll(sep, '/')
    .replace(/\.([cm]?)tsx?$/, '.$1js');
  return path.startsWith('../') ? path : `./${path}`;
}
