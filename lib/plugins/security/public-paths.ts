import type { Context } from 'koa';
import type { PathPattern, StrategyContext } from 'koa-webmvc';

const LITERAL = /^[\w.~@-]*$/;
/** What stands for exactly one segment, here or in a router. */
const ONE_SEGMENT = /^(?:\*|:\w+|\{\w+(?::[^{}]*)?\})$/;

/** The setting `security.public`. */
export class PublicPaths {
  readonly #patterns: readonly PathPattern[];

  constructor(context: StrategyContext) {
    const compile = (text: string): PathPattern | [] =>
      context.problems.check('security.public', () => context.pattern(text)) ?? [];
    this.#patterns = context.settings.list('security.public').flatMap(compile);
  }

  /** Whether every path that the handler may take the request for is listed: `/assets/..%2Fsecret` is also `/secret`. */
  include(ctx: Context): boolean {
    const patterns = this.#patterns;
    return patterns.length > 0 && ctx.mvc.pathVariants.every((path) => patterns.some((pattern) => pattern.match(path)));
  }

  /** For listings: `true` if all of a route is public, or else the patterns that may open a part of it. */
  opening(route: string): true | string[] {
    const segments = route.split('/');
    const texts = this.#patterns.map(({ text }) => text);
    return texts.some((text) => covers(text, route)) || texts.filter((text) => mayOverlap(text.split('/'), segments));
  }
}

/** True only where that is sure. */
function covers(pattern: string, route: string): boolean {
  const unnamed = (text: string): string => text.replace(/\{\w+\}|(?<=\/):\w+(?=\/|$)/g, '{}');
  const [outer, inner] = [unnamed(pattern), unnamed(route)];
  return outer === inner || (outer.endsWith('/**') && `${inner}/`.startsWith(outer.slice(0, -2)));
}

/** False only where it is sure that no path matches both. Any other syntax counts as matching all that follows. */
function mayOverlap(a: readonly string[], b: readonly string[]): boolean {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const pair = [a[index], b[index]].filter((segment) => segment !== undefined);
    if (pair.some((segment) => !LITERAL.test(segment) && !ONE_SEGMENT.test(segment))) return true;
    // A final slash may not count.
    if (pair.length === 1) return pair[0] === '' || pair[0] === '*';
    if (pair.every((segment) => LITERAL.test(segment)) && pair[0] !== pair[1]) return false;
  }
  return true;
}
