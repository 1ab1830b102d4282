import type { Context } from 'koa';
import { Component, type HandlerMapping, type Route, type StrategyContext } from '../../api.js';
import { type PathEntry, PathIndex } from '../../toolkit.js';
import { nameOf } from '../../support/objects.js';
import { isPreflight } from '../../support/requests.js';

/** Maps patterns to handlers, for any method. The most specific pattern wins. */
class PatternHandlerMapping implements HandlerMapping {
  readonly listsAllRoutes: boolean = true;
  readonly #routes: Route[] = [];
  readonly #index = new PathIndex<unknown>();

  constructor(
    context: StrategyContext,
    entries: readonly (readonly [pattern: string, handler: unknown, place?: string])[],
  ) {
    const taken = new Map<string, string>();
    for (const [text, handler, place = `options.handlers['${text}']`] of entries) {
      const pattern = context.problems.check(place, () => context.pattern(text));
      if (!pattern) continue;
      const twin = taken.get(pattern.signature);
      if (twin) {
        const message = `${text} is also mapped by ${twin}.`;
        context.problems.report({ code: 'DUPLICATE_MAPPING', place, message, remedy: 'Remove one.' });
      }
      taken.set(pattern.signature, place);
      this.#index.add(pattern, handler);
      this.#routes.push({ pattern: pattern.text, methods: [], handler });
    }
  }

  routes(): readonly Route[] {
    return this.#routes;
  }

  getHandler(ctx: Context): unknown {
    const { mvc } = ctx;
    const best = this.#index.best(mvc.path);
    if (!best) return undefined;
    // A preflight that no CORS options answered must not run a handler just because that takes any method.
    if (!mvc.preflight && isPreflight(ctx)) {
      mvc.allow([]);
      return undefined;
    }
    if (mvc.trace) this.#traceRivals(best, ctx);
    mvc.matched(best.pattern, best.variables);
    return best.value;
  }

  #traceRivals(winner: PathEntry<unknown>, { mvc }: Context): void {
    for (const { pattern, value } of this.#index.candidates(mvc.path)) {
      if (value === winner.value || !pattern.match(mvc.path.segments)) continue;
      mvc.trace?.(value, `${winner.pattern.text} is a more specific pattern`);
    }
  }
}

/** Serves the `handlers` option. */
export class UrlHandlerMapping extends PatternHandlerMapping {
  constructor(context: StrategyContext) {
    super(context, Object.entries(context.options.handlers ?? {}));
  }
}

/** Serves `@Component('/name', '/alias')` classes at their names. */
export class ComponentHandlerMapping extends PatternHandlerMapping {
  constructor(context: StrategyContext) {
    const entries = context.controllers.all.flatMap(({ instance }) =>
      (Component.of(instance) ?? []).map((pattern) => [pattern, instance, nameOf(instance)] as const),
    );
    super(context, entries);
  }
}
