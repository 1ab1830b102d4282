import type { Context, Next } from 'koa';
import { type HandlerMapping, type Route, StartupError, type StrategyContext } from '../../api.js';
import { markersOf } from '../../toolkit.js';
import { hasMethod, toList } from '../../support/objects.js';
import { splitAsSent } from '../../support/url-text.js';
import { firstToRun, isRoute, type Layer, pathFor, type Router, type Step } from './koa-router.js';
import { inSequence, middlewareOf } from './router-middleware.js';
import { spellingsOf } from './router-spelling.js';

/** Serves the `routers` option. Each router matches and runs as it would alone, and its handlers may return values. */
export class RouterHandlerMapping implements HandlerMapping {
  readonly #routers: { router: Router; handler: Step }[] = [];
  readonly #keepTrailingSlash: boolean;

  constructor({ options, problems, settings }: StrategyContext) {
    this.#keepTrailingSlash = settings.boolean('path.strictTrailingSlash');
    for (const [index, router] of toList<unknown>(options.routers).entries()) {
      problems.check(`options.routers[${index}]`, () => {
        checkRouter(router);
        this.#routers.push({ router, handler: middlewareOf(router) });
      });
    }
  }

  /** A router that is still empty gets its routes later, and a regular expression may match any path. */
  get listsAllRoutes(): boolean {
    const isPlain = ({ stack }: Router): boolean =>
      stack.some(isRoute) && stack.filter(isRoute).every(({ path }) => typeof path === 'string');
    return this.#routers.every(({ router }) => isPlain(router));
  }

  routes(): Route[] {
    return this.#routers.flatMap(({ router, handler }) =>
      router.stack.filter(isRoute).map(({ path, methods }) => ({ pattern: String(path), methods, handler })),
    );
  }

  /** Any matching route of any router may run, through `next()`, so interceptors are told of them all. */
  getHandler(ctx: Context): ((ctx: Context, next: Next) => unknown) | undefined {
    const { mvc } = ctx;
    let found: Step | undefined;
    for (const { router, handler } of this.#routers) {
      const path = pathFor(router, ctx);
      const routes = matchingRoutes(router, path, ctx);
      if (routes.length === 0) continue;
      if (!found) noteMatch(firstToRun(router, routes), path, ctx);
      const spellings = routes.flatMap((route) => spellingsOf(route, path));
      mvc.aliases = [...(mvc.aliases ?? []), ...spellings.map((text) => splitAsSent(text, this.#keepTrailingSlash))];
      found = found ? inSequence(found, handler) : handler;
    }
    return found;
  }
}

function checkRouter(router: unknown): asserts router is Router {
  if (!hasMethod(router, 'match')) refuse('It is not an @koa/router.', 'Pass the router itself, not router.routes().');
  // Which of its routes will run is not known when the interceptors do, so a guard would never see the marker.
  const { path } = (router as unknown as Router).stack.find(({ stack }) => stack.flatMap(markersOf).length > 0) ?? {};
  if (path === undefined) return;
  refuse(`A function of ${String(path)} has a marker, which cannot be read there.`, 'Move the route to routes().');
}

function refuse(message: string, remedy: string): never {
  throw StartupError.of('INVALID_OPTION', message, remedy);
}

/** If the router has the path only for other methods, those are noted for a 405. */
function matchingRoutes(router: Router, path: string, ctx: Context): Layer[] {
  // The `allowedMethods()` of version 12 counts on a router having run.
  ctx['matched'] ??= [];
  if (router.matchHost?.(ctx.host) === false) return [];
  const match = router.match(path, ctx.mvc.method);
  if (match.route) return match.pathAndMethod.filter(isRoute);
  const methods = match.path.flatMap((layer) => layer.methods);
  if (methods.length > 0) ctx.mvc.allow(methods);
  return [];
}

/** Sets what the router will set for its first route, so that interceptors see it, and logs do if they refuse. */
function noteMatch(route: Layer, path: string, ctx: Context): void {
  ctx.mvc.matched(String(route.path), route.params(path, route.captures(path), ctx['params'] as object | undefined));
  ctx.mvc.matchesRawPath = true;
  ctx['routerPath'] = route.path;
  if (route.name) ctx['routerName'] = ctx['_matchedRouteName'] = route.name;
}
