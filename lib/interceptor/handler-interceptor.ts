import type { Context } from 'koa';
import type { Problems } from '../errors/problems.js';
import type { PathPattern } from '../path/path-pattern.js';
import { RequestPath } from '../path/request-path.js';
import { Composite, type Strategy } from '../strategy.js';
import { nameOf, toList } from '../support/objects.js';
import { InterceptorChain, type InterceptorHooks } from './interceptor-chain.js';

/** Runs around the handlers of every mapping. Each hook may be async. */
export interface HandlerInterceptor extends InterceptorHooks, Strategy {
  /** The patterns of the paths that it covers. Default: all. */
  readonly include?: string | readonly string[];
  /** The patterns of the paths that it leaves out. */
  readonly exclude?: string | readonly string[];
  /** What `strategies()` and `explain()` call it. Default: its class's name. */
  readonly name?: string;
}

interface Scoped {
  readonly interceptor: HandlerInterceptor;
  readonly include: readonly PathPattern[];
  readonly exclude: readonly PathPattern[];
}

export class HandlerInterceptors extends Composite<HandlerInterceptor> {
  /** Undefined if every interceptor covers every path. */
  #scoped: readonly Scoped[] | undefined;

  /** @internal */
  compile(pattern: (text: string) => PathPattern, problems: Problems): void {
    const scoped = this.members.map((interceptor) => {
      const compile = (texts: string | readonly string[] | undefined): PathPattern[] =>
        toList(texts).flatMap(
          (text) => problems.check(`interceptor ${nameOf(interceptor)}`, () => pattern(text)) ?? [],
        );
      return { interceptor, include: compile(interceptor.include), exclude: compile(interceptor.exclude) };
    });
    if (scoped.some(({ include, exclude }) => include.length + exclude.length > 0)) this.#scoped = scoped;
  }

  /** The interceptors that cover the request's path under any reading of it, in order. */
  covering({ mvc }: Context): readonly HandlerInterceptor[] {
    if (!this.#scoped) return this.members;
    const { segments, hasEncodedSlash } = mvc.path;
    const paths = [segments, ...(mvc.aliases ?? [])];
    // A handler that joins a variable to a path of its own takes %2F for a separator.
    if (hasEncodedSlash) paths.push(new RequestPath(segments.join('/').replace(/[%;]/g, encodeURIComponent)).segments);

    const covering = [];
    for (const { interceptor, include, exclude } of this.#scoped) {
      if (paths.some((path) => (include.length === 0 || anyMatches(include, path)) && !anyMatches(exclude, path)))
        covering.push(interceptor);
    }
    return covering;
  }

  /** @internal */
  chainFor(ctx: Context, handler: unknown): InterceptorChain | undefined {
    const interceptors = this.covering(ctx);
    return interceptors.length > 0 ? new InterceptorChain(interceptors, ctx, handler) : undefined;
  }
}

function anyMatches(patterns: readonly PathPattern[], path: readonly string[]): boolean {
  return patterns.some((pattern) => pattern.match(path) !== undefined);
}
