import type { Context } from 'koa';
import type { HandlerMethod } from '../controller/handler-method.js';
import type { Problems } from '../errors/problems.js';
import { NotAcceptableError, UnsatisfiedParamsError, UnsupportedMediaTypeError } from '../errors/protocol-errors.js';
import { type PathEntry, PathIndex } from '../path/path-index.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, mapInTurn } from '../support/awaitable.js';
import { getOrAdd } from '../support/objects.js';
import { bestMatch } from './best-match.js';
import { signatureOf } from './conditions.js';
import type { HandlerMapping, Route } from './handler-mapping.js';
import { type Candidate, type ConditionName, MappedRoute } from './mapped-route.js';

const ANY_METHOD = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** Maps requests to the methods of controllers and the handlers of `routes()` tables. The most specific mapping wins. */
export class RequestMappingHandlerMapping implements HandlerMapping {
  readonly #routes: MappedRoute[] = [];
  readonly #index = new PathIndex<MappedRoute>();

  constructor(context: StrategyContext) {
    for (const handler of context.controllers.all.flatMap((controller) => controller.methods)) {
      for (const mapping of handler.mappings) {
        const route = context.problems.check(handler.name, () => new MappedRoute(handler, mapping));
        if (!route) continue;
        this.#routes.push(route);
        this.#index.add(mapping.pattern, route);
        if (mapping.optionalSlash) this.#index.add(context.pattern(`${mapping.pattern.text}/`), route);
      }
    }
    reportDuplicates(this.#routes, context.problems);
  }

  routes(): Route[] {
    return this.#routes.map(({ handler, mapping }) => ({
      pattern: mapping.pattern.text,
      methods: mapping.methods,
      handler,
      mapping,
    }));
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
      candidates.push(route.candidate(variables, pattern !== route.mapping.pattern));
      conditional ||= route.conditional;
    }
    if (candidates.length === 0 || mvc.trace) noteOtherMethods(entries, ctx, candidates.length === 0);
    if (candidates.length === 0) return undefined;
    if (!conditional) return choose(candidates, ctx);

    return andThen(
      mapInTurn(candidates, (candidate) => candidate.route.test(candidate, ctx)),
      () => {
        varyOnConditions(candidates, ctx);
        for (const { route, failed } of candidates)
          if (failed) mvc.trace?.(route.handler, `needs ${route.describe(failed)}`);
        const matches = candidates.filter((candidate) => candidate.failed === undefined);
        if (matches.length > 0) return choose(matches, ctx);
        // The params that a preflight lacks may come in the real request's form.
        return mvc.preflight ? choose(candidates, ctx) : refuse(candidates, ctx);
      },
    );
  }
}

function choose(matches: readonly Candidate[], ctx: Context): HandlerMethod {
  const { mvc } = ctx;
  const { route, variables, produces, slashed } = matches.length === 1 ? matches[0]! : bestMatch(matches, ctx);
  mvc.matched(route.mapping.pattern, variables);
  if (produces?.length) mvc.produces = produces;
  if (slashed) mvc.aliases = [mvc.path.segments.slice(0, -1)];
  return route.handler;
}

function noteOtherMethods(entries: readonly PathEntry<MappedRoute>[], { mvc }: Context, allow: boolean): void {
  for (const { pattern, value: route } of entries) {
    if (route.takesMethod(mvc.method) || !pattern.match(mvc.path.segments)) continue;
    if (allow) mvc.allow(route.mapping.methods.length > 0 ? route.mapping.methods : ANY_METHOD);
    mvc.trace?.(route.handler, `needs ${route.describe('method')}`);
  }
}

/** Tells caches of the request headers that chose among several answers. */
function varyOnConditions(candidates: readonly Candidate[], ctx: Context): void {
  for (const { route } of candidates) {
    const types = route.produces?.types;
    if (types && (candidates.length > 1 || types.length > 1)) ctx.vary('Accept');
    for (const { name } of route.headers) ctx.vary(name);
  }
}

/** A near miss is told what stood in the way of the mapping that got furthest. Failed headers mean that it is not ours. */
function refuse(candidates: readonly Candidate[], ctx: Context): undefined {
  const failing = (name: ConditionName): MappedRoute[] =>
    candidates.filter(({ failed }) => failed === name).map(({ route }) => route);
  const unique = (lists: (readonly unknown[])[]): string[] => [...new Set(lists.flat().map(String))];
  if (failing('headers').length + failing('conditions').length > 0) return undefined;
  if (failing('params').length > 0)
    throw new UnsatisfiedParamsError(failing('params').map(({ mapping }) => `"${mapping.params.join(', ')}"`));
  if (failing('produces').length > 0)
    throw new NotAcceptableError(unique(failing('produces').map((route) => route.produces!.types)));
  const supported = unique(failing('consumes').map((route) => route.consumes!.types));
  throw new UnsupportedMediaTypeError(`media type ${ctx.mvc.body.mediaType.essence}`, supported);
}

function reportDuplicates(routes: readonly MappedRoute[], problems: Problems): void {
  const bySignature = new Map<string, MappedRoute[]>();
  const byName = new Map<string, HandlerMethod>();
  for (const route of routes) {
    const { handler, mapping } = route;
    const { methods, name, pattern } = mapping;
    const report = (message: string, remedy: string): void =>
      problems.report({ code: 'DUPLICATE_MAPPING', place: handler.name, message, remedy });

    const alike = getOrAdd(bySignature, route.conditional ? signatureOf(mapping) : pattern.signature, () => []);
    const twin = alike.find(
      ({ handler: other, mapping: { methods: theirs } }) =>
        other !== handler &&
        (methods.length + theirs.length === 0 || methods.some((method) => theirs.includes(method))),
    );
    if (twin)
      report(
        `${methods.join(', ')} ${pattern.text} is also mapped by ${twin.handler.name}.`.trim(),
        'Remove one, or tell them apart by a condition.',
      );
    alike.push(route);

    const namesake = name === handler.name ? handler : getOrAdd(byName, name, () => handler);
    if (namesake !== handler) report(`The name ${name} is also that of ${namesake.name}.`, 'Rename one.');
  }
}
