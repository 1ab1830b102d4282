import type { Context } from 'koa';
import type { ControllerModel, HandlerMapping, HandlerMethod, Route, StrategyContext } from '../../api.js';
import { PathIndex } from '../../toolkit.js';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { bestMatch, contenders } from './best-match.js';
import { Candidate } from './candidate.js';
import { reportDuplicates } from './duplicates.js';
import { MappedRoute } from './mapped-route.js';
import { offerPatchTypes, otherMethods, refuse } from './near-miss.js';

/** Maps requests to the methods of controllers and the handlers of `routes()` tables. The most specific mapping wins. */
export class RequestMappingHandlerMapping implements HandlerMapping {
  readonly listsAllRoutes: boolean = true;
  readonly #routes: MappedRoute[] = [];
  readonly #index = new PathIndex<MappedRoute>();

  /** @param controllers Default: the dispatcher's. */
  constructor(
    private readonly context: StrategyContext,
    controllers: readonly ControllerModel[] = context.controllers.all,
  ) {
    for (const handler of controllers.flatMap((controller) => controller.methods)) {
      for (const mapping of handler.mappings) {
        context.problems.check(handler.name, () => this.#add(new MappedRoute(handler, mapping)));
      }
    }
    reportDuplicates(this.#routes, context.problems);
  }

  /**
   * A mapping for controllers or `routes()` tables that come late, for a mapping of your own to delegate to. Call it
   * from `init` on. It rejects with a `StartupError` that lists their mistakes.
   */
  static of(context: StrategyContext, ...controllers: object[]): Promise<RequestMappingHandlerMapping> {
    return context.loadMapping(controllers, (models) => new RequestMappingHandlerMapping(context, models));
  }

  #add(route: MappedRoute): void {
    const { pattern, optionalSlash } = route.mapping;
    this.#routes.push(route);
    this.#index.add(pattern, route);
    if (!optionalSlash) return;
    const slashed = this.context.pattern(`${pattern.text}/`);
    // Where trailing slashes do not count, the two are the same.
    if (slashed.segments.length > pattern.segments.length) this.#index.add(slashed, route);
  }

  init(): void {
    const context = this.context;
    for (const { handler, mapping } of this.#routes) {
      for (const condition of mapping.conditions)
        context.problems.check(handler.name, () => condition.prepare?.(context));
    }
  }

  routes(): Route[] {
    return [...this.#routes];
  }

  getHandler(ctx: Context): Awaitable<HandlerMethod | undefined> {
    const { mvc } = ctx;
    const entries = this.#index.candidates(mvc.path);
    if (entries.length === 0) return undefined;

    const candidates: Candidate[] = [];
    let conditional = false;
    for (const { pattern, value: route } of entries) {
      const variables = route.takesMethod(mvc.method) ? pattern.match(mvc.path.segments) : undefined;
      if (!variables) continue;
      candidates.push(new Candidate(route, variables, pattern !== route.mapping.pattern));
      conditional ||= route.conditional;
    }
    if (candidates.length === 0) {
      const methods = otherMethods(entries, ctx);
      if (methods.length > 0) mvc.allow(methods);
      if (mvc.method === 'OPTIONS') offerPatchTypes(entries, ctx);
      return undefined;
    }
    // A trace also tells of the routes that lack the method.
    if (mvc.trace) otherMethods(entries, ctx);
    return conditional ? chooseByConditions(contenders(candidates, ctx), ctx) : choose(candidates, ctx);
  }
}

function chooseByConditions(candidates: readonly Candidate[], ctx: Context): Awaitable<HandlerMethod | undefined> {
  const { mvc } = ctx;
  varyOnConditions(candidates, ctx);
  const tested = mapInTurn(candidates, (candidate) => candidate.test(ctx));
  return andThen(tested, () => {
    for (const candidate of candidates) {
      if (candidate.failed) mvc.trace?.(candidate.route.handler, `needs ${candidate.need}`);
    }
    const matches = candidates.filter(({ failed }) => failed === undefined);
    if (matches.length > 0) return choose(matches, ctx);
    // The params that a preflight lacks may come in the real request's form.
    return mvc.preflight ? choose(candidates, ctx) : refuse(candidates, ctx);
  });
}

function choose(matches: readonly Candidate[], ctx: Context): HandlerMethod {
  const { mvc } = ctx;
  const { route, variables, produces, slashed } = matches.length === 1 ? matches[0]! : bestMatch(matches, ctx);
  mvc.matched(route.mapping.pattern, variables);
  if (produces?.length) mvc.produces = produces;
  if (slashed) mvc.aliases = [mvc.path.segments.slice(0, -1)];
  if (route.conditional && !mvc.preflight) for (const condition of route.mapping.conditions) condition.onMatch?.(ctx);
  return route.handler;
}

/** Tells caches of the request headers that choose among several answers. */
function varyOnConditions(candidates: readonly Candidate[], ctx: Context): void {
  for (const { route } of candidates) {
    const types = route.produces?.types;
    if (types && (candidates.length > 1 || types.length > 1)) ctx.vary('Accept');
    for (const { spelling } of route.headers) ctx.vary(spelling);
  }
}
