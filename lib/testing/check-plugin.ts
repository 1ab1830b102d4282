import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { scheduler } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import Koa from 'koa';
import { Arg, Ctx, declareArgument, dispatcher, Int, MediaType, RequestBody, RequestParam, routes } from 'koa-webmvc';
import { type DispatcherMiddleware, type DispatcherOptions, type Plugin, StartupError } from 'koa-webmvc';
import { mockMvc } from './mock-mvc.js';

/** Takes a broken contract. */
type Report = (message: string, cause?: unknown) => void;

/** A type, a value and a handler that no plugin knows. */
class Stranger {}
const stranger = declareArgument('Stranger');
const PATH = '/check-plugin';

const no = (): undefined => undefined;

/** Stands for what another plugin has added to the lists that plugins share. Each member declines everything. */
const NEIGHBOURS = {
  ArgumentResolver: { supports: no, prepare: no },
  HandlerAdapter: { supports: no, handle: no },
  HandlerExceptionResolver: { resolveException: no },
  HandlerInterceptor: { afterCompletion: no },
  HandlerMapping: { getHandler: no, listsAllRoutes: true },
  MessageConverter: { mediaTypes: ['application/x-neighbour'], canWrite: no, write: no },
  ReturnValueHandler: { supports: no, handle: no },
  TypeConverter: { supports: no, convert: no },
  ViewResolver: { resolveViewName: no },
};

/**
 * Starts a dispatcher with the plugin, puts questions to its strategies, and reads its package.json. It rejects with an
 * `AggregateError` that lists each contract that the plugin breaks.
 * @param plugin As in the `plugins` option: a package's name, a folder or an object.
 * @param options What the plugin cannot start without, such as a key or another plugin.
 */
export async function checkPlugin(plugin: string | URL | Plugin, options: DispatcherOptions = {}): Promise<void> {
  const name = typeof plugin === 'string' || plugin instanceof URL ? String(plugin) : plugin?.name;
  const broken = new Map<string, Error>();
  const report: Report = (message, cause) => broken.set(message, new Error(message, { cause }));

  if (typeof name !== 'string' || name === '') report('It has no name, so no application can turn it off.');
  else checkPackage(plugin, name, report);
  const samples = await makeSamples();
  const timers = await timersLeftBy(() => checkRunning(plugin, options, samples, report));
  if (timers > 0) report('It leaves a timer that keeps the process alive. Clear it in close(), or unref it.');

  if (broken.size === 0) return;
  const list = [...broken.keys()].map((message) => `\n  - ${message}`).join('');
  throw new AggregateError(broken.values(), `The plugin ${name ? `${name} ` : ''}breaks these contracts:${list}`);
}

async function checkRunning(
  plugin: string | URL | Plugin,
  options: DispatcherOptions,
  samples: Samples,
  report: Report,
): Promise<void> {
  const lists = Object.entries(NEIGHBOURS).map(([kind, member]) => [kind, ['...', member]]);
  const neighbour = { name: 'neighbour', strategies: Object.fromEntries(lists) as Plugin['strategies'] };
  const given = {
    ...options,
    plugins: [neighbour, ...(options.plugins ?? []), plugin],
    properties: { 'warnings.fatal': true, ...options.properties },
  };
  const close = (mvc: DispatcherMiddleware | undefined): Promise<void> | undefined =>
    mvc?.close().catch((error: unknown) => report(`Its close() fails: ${messageOf(error)}`, error));

  const mvc = await dispatcher(given).catch((error: unknown) => {
    if (!(error instanceof StartupError)) throw error;
    for (const { code, place, message, remedy, cause } of error.problems) {
      const key = /^The setting (\S+) is missing\.$/.exec(message)?.[1];
      report(key ? noDefault(key) : `It does not start cleanly: [${code}] ${place}: ${message} ${remedy}`, cause);
    }
  });
  if (!mvc) return;
  try {
    const { settings, strategies } = mvc.context;
    for (const key of settings.missing()) report(noDefault(key));
    for (const [kind, member] of Object.entries(NEIGHBOURS)) {
      if ((strategies[kind as keyof typeof NEIGHBOURS].members as readonly object[]).includes(member)) continue;
      report(`Its list of ${kind} drops what others have added. Put ... in it, which stands for the list so far.`);
    }
    await checkAnswers(mvc, await checkRequest(mvc, report), samples, report);
  } finally {
    await close(mvc);
  }

  // A plugin may refuse to start with a route that it has no means to guard.
  const controllers = [...(options.controllers ?? []), routes().get(PATH, () => ({ ok: true }))];
  const serving = await dispatcher({ ...given, controllers }).catch(no);
  if (serving) await checkRequest(serving, report).finally(() => close(serving));
}

function noDefault(key: string): string {
  return `The setting ${key} has no default. Give it one in the plugin's properties, if only an empty one.`;
}

/** Makes a request that is none of the plugin's business, and gives its context. */
async function checkRequest(mvc: DispatcherMiddleware, report: Report): Promise<Koa.Context> {
  let seen!: Koa.Context;
  const fail = (error: unknown): void => report(`It makes a plain request fail: ${messageOf(error)}`, error);
  const app = new Koa().on('error', fail).use((ctx, next) => ((seen = ctx), next()));
  await mockMvc(app.use(mvc))
    .fetch(PATH, { redirect: 'manual', signal: AbortSignal.timeout(5000) })
    .then((response) => response.body?.cancel(), fail);
  return seen;
}

/** What an application without the plugin may ask strategies about. The last of each list is a stranger. */
interface Samples extends Record<'parameters' | 'handlers' | 'types' | 'values', readonly unknown[]> {
  /** The classes of the built-in strategies, which are not checked. */
  readonly builtIn: ReadonlySet<unknown>;
}

async function makeSamples(): Promise<Samples> {
  const table = routes()
    .post('/', [Ctx(), RequestParam('n', Int), RequestBody(Object), Arg('text', String)], no)
    .get('/', [stranger()], no);
  const resolver = { supports: ({ kind }: { kind: string }) => kind === 'Stranger', prepare: () => no };
  const mvc = await dispatcher({ controllers: [table], strategies: { ArgumentResolver: [resolver, '...'] } });
  await mvc.close();
  const handlers = mvc.context.controllers.all[0]!.methods;
  const members = Object.values(mvc.context.strategies).flatMap(({ members }): readonly object[] => members);
  const schema = { '~standard': { version: 1, vendor: 'stranger', validate: (value: unknown) => ({ value }) } };
  return {
    builtIn: new Set(members.map(({ constructor }) => constructor).filter((type) => type !== Object)),
    parameters: handlers.flatMap(({ parameters }) => parameters),
    handlers: [...handlers, no, new Stranger()],
    types: [String, Number, Int, Date, Object, [String], schema, Stranger],
    values: [null, '', 0, false, 1n, [], [null], {}, Object.create(null) as object, new Uint8Array(), new Stranger()],
  };
}

interface Question {
  readonly kind: keyof typeof NEIGHBOURS;
  readonly method: string;
  readonly about: readonly unknown[];
  /** Gives the method's second argument. */
  readonly second?: (strategy: object) => unknown;
  /** Whether the answer cannot be a promise. */
  readonly atOnce?: boolean;
  /** Whether the answer for the stranger has to be no. */
  readonly exclusive?: boolean;
}

/** Every strategy is asked about what belongs to others, and has to decline it. */
async function checkAnswers(
  mvc: DispatcherMiddleware,
  ctx: Koa.Context,
  samples: Samples,
  report: Report,
): Promise<void> {
  const { parameters, handlers, types, values } = samples;
  const mediaTypeOf = (converter: object): unknown =>
    MediaType.parse(String((converter as { mediaTypes: unknown[] }).mediaTypes[0]).replaceAll('*', 'x'));
  const questions: Question[] = [
    { kind: 'ArgumentResolver', method: 'supports', about: parameters, atOnce: true, exclusive: true },
    { kind: 'TypeConverter', method: 'supports', about: types, atOnce: true, exclusive: true },
    { kind: 'HandlerAdapter', method: 'supports', about: handlers, exclusive: true },
    { kind: 'ReturnValueHandler', method: 'supports', about: [undefined, ...values], second: () => ctx },
    { kind: 'MessageConverter', method: 'canRead', about: [undefined, ...types], second: mediaTypeOf },
    { kind: 'MessageConverter', method: 'canWrite', about: values, second: mediaTypeOf },
  ];

  for (const { kind, method, about, atOnce, exclusive, second } of questions) {
    const members: readonly object[] = mvc.context.strategies[kind].members;
    for (const [at, strategy] of members.entries()) {
      const ask = Reflect.get(strategy, method) as ((...args: unknown[]) => unknown) | undefined;
      if (!ask || samples.builtIn.has(strategy.constructor)) continue;
      const asked = `The ${method}() of its ${kind} ${mvc.strategies()[kind][at]!.name}`;
      for (const sample of about) {
        try {
          const answer = ask.call(strategy, sample, second?.(strategy));
          if (atOnce && typeof (answer as PromiseLike<unknown> | undefined)?.then === 'function')
            report(`${asked} returns a promise. Answer at once, and do any waiting in init().`);
          if ((await answer) && exclusive && sample === about.at(-1))
            report(`${asked} accepts what it cannot know, so a mistake in an application would not stop start-up.`);
        } catch (error) {
          const shown = about === parameters ? 'a parameter of another kind' : inspect(sample, { depth: 0 });
          report(`${asked} throws for ${shown}, where it should say no: ${messageOf(error)}`, error);
          break;
        }
      }
    }
  }
}

/** How many timers that keep the process alive `work` has started and left. */
async function timersLeftBy(work: () => Promise<void>): Promise<number> {
  const inside = new AsyncLocalStorage<true>();
  const timers = new Map<number, NodeJS.Timeout>();
  const hook = createHook({
    init(id, type, _trigger, resource) {
      if (type === 'Timeout' && inside.getStore()) timers.set(id, resource as NodeJS.Timeout);
    },
    destroy: (id) => void timers.delete(id),
  }).enable();
  const left = (): number => [...timers.values()].filter((timer) => timer.hasRef()).length;
  try {
    await inside.run(true, work);
    // A short one may still run out.
    for (let turns = 0; turns < 10 && left() > 0; turns++) await scheduler.wait(20);
    return left();
  } finally {
    hook.disable();
    inside.disable();
  }
}

interface Manifest extends Partial<Record<`${'d' | 'peerD' | 'optionalD'}ependencies`, Record<string, string>>> {
  name?: string;
  exports?: Record<string, unknown>;
  files?: string[];
}

function checkPackage(plugin: string | URL | Plugin, name: string, report: Report): void {
  const folder = packageFolder(plugin, name);
  const manifest = folder && readManifest(folder);
  if (!manifest || manifest.name === 'koa-webmvc') return;
  const { dependencies, optionalDependencies, peerDependencies, exports, files } = manifest;
  if (!peerDependencies?.['koa-webmvc'] || dependencies?.['koa-webmvc'] || optionalDependencies?.['koa-webmvc'])
    report(
      'koa-webmvc must be a peer dependency, and no dependency: a second copy has classes and markers of its own.',
    );
  if (!existsSync(join(folder, 'dispatcher.properties'))) return;
  if (
    exports &&
    !Object.keys(exports).some((path) => /^\.\/(?:dispatcher\.properties|\*(?:\.properties)?)?$/.test(path))
  )
    report('The "exports" of its package.json lack ./dispatcher.properties, so no application can name it.');
  if (files && !files.some((path) => /^(?:\.?\/)?(?:dispatcher\.properties|[*/]+(?:\.properties)?|\.)$/.test(path)))
    report('The "files" of its package.json lack dispatcher.properties, so npm would not pack it.');
}

/** The folder of the package that the plugin is, if it is one. */
function packageFolder(plugin: string | URL | Plugin, name: string): string | undefined {
  if (name.startsWith('file:') || (typeof plugin === 'string' && (name.startsWith('.') || isAbsolute(name)))) {
    const path = name.startsWith('file:') ? fileURLToPath(name) : resolve(name);
    return path.endsWith('.properties') ? dirname(path) : path;
  }
  const packageName = /^(?:@[^/]+\/)?[^/#]*/.exec(name)![0];
  const installed = createRequire(resolve('package.json')).resolve.paths(packageName) ?? [];
  const folders = [process.cwd(), ...installed.flatMap((modules) => [dirname(modules), join(modules, packageName)])];
  return folders.find((folder) => readManifest(folder)?.name === packageName);
}

function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, 'package.json');
  return existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as Manifest) : undefined;
}

function messageOf(error: unknown): string {
  return (error as Error | undefined)?.message ?? inspect(error);
}
