import type { Context } from 'koa';
import {
  type ControllerModel,
  type HandlerMapping,
  type HandlerMethod,
  NotAcceptableError,
  type Problems,
  type Route,
  type StrategyContext,
  UnsatisfiedParamsError,
  UnsupportedMediaTypeError,
} from '../../api.js';
import { type PathEntry, PathIndex } from '../../toolkit.js';
import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { getOrAdd } from '../../support/objects.js';
import { bestMatch, contenders } from './best-match.js';
import { Candidate, type ConditionName, MappedRoute } from './mapped-route.js';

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

const ANY_METHOD = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** The methods of the routes that have the request's path but not its method. */
function otherMethods(entries: readonly PathEntry<MappedRoute>[], { mvc }: Context): string[] {
  return entries.flatMap(({ pattern, value: route }) => {
    if (route.takesMethod(mvc.method) || !pattern.match(mvc.path.segments)) return [];
    const methods = route.methods.length > 0 ? route.methods : ANY_METHOD;
    mvc.trace?.(route.handler, `needs method ${methods.join(', ')}`);
    return methods;
  });
}

/** Tells an OPTIONS request in which media types the path takes a PATCH: by `consumes`, or else by the declared body. */
function offerPatchTypes(entries: readonly PathEntry<MappedRoute>[], ctx: Context): void {
  const { path, context } = ctx.mvc;
  const types = entries.flatMap(({ pattern, value: { methods, consumes, handler } }) => {
    if (!methods.includes('PATCH') || !pattern.match(path.segments)) return [];
    if (consumes?.types.length) return consumes.types;
    const body = handler.parameters.find(({ kind }) => kind === 'RequestBody');
    const readable = body ? context.strategies.MessageConverter.readableTypes(body.type) : [];
    return readable.filter((type) => consumes?.consumes(type) !== -1);
  });
  if (types.length > 0) ctx.set('Accept-Patch', [...new Set(types.map(String))].join(', '));
}

/**
 * Throws the error of the mapping that passed the most conditions: 415, 406 or 400. If that was a header or a custom
 * condition, the request is not this mapping's, and nothing is thrown.
 */
function refuse(candidates: readonly Candidate[], ctx: Context): undefined {
  const failing = (name: ConditionName): MappedRoute[] =>
    candidates.filter(({ failed }) => failed === name).map(({ route }) => route);
  const typesOf = (name: 'consumes' | 'produces'): string[] => [
    ...new Set(failing(name).flatMap((route) => route[name]!.types.map(String))),
  ];

  for (const { unmet } of candidates) unmet?.onMiss?.(ctx);
  if (failing('conditions').length > 0 || failing('headers').length > 0) return undefined;
  if (failing('params').length > 0) {
    throw new UnsatisfiedParamsError(failing('params').map(({ mapping }) => `"${mapping.params.join(', ')}"`));
  }
  if (failing('produces').length > 0) throw new NotAcceptableError(typesOf('produces'));
  throw new UnsupportedMediaTypeError(`media type ${ctx.mvc.body.mediaType.essence}`, typesOf('consumes'));
}

/** Reports the routes that no request could tell apart, and the names that were given twice. */
function reportDuplicates(routes: readonly MappedRoute[], problems: Problems): void {
  const bySignature = new Map<string, MappedRoute[]>();
  const byName = new Map<string, HandlerMethod>();
  const report = ({ name }: HandlerMethod, message: string, remedy: string): void =>
    problems.report({ code: 'DUPLICATE_MAPPING', place: name, message, remedy });

  for (const route of routes) {
    const { handler, mapping } = route;
    const alike = getOrAdd(bySignature, route.signature, () => []);
    const twin = alike.find((other) => other.handler !== handler && shareMethod(route, other));
    if (twin) {
      const request = `${route.methods.join(', ')} ${route.pattern}`.trim();
      const remedy = 'Remove one, or tell them apart by a condition.';
      report(handler, `${request} is also mapped by ${twin.handler.name}.`, remedy);
    } else alike.push(route);

    // Default names may repeat, as when two modules each have a class Users. Only a link to one is refused.
    const namesake = mapping.name.endsWith(handler.name) ? handler : getOrAdd(byName, mapping.name, () => handler);
    if (namesake !== handler && !isSameInAnotherGroup(namesake, handler))
      report(handler, `The name ${mapping.name} is also that of ${namesake.name}.`, 'Rename one.');
  }
}

function isSameInAnotherGroup(a: HandlerMethod, b: HandlerMethod): boolean {
  return a.name === b.name && a.controller !== b.controller && a.controller.instance === b.controller.instance;
}

/** A route that names its methods beats one that names none, so those two can stand together. */
function shareMethod(a: MappedRoute, b: MappedRoute): boolean {
  return a.methods.length + b.methods.length === 0 || a.methods.some((method) => b.methods.includes(method));
}
