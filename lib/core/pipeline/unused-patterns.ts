import { nameOf, toList } from '../../support/objects.js';
import { mayOverlap } from '../../web/path/overlap.js';
import type { StrategyContext } from '../context/strategy-context.js';

/** Warns of each interceptor and CORS pattern that no route can lie under, if every route is known. */
export function warnOfUnusedPatterns(context: StrategyContext): void {
  const { HandlerMapping: mappings, HandlerInterceptor: interceptors } = context.strategies;
  const patterns = [
    ...interceptors.members.flatMap((interceptor) =>
      toList(interceptor.include).map((text) => ({ text, place: `interceptor ${nameOf(interceptor)}` })),
    ),
    ...Object.keys(context.options.cors ?? {}).map((text) => ({ text, place: `options.cors['${text}']` })),
  ];
  if (patterns.length === 0 || !mappings.members.every((mapping) => mapping.listsAllRoutes)) return;

  const routes = mappings.routes().map(({ pattern }) => pattern);
  for (const { text, place } of patterns) {
    const pattern = context.pattern(text).text;
    if (routes.some((route) => mayOverlap(pattern, route))) continue;
    const wider = `${pattern.replace(/(?:\/\*)?\/?$/, '')}/**`;
    const remedy = routes.some((route) => mayOverlap(wider, route))
      ? `To cover the paths below it, write ${wider}.`
      : 'Correct it or remove it. It is relative to any mount, and routes() lists the routes.';
    context.problems.warn({ code: 'UNUSED_PATTERN', place, message: `The pattern ${text} covers no route.`, remedy });
  }
}
