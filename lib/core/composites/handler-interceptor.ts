import type { Context } from 'koa';
import { hasMethod, nameOf, toList } from '../../support/objects.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import type { InterceptorHooks } from '../interceptors/interceptor-chain.js';
import type { Route } from './handler-mapping.js';
import { Composite, type Strategy } from './strategy.js';

/** Runs around the handlers of every mapping. Each hook may be async. */
export interface HandlerInterceptor extends InterceptorHooks, Strategy {
  /** The patterns of the paths that it covers. Default: all. */
  readonly include?: string | readonly string[];
  /** The patterns of the paths that it leaves out. */
  readonly exclude?: string | readonly string[];
  /**
   * Set for one that decides who may come in. It goes ahead of all that are not guards, wherever it is listed, and no 304
   * from `getLastModified` is sent before it has passed. Default: false.
   */
  readonly isGuard?: boolean;
  /** What `strategies()` and `explain()` call it. Default: its class's name. */
  readonly name?: string;
  /** Runs once for each route that a mapping lists, whatever its path: at start-up, or when it comes late. Throwing refuses the route. */
  checkRoute?(route: Route): unknown;
}

interface Scoped {
  readonly interceptor: HandlerInterceptor;
  readonly include: readonly PathPattern[];
  readonly exclude: readonly PathPattern[];
}

export class HandlerInterceptors extends Composite<HandlerInterceptor> {
  /** @internal Those that run before the last-modified check. */
  guards: InterceptorGroup | undefined;
  /** @internal */
  others: InterceptorGroup | undefined;

  /** @internal */
  compile(
    pattern: (text: string) => PathPattern,
    problems: Problems,
    mustPrecede: (first: Strategy, second: Strategy) => boolean,
  ): void {
    // One that has to run before a guard joins the guards.
    const early: HandlerInterceptor[] = [];
    for (const member of this.members.toReversed()) {
      if (member.isGuard || early.some((guard) => mustPrecede(member, guard))) early.push(member);
    }
    const group = (guards: boolean): InterceptorGroup | undefined => {
      const members = this.members.filter((member) => early.includes(member) === guards);
      return members.length > 0 ? new InterceptorGroup(members, pattern, problems) : undefined;
    };
    this.guards = group(true);
    this.others = group(false);
  }

  /** The interceptors that cover any variant of the request's path, in the order in which they run. */
  covering(ctx: Context): readonly HandlerInterceptor[] {
    return [this.guards, this.others].flatMap((group) => group?.covering(ctx) ?? []);
  }
}

/** Interceptors that run one after another, with their patterns compiled. */
export class InterceptorGroup {
  /** Undefined if every interceptor covers every path. */
  readonly #scoped: readonly Scoped[] | undefined;

  constructor(
    readonly members: readonly HandlerInterceptor[],
    pattern: (text: string) => PathPattern,
    problems: Problems,
  ) {
    const scoped = members.map((interceptor) => {
      const place = `interceptor ${nameOf(interceptor)}`;
      problems.check(place, () => checkSpelling(interceptor));
      for (const hook of HOOKS.filter((name) => name in interceptor && !hasMethod(interceptor, name))) {
        problems.warn({
          code: 'INVALID_OPTION',
          place,
          message: `Its ${hook} is not a function.`,
          remedy: 'Give one, or leave it out.',
        });
      }
      const compile = (texts: string | readonly string[] | undefined): PathPattern[] =>
        toList(texts).flatMap((text) => problems.check(place, () => pattern(text)) ?? []);
      return { interceptor, include: compile(interceptor.include), exclude: compile(interceptor.exclude) };
    });
    if (scoped.some(({ include, exclude }) => include.length + exclude.length > 0)) this.#scoped = scoped;
  }

  covering(ctx: Context): readonly HandlerInterceptor[] {
    if (!this.#scoped) return this.members;
    const paths = ctx.mvc.pathVariants;
    const covering: HandlerInterceptor[] = [];
    for (const scoped of this.#scoped) {
      if (paths.some((path) => covers(scoped, path))) covering.push(scoped.interceptor);
    }
    return covering;
  }
}

export const HOOKS = ['preHandle', 'around', 'postHandle', 'afterCompletion'];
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
