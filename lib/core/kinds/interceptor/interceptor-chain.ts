import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstMatch, mapInTurn } from '../../../support/awaitable.js';
import { nameOf } from '../../../support/objects.js';
import { reportError } from '../../../web/errors/thrown.js';
import { isAnswered } from '../../../web/http/response-state.js';
import { AroundCall } from './around.js';
import type { InterceptorHooks } from './interceptor-hooks.js';

/** One request's interceptors. */
export class InterceptorChain {
  /** Whether a `preHandle` ended the request. */
  refused = false;
  /** Those whose `preHandle` has passed, by the hooks that have yet to run, in the order in which they do. */
  #around: InterceptorHooks[] | undefined;
  #post: InterceptorHooks[] | undefined;
  #after: InterceptorHooks[] | undefined;

  constructor(
    private readonly interceptors: readonly InterceptorHooks[],
    private readonly ctx: Context,
    private readonly handler: unknown,
  ) {}

  preHandle(): Awaitable<boolean> {
    return andThen(firstMatch(this.interceptors, InterceptorChain.#refuses, this), isNone);
  }

  static #refuses(this: void, interceptor: InterceptorHooks, chain: InterceptorChain): Awaitable<boolean> {
    return andThen(interceptor.preHandle?.(chain.ctx, chain.handler), InterceptorChain.#isRefusal, interceptor, chain);
  }

  static #isRefusal(
    this: void,
    verdict: boolean | void,
    interceptor: InterceptorHooks,
    chain: InterceptorChain,
  ): boolean {
    const { ctx } = chain;
    // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
    chain.refused = verdict !== undefined && !verdict;
    ctx.mvc.trace?.(undefined, `interceptor ${nameOf(interceptor)} ${chain.refused ? 'refused' : 'passed'}`);
    if (chain.refused) {
      if (!isAnswered(ctx)) ctx.status = 403;
      return true;
    }
    if (interceptor.around) (chain.#around ??= []).push(interceptor);
    if (interceptor.postHandle) (chain.#post ??= []).unshift(interceptor);
    if (interceptor.afterCompletion) (chain.#after ??= []).unshift(interceptor);
    return false;
  }

  /** `undefined` if there is no `around` to run. They run once: not again for what the handler calls, nor for an exception handler. */
  takeAround(call: () => unknown, args: readonly unknown[] = []): AroundCall | undefined {
    const hooks = this.#around;
    if (!hooks || this.ctx.mvc.error) return undefined;
    this.#around = undefined;
    return new AroundCall(hooks, this.ctx, this.handler, call, args);
  }

  postHandle(): Awaitable<unknown> {
    return this.#post && mapInTurn(this.#post, (interceptor) => interceptor.postHandle!(this.ctx, this.handler));
  }

  /** Runs every hook even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined): Awaitable<unknown> {
    if (!this.#after) return undefined;
    const { ctx, handler } = this;
    const report = (failure: unknown): void => reportError(ctx, failure);
    return mapInTurn(this.#after, (hooks) => attempt(() => hooks.afterCompletion!(ctx, handler, error), report));
  }
}

function isNone(refuser: InterceptorHooks | undefined): boolean {
  return refuser === undefined;
}
