import type { Context, Next } from 'koa';
import { resultOf } from '../handler-adapter/middleware-result.js';
import type { StrategyContext } from '../strategy-context.js';
import { getOrAdd, hasMethod, own, toList } from '../support/objects.js';
import type { HandlerMapping, Route } from './handler-mapping.js';

type Step = (ctx: Context, next: Next) => unknown;

/** What is used of `@koa/router`. It tags `match`, `params` and `captures` as private, so specs pin them. */
interface Layer {
  readonly path: string | RegExp;
  readonly methods: readonly string[];
  readonly stack: readonly Step[];
  captures(path: string): string[];
  params(path: string, captures: string[], existing?: object): Record<string, string>;
}

interface Router {
  readonly stack: readonly Layer[];
  readonly opts: { routerPath?: string };
  match(path: string, method: string): { path: Layer[]; pathAndMethod: Layer[]; route: boolean };
  matchHost?(host: string): boolean;
  routes(): Step;
}

/** Serves the `routers` option. Each router matches and runs as it would alone, and its handlers may return values. */
export class RouterHandlerMapping implements HandlerMapping {
  readonly #routers: { router: Router; handler: Step }[] = [];

  constructor({ options, problems }: StrategyContext) {
    for (const [index, router] of toList(options.routers).entries()) {
      if (hasMethod(router, 'match'))
        this.#routers.push({ router: router as unknown as Router, handler: handlerOf(router as unknown as Router) });
      else {
        const remedy = 'Pass the router itself, not router.routes().';
        problems.report({
          code: 'INVALID_OPTION',
          place: `options.routers[${index}]`,
          message: 'It is not an @koa/router.',
          remedy,
        });
      }
    }
  }

  routes(): Route[] {
    return this.#routers.flatMap(({ router, handler }) =>
      router.stack.filter(isRoute).map(({ path, methods }) => ({ pattern: String(path), methods, handler })),
    );
  }

  getHandler(ctx: Context): Step | undefined {
    const { mvc } = ctx;
    for (const { router, handler } of this.#routers) {
      if (router.matchHost?.(ctx.host) === false) continue;
      const path = router.opts.routerPath || (ctx['newRouterPath'] as string | undefined) || ctx.path;
      const match = router.match(path, mvc.method);
      if (!match.route) {
        const methods = match.path.flatMap((layer) => layer.methods);
        if (methods.length > 0) mvc.allow(methods);
        continue;
      }
      const layers = match.pathAndMethod.filter(isRoute);
      const params = layers.map((layer) => layer.params(path, layer.captures(path)));
      mvc.matched(String(layers[0]!.path), { ...params[0] });
      mvc.aliases = layers.flatMap((layer, index) => spellings(layer, path, params[index]!));
      return handler;
    }
    return undefined;
  }
}

function isRoute(layer: Layer): boolean {
  return layer.methods.length > 0;
}

/**
 * The path as the route spells it. A router ignores case and a trailing slash, and takes `..` for a name, so an
 * interceptor that covers the route must see this as well as the path that was sent.
 */
function spellings({ path: pattern }: Layer, path: string, params: Record<string, string>): string[][] {
  const split = (text: string): string[] => text.replace(/^\/|(?<=.)\/$/g, '').split('/');
  if (typeof pattern !== 'string') return [split(path), split(path.toLowerCase())];
  const variable = /\\(.)|[:*](?:"([^"]+)"|([\p{ID_Continue}$]+))/gu;
  let filled = pattern;
  for (let before; before !== filled;) {
    before = filled;
    filled = filled.replace(/(?<!\\)\{([^{}]*)\}/g, (_, group: string) => {
      const names = [...group.matchAll(variable)].flatMap(([, , quoted, bare]) => quoted ?? bare ?? []);
      const present =
        names.length > 0
          ? names.every((name) => own(params, name) !== undefined)
          : path.toLowerCase().includes(group.toLowerCase());
      return present ? group : '';
    });
  }
  const fill = (token: string, escaped?: string, quoted?: string, bare?: string): string =>
    escaped ?? (own(params, quoted ?? bare!) ?? '').replaceAll('/', token.startsWith(':') ? '%2F' : '/');
  const text = filled.replace(variable, fill);
  return [split(text), text.slice(1).split('/')];
}

/** Runs a stand-in for the router whose routes hand their results on. The router itself is not changed. */
function handlerOf(router: Router): Step {
  const wrapped = new WeakMap<Step, Step>();
  const returning = (step: Step): Step =>
    getOrAdd(wrapped, step, () => async (ctx, next) => {
      // The result is written here, because `use` middleware seldom returns what `next()` gives it.
      const value = resultOf(await step(ctx, next), ctx);
      if (value !== undefined) await ctx.mvc.context.strategies.ReturnValueHandler.handle(value, ctx);
    });
  const standIn = (layer: Layer): Layer =>
    isRoute(layer)
      ? Object.assign(Object.create(layer) as Layer, { stack: layer.stack.with(-1, returning(layer.stack.at(-1)!)) })
      : layer;
  const match: Router['match'] = (path, method) => {
    const result = router.match(path, method);
    return { ...result, pathAndMethod: result.pathAndMethod.map(standIn) };
  };
  const middleware = Object.assign(Object.create(router) as Router, { match }).routes();
  return Object.defineProperty(middleware, 'name', { value: '@koa/router' });
}
