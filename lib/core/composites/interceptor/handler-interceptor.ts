import type { Context } from 'koa';
import { nameOf, toList } from '../../../support/objects.js';
import type { Problems } from '../../../web/errors/problems.js';
import { StartupError } from '../../../web/errors/startup-error.js';
import type { PathPattern } from '../../../web/path/path-pattern.js';
import { Composite, type Strategy } from '../strategy.js';
import { InterceptorChain, type Lineup, lineUp } from './interceptor-chain.js';
import type { InterceptorHooks } from './interceptor-hooks.js';
import { pathVariants } from './path-variants.js';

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
  /** Of all the members. */
  #lineup: Lineup | undefined;

  /** @internal */
  compile(pattern: (text: string) => PathPattern, problems: Problems): void {
    const scoped = this.members.map((interceptor) => {
      problems.check(`interceptor ${nameOf(interceptor)}`, () => checkSpelling(interceptor));
      const compile = (texts: string | readonly string[] | undefined): PathPattern[] =>
        toList(texts).flatMap(
          (text) => problems.check(`interceptor ${nameOf(interceptor)}`, () => pattern(text)) ?? [],
        );
      return { interceptor, include: compile(interceptor.include), exclude: compile(interceptor.exclude) };
    });
    if (scoped.some(({ include, exclude }) => include.length + exclude.length > 0)) this.#scoped = scoped;
  }

  /** The interceptors that cover any variant of the request's path, in order. */
  covering(ctx: Context): readonly HandlerInterceptor[] {
    if (!this.#scoped) return this.members;
    const paths = pathVariants(ctx);
    const covering: HandlerInterceptor[] = [];
    for (const scoped of this.#scoped) {
      if (paths.some((path) => covers(scoped, path))) covering.push(scoped.interceptor);
    }
    return covering;
  }

  /** @internal */
  chainFor(ctx: Context, handler: unknown): InterceptorChain {
    const lineup = this.#scoped ? lineUp(this.covering(ctx)) : (this.#lineup ??= lineUp(this.members));
    return new InterceptorChain(lineup, ctx, handler);
  }
}

const MEMBERS = ['include', 'exclude', 'preHandle', 'postHandle', 'afterCompletion'];

/** A guard whose `preHandle` is misspelt would let everyone in. Other members are the interceptor's own business. */
function checkSpelling(interceptor: object): void {
  const stem = (name: string): string => name.toLowerCase().replace(/(?<=.)_|[rs]$/g, '');
  for (const name of [interceptor, Object.getPrototypeOf(interceptor) ?? {}].flatMap(Object.getOwnPropertyNames)) {
    const meant = MEMBERS.find((member) => stem(member) === stem(name) && !(member in interceptor));
    if (!meant) continue;
    throw new StartupError({
      code: 'WRONG_KIND',
      message: `It has ${name}, which is never used.`,
      remedy: `Did you mean ${meant}?`,
    });
  }
}

function covers({ include, exclude }: Scoped, path: readonly string[]): boolean {
  const matches = (pattern: PathPattern): boolean => pattern.match(path) !== undefined;
  return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
}
