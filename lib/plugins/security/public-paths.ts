import type { Context } from 'koa';
import type { PathPattern, StrategyContext } from 'koa-webmvc';
import { mayOverlap } from 'koa-webmvc/toolkit';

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
    const texts = this.#patterns.map(({ text }) => text);
    return texts.some((text) => covers(text, route)) || texts.filter((text) => mayOverlap(text, route));
  }
}

/** True only where that is sure. */
function covers(pattern: string, route: string): boolean {
  const unnamed = (text: string): string => text.replace(/\{\w+\}|(?<=\/):\w+(?=\/|$)/g, '{}');
  const [outer, inner] = [unnamed(pattern), unnamed(route)];
  return outer === inner || (outer.endsWith('/**') && `${inner}/`.startsWith(outer.slice(0, -2)));
}
