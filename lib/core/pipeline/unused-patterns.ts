import { nameOf, toList } from '../../support/objects.js';
import type { StrategyContext } from '../context/strategy-context.js';

const LITERAL = /^[\w.~@-]+$/;
/** What stands for exactly one segment, here or in a router. */
const VARIABLE = /^(?:\*|:\w+|\{\w+(?::[^{}]*)?\})$/;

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

  const routes = mappings.routes().map(({ pattern }) => segmentsOf(pattern));
  for (const { text, place } of patterns) {
    const pattern = segmentsOf(context.pattern(text).text);
    if (routes.some((route) => mayOverlap(pattern, route))) continue;
    const wider = [...pattern.filter((segment, index) => index < pattern.length - 1 || segment !== '*'), '**'];
    const remedy = routes.some((route) => mayOverlap(wider, route))
      ? `To cover the paths below it, write /${wider.join('/')}.`
      : 'Correct it or remove it. It is relative to any mount, and routes() lists the routes.';
    context.problems.warn({ code: 'UNUSED_PATTERN', place, message: `The pattern ${text} covers no route.`, remedy });
  }
}

function segmentsOf(pattern: string): string[] {
  return pattern.split('/').filter((segment) => segment !== '');
}

/** False only where it is sure that no path matches both. Any other syntax counts as matching all that follows. */
function mayOverlap(a: readonly string[], b: readonly string[]): boolean {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const pair = [a[index], b[index]].filter((segment) => segment !== undefined);
    if (pair.some((segment) => !LITERAL.test(segment) && !VARIABLE.test(segment))) return true;
    // A `*` at the end also matches the empty segment after a final slash.
    if (pair.length === 1) return pair[0] === '*';
    if (pair.every((segment) => LITERAL.test(segment)) && pair[0] !== pair[1]) return false;
  }
  return true;
}
