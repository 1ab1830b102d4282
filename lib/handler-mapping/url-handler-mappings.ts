import type { Context } from 'koa';
import { Component } from '../controller/markers.js';
import { PathIndex } from '../path/path-index.js';
import type { StrategyContext } from '../strategy-context.js';
import { nameOf } from '../support/objects.js';
import type { HandlerMapping, Route } from './handler-mapping.js';

/** Maps patterns to handlers, for any method. The most specific pattern wins. */
class PatternHandlerMapping implements HandlerMapping {
  readonly #routes: Route[] = [];
  readonly #index = new PathIndex<unknown>();

  constructor(
    context: StrategyContext,
    handlers: readonly (readonly [pattern: string, handler: unknown, place: string])[],
  ) {
    const taken = new Map<string, string>();
    for (const [text, handler, place] of handlers) {
      const pattern = context.problems.check(place, () => context.pattern(text));
      if (!pattern) continue;
      const twin = taken.get(pattern.signature);
      if (twin)
        context.problems.report({
          code: 'DUPLICATE_MAPPING',
          place,
          message: `${text} is also mapped by ${twin}.`,
          remedy: 'Remove one.',
        });
      taken.set(pattern.signature, place);
      this.#index.add(pattern, handler);
      this.#routes.push({ pattern: pattern.text, methods: [], handler });
    }
  }

  routes(): readonly Route[] {
    return this.#routes;
  }

  getHandler({ mvc }: Context): unknown {
    const best = this.#index.best(mvc.path);
    if (best) mvc.matched(best.pattern, best.variables);
    return best?.value;
  }
}

/** Serves the `handlers` option. */
export class UrlHandlerMapping extends PatternHandlerMapping {
  constructor(context: StrategyContext) {
    const handlers = Object.entries(context.options.handlers ?? {});
    super(
      context,
      handlers.map(([pattern, handler]) => [pattern, handler, `options.handlers['${pattern}']`]),
    );
  }
}

/** Serves `@Component('/name', '/alias')` classes at their names. */
export class ComponentHandlerMapping extends PatternHandlerMapping {
  constructor(context: StrategyContext) {
    const handlers = context.controllers.all.map((controller) => controller.instance);
    super(
      context,
      handlers.flatMap((handler) =>
        (Component.of(handler) ?? []).map((pattern) => [pattern, handler, nameOf(handler)] as const),
      ),
    );
  }
}
