import type { Middleware } from 'koa';
import { ADVICE } from './core/config/code-layer.js';
import { loadConfiguration } from './core/config/layers.js';
import { References } from './core/config/references.js';
import type { SettingInfo } from './core/config/settings.js';
import { checkOptions, type DispatcherOptions, type Plugin } from './core/context/options.js';
import { loadKinds, Registry, type StrategyInfo } from './core/context/registry.js';
import { patternCompiler, type StrategyContext } from './core/context/strategy-context.js';
import { Controllers, loadControllers } from './core/controller/controllers.js';
import { checkEnforced, checkUnserved } from './core/controller/check-markers.js';
import { markersOf } from './core/controller/marker.js';
import { CorsProcessor } from './core/cors/cors-processor.js';
import { type ExplainRequest, type Explanation, Inquiry } from './core/explain/explain.js';
import { describeRoute, type RouteInfo } from './core/explain/route-info.js';
import type { Kind, Strategies } from './core/composites/kinds.js';
import { checkDefinedErrors } from './core/pipeline/error-problems.js';
import { RoutePreparer } from './core/pipeline/route-preparer.js';
import { BodyLimit } from './core/controller/body-limit.js';
import { Timeout } from './core/pipeline/timeout.js';
import { warnOfUnusedPatterns } from './core/pipeline/unused-patterns.js';
import { Use } from './core/pipeline/use.js';
import { Dispatcher } from './dispatcher.js';
import { toList } from './support/objects.js';
import { Problems } from './web/errors/problems.js';
import type { UriVariables } from './web/path/uri.js';

/** Koa middleware that can also say what it does. */
export interface DispatcherMiddleware extends Middleware {
  /** Every route of every mapping that lists its own, as plain data. */
  routes(): RouteInfo[];
  /** Each kind's chain, in order. */
  strategies(): Record<Kind, StrategyInfo[]> & Record<Capitalize<string>, StrategyInfo[]>;
  /** Every setting, by key, with its value and where that came from. Secrets are masked. */
  settings(): SettingInfo[];
  /** What would serve a request, and why. No handler or interceptor runs. */
  explain(request: ExplainRequest | string): Promise<Explanation>;
  /** The path of a named mapping, without any mount prefix. During a request, use `ctx.mvc.link`. */
  link(name: string, variables?: UriVariables): string;
  /** Makes every later response close its connection, ends open event streams and closes every strategy. Calling it again does nothing. */
  close(): Promise<void>;
  /** What this dispatcher's strategies were given. */
  readonly context: StrategyContext;
}

/** Builds a dispatcher on top of the plugin that has the defaults. */
export async function start(options: DispatcherOptions, defaults: Plugin): Promise<DispatcherMiddleware> {
  const problems = new Problems();
  problems.holdWarnings();
  checkOptions(options, problems);
  const references = new References(defaults.modules);
  const configuration = await loadConfiguration(defaults, options, references, problems);
  const { settings } = configuration;
  problems.releaseWarnings(settings.boolean('warnings.fatal'));
  const kinds = await loadKinds(configuration, references, problems);
  const pattern = patternCompiler(settings);

  const strategies = Object.fromEntries(kinds.map((kind) => [kind.name, new kind.composite()])) as Strategies;
  const loadMapping: StrategyContext['loadMapping'] = (sources, build) => preparer.load(sources, build);
  // Advice from the configuration is constructed with the context, and is then among its controllers.
  const context = {
    options,
    settings,
    strategies,
    controllers: new Controllers([], []),
    problems,
    pattern,
    loadMapping,
  };
  const preparer: RoutePreparer = new RoutePreparer(context);

  const registry = new Registry(context, kinds, references);
  strategies.ArgumentResolver.compile(settings, problems);
  const shipped = await registry.instancesOf(configuration.list(ADVICE));
  context.controllers = await loadControllers(options, pattern, problems, shipped);
  await registry.load(configuration);
  strategies.HandlerInterceptor.compile(pattern, problems, (a, b) => registry.mustPrecede(a, b));
  problems.check('MessageConverter', () => strategies.MessageConverter.compile(context));
  strategies.ReturnValueHandler.compile(context);
  checkDefinedErrors(context);
  await registry.init();
  const front = new Dispatcher(context, new CorsProcessor(context));
  const enforced = new Set([Use, Timeout, BodyLimit, ...registry.all().flatMap((strategy) => strategy.enforces ?? [])]);
  for (const router of toList(options.routers))
    checkUnserved(markersOf(router), 'options.routers', 'a router', problems);
  await preparer.start((route) => {
    checkEnforced(route.handler, enforced);
    return front.prepare(route);
  });

  // After a mistake, routes may be missing and settings unread, so these would warn of the wrong thing.
  if (!problems.any) {
    warnOfUnusedPatterns(context);
    configuration.checkSettings();
  }
  // The mistakes are what the application needs to hear of, not a failure to tidy up after them.
  if (problems.any) await close().catch(() => {});
  problems.throwIfAny();

  return Object.assign(front.middleware, {
    context,
    routes: () =>
      strategies.HandlerMapping.members.flatMap(
        (mapping) => mapping.routes?.().map((route) => describeRoute(route, mapping, registry)) ?? [],
      ),
    strategies: () => registry.chains() as ReturnType<DispatcherMiddleware['strategies']>,
    settings: () => settings.describe(),
    explain: (request: ExplainRequest | string) => new Inquiry(request, front, registry).run(),
    link: (name: string, variables?: UriVariables) => strategies.HandlerMapping.link(name, variables),
    close,
  });

  async function close(): Promise<void> {
    const outcomes = await Promise.allSettled([front.close(), registry.close()]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
