import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { DispatcherMiddleware } from 'koa-webmvc';
import { CommandError, type CommandLine, usageError } from './command-line.js';

type Exports = Record<string, unknown>;

/** How many milliseconds the strategies get to close. */
const CLOSING_TIME = 2000;

/** For a command that looks at an application: loads the module that its one operand names, and closes the dispatcher after. */
export async function withDispatcher(
  { name, operands: [module, ...rest] }: Pick<CommandLine, 'name' | 'operands'>,
  use: (dispatcher: DispatcherMiddleware) => string | Promise<string>,
): Promise<string> {
  if (!module) throw usageError(`${name} needs the module that exports the dispatcher.`);
  if (rest.length > 0) throw usageError(`${name} takes only a module, not also ${rest.join(' ')}.`);
  const dispatcher = await loadDispatcher(module);
  try {
    return await use(dispatcher);
  } finally {
    // The answer stands even if a strategy fails to close, or never does.
    const closed = new AbortController();
    await Promise.race([dispatcher.close(), delay(CLOSING_TIME, undefined, closed)]).catch(() => {});
    closed.abort();
  }
}

/** Loads `file` or `file#export`, and finds the dispatcher in it. */
async function loadDispatcher(reference: string): Promise<DispatcherMiddleware> {
  const [, file = reference, name] = (!existsSync(reference) && /^(.+)#([^#]+)$/.exec(reference)) || [];
  const exports = flatten(await importModule(file));
  const names = Object.keys(exports);
  const listing = names.length > 0 ? `It exports ${names.join(', ')}.` : 'It exports nothing.';

  if (name !== undefined) {
    if (!names.includes(name)) throw new CommandError(`${file} has no export named ${name}. ${listing}`);
    const named = dispatcherIn(await make(exports[name]));
    if (named) return named;
    throw new CommandError(`${reference} is not a dispatcher, a promise of one, or a function that returns one.`);
  }

  const found = (await findReady(exports, file)) ?? dispatcherIn(await make(exports[onlyFactory(exports)]));
  if (found) return found;
  throw new CommandError(
    `${file} exports no dispatcher. ${listing} ` +
      `Export what dispatcher() returns, or name a function that returns it: ${file}#name.`,
  );
}

/** The OpenAPI plugin, once it is clear that it can read this dispatcher. */
export async function loadOpenApi({ context }: DispatcherMiddleware): Promise<typeof import('koa-webmvc/openapi')> {
  const { HandlerMethod } = await import('koa-webmvc');
  // Another copy's markers are not this one's, so the output would silently come out wrong.
  const handlers: unknown[] = context.controllers.all.flatMap(({ methods }) => methods);
  if (handlers.every((handler) => handler instanceof HandlerMethod)) return import('koa-webmvc/openapi');
  throw anotherCopy();
}

export function anotherCopy(): CommandError {
  return new CommandError('The module uses another copy of koa-webmvc. Run that one: npx koa-webmvc, in its project.');
}

/** A dispatcher that is exported as it is, or else as a promise. The default export goes before the others. */
async function findReady(exports: Exports, file: string): Promise<DispatcherMiddleware | undefined> {
  const preferred = dispatcherIn(await exports['default']);
  if (preferred) return preferred;
  for (const settle of [false, true]) {
    const names = new Map<DispatcherMiddleware, string>();
    for (const [name, value] of Object.entries(exports)) {
      const found = dispatcherIn(settle ? await value : value);
      if (found) names.set(found, `${file}#${name}`);
    }
    if (names.size > 1)
      throw new CommandError(`There are several dispatchers. Name one: ${[...names.values()].join(' or ')}.`);
    if (names.size === 1) return [...names.keys()][0];
  }
  return undefined;
}

/** Calling a function can do anything, so one is called unasked only if it is the default export or the only one. */
function onlyFactory(exports: Exports): string {
  const factories = Object.keys(exports).filter((name) => isFactory(exports[name]));
  return factories.length === 1 ? factories[0]! : 'default';
}

function make(value: unknown): unknown {
  return isFactory(value) ? value() : value;
}

function isFactory(value: unknown): value is () => unknown {
  return (
    typeof value === 'function' && !isDispatcher(value) && !/^class\b/.test(Function.prototype.toString.call(value))
  );
}

/** The value, or the one dispatcher that a Koa application uses. */
function dispatcherIn(value: unknown): DispatcherMiddleware | undefined {
  if (isDispatcher(value)) return value;
  const middleware = (value as { middleware?: unknown } | null | undefined)?.middleware;
  const used = Array.isArray(middleware) ? middleware.filter(isDispatcher) : [];
  return used.length === 1 ? used[0] : undefined;
}

function isDispatcher(value: unknown): value is DispatcherMiddleware {
  return typeof value === 'function' && ['routes', 'strategies', 'explain'].every((method) => method in value);
}

/** Node gives a CommonJS module's exports as the default export, and sees only some of them by name. */
function flatten(namespace: Exports): Exports {
  const { default: main } = namespace;
  const isRecord = typeof main === 'object' && main !== null && Object.getPrototypeOf(main) === Object.prototype;
  const entries = Object.entries(isRecord ? { ...namespace, default: undefined, ...main } : namespace);
  const isOwn = (name: string): boolean => name !== '__esModule' && name !== 'module.exports';
  return Object.fromEntries(entries.filter(([name, value]) => isOwn(name) && value !== undefined));
}

async function importModule(file: string): Promise<Exports> {
  const path = find(resolve(file));
  if (!path) throw new CommandError(`There is no module ${resolve(file)}.`);
  const typeScript = /\.[cm]?tsx?$/.test(path);
  const tsx = typeScript ? find('tsx', path) : undefined;
  if (tsx) await import(pathToFileURL(tsx).href);
  try {
    return (await import(pathToFileURL(path).href)) as Exports;
  } catch (error) {
    // Node refuses the extension or, where it strips types, stumbles on decorators and on imports that end in .js.
    const { name, code = '', message } = Object(error) as NodeJS.ErrnoException;
    const unreadable = name === 'SyntaxError' || /EXTENSION|TYPESCRIPT|MODULE_NOT_FOUND/.test(code);
    if (!typeScript || tsx || !unreadable) throw error;
    throw new CommandError(
      `Node cannot run ${file} by itself (${message}). Install tsx (npm install --save-dev tsx), or name the compiled file.`,
    );
  }
}

/** Resolves as `node` does on its command line, so an extension may be left out and a folder stands for its entry. */
function find(specifier: string, from = specifier): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    return undefined;
  }
}
