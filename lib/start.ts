import type { Middleware } from 'koa';
import { loadConfiguration } from './core/config/layers.js';
import { type DispatcherOptions, OPTION_NAMES } from './core/context/options.js';
import { Registry, type StrategyInfo } from './core/context/registry.js';
import { patternCompiler, type StrategyContext } from './core/context/strategy-context.js';
import { loadControllers } from './core/controller/controllers.js';
import { CorsProcessor } from './core/cors/cors-processor.js';
import type { ExplainRequest } from './core/explain/explain-request.js';
import { explain } from './core/explain/explain.js';
import type { Explanation } from './core/explain/explanation.js';
import { describeRoute, type RouteInfo } from './core/explain/route-info.js';
import { createComposites, type Kind, KIND_NAMES } from './core/kinds/kinds.js';
import { Dispatcher } from './dispatcher.js';
import { attempt, mapInTurn } from './support/awaitable.js';
import { nameOf } from './support/objects.js';
import { didYouMean } from './support/text.js';
import { Problems } from './web/errors/problems.js';
import type { UriVariables } from './web/path/uri.js';

/** Koa middleware that can also say what it does. */
export interface DispatcherMiddleware extends Middleware {
  /** Every route of every mapping that lists its own, as plain data. */
  routes(): RouteInfo[];
  /** Each kind's chain, in order. */
  strategies(): Record<Kind, StrategyInfo[]>;
  /** What would serve a request, and why. No handler or interceptor runs. */
  explain(request: ExplainRequest | string): Promise<Explanation>;
  /** The path of a named mapping, without any mount prefix. During a request, use `ctx.mvc.link`. */
  link(name: string, variables?: UriVariables): string;
  /** Ends open event streams and closes every strategy. Calling it again does nothing. */
  close(): Promise<void>;
  /** What this dispatcher's strategies were given. */
  readonly context: StrategyContext;
}

/**
 * Builds a dispatcher: reads the configuration, loads the strategies and compiles every route.
 * It rejects with one `StartupError` that lists all wiring mistakes.
 */
export async function dispatcher(options: DispatcherOptions = {}): Promise<DispatcherMiddleware> {
  const problems = new Problems();
  for (const name of Object.keys(options).filter((key) => !OPTION_NAMES.includes(key))) {
    const remedy = didYouMean(name, OPTION_NAMES);
    problems.report({ code: 'INVALID_OPTION', place: `options.${name}`, message: 'There is no such option.', remedy });
  }

  const { settings, lists } = await loadConfiguration(options, KIND_NAMES, problems);
  const pattern = patternCompiler(settings);
  const controllers = await loadControllers(options, pattern, problems);
  const strategies = createComposites();
  const context: StrategyContext = { options, settings, strategies, controllers, problems, pattern };

  const registry = new Registry(context);
  await registry.load(lists);
  strategies.HandlerInterceptor.compile(pattern, problems);
  problems.check('MessageConverter', () => strategies.MessageConverter.compile());
  await registry.init();
  const front = new Dispatcher(context, new CorsProcessor(context));
  await mapInTurn(strategies.HandlerMapping.routes(), (route) =>
    attempt(
      () => front.prepare(route),
      (error) => problems.reportError(nameOf(route.handler), error),
    ),
  );

  try {
    problems.throwIfAny();
  } catch (error) {
    // The mistakes are what the application needs to hear of, not a failure to tidy up after them.
    await registry.close().catch(() => {});
    throw error;
  }

  return Object.assign(front.middleware, {
    context,
    routes: () =>
      strategies.HandlerMapping.members.flatMap(
        (mapping) => mapping.routes?.().map((route) => describeRoute(route, registry.nameOf(mapping))) ?? [],
      ),
    strategies: () => registry.chains(),
    explain: (request: ExplainRequest | string) => explain(request, front, registry),
    link: (name: string, variables?: UriVariables) => strategies.HandlerMapping.link(name, variables),
    close: () => registry.close(),
  });
}
