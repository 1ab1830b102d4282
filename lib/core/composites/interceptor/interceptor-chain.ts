import type { Context } from 'koa';
import { type Awaitable, isPromise } from '../../../support/awaitable.js';
import { nameOf } from '../../../support/objects.js';
import { reportError } from '../../../web/errors/thrown.js';
import { isAnswered } from '../../../web/http/response-state.js';
import type { InterceptorHooks } from './interceptor-hooks.js';

/** Some interceptors in order, and those among them that have an `around` hook. */
export type Lineup = Readonly<Record<'all' | 'around', readonly InterceptorHooks[]>>;

export function lineUp(all: readonly InterceptorHooks[]): Lineup {
  return { all, around: all.filter((hooks) => hooks.around !== undefined) };
}

/** One request's interceptors. Each loop stops at a hook that returns a promise, and goes on from there when it settles. */
export class InterceptorChain {
  /** Whether a `preHandle` ended the request. */
  refused = false;
  /** How many `preHandle`s have passed. */
  #passed = 0;
  #wrapped = false;

  constructor(
    private readonly lineup: Lineup,
    private readonly ctx: Context,
    readonly handler: unknown,
  ) {}

  preHandle(): Awaitable<boolean> {
    const { all } = this.lineup;
    while (this.#passed < all.length) {
      const verdict = all[this.#passed]!.preHandle?.(this.ctx, this.handler);
      if (isPromise(verdict)) return this.#preHandleAfter(verdict);
      if (!this.#passes(verdict)) return false;
    }
    return true;
  }

  async #preHandleAfter(verdict: PromiseLike<boolean | void>): Promise<boolean> {
    return this.#passes(await verdict) && this.preHandle();
  }

  #passes(verdict: boolean | void): boolean {
    const { ctx } = this;
    // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
    this.refused = verdict !== undefined && !verdict;
    ctx.mvc.trace?.(
      undefined,
      `interceptor ${nameOf(this.lineup.all[this.#passed])} ${this.refused ? 'refused' : 'passed'}`,
    );
    if (!this.refused) this.#passed++;
    else if (!isAnswered(ctx)) ctx.status = 403;
    return !this.refused;
  }

  /** The `around` hooks, if there are any to run. They run once: not again for what the handler calls, nor for an exception handler. */
  takeAround(): readonly InterceptorHooks[] | undefined {
    const { around, all } = this.lineup;
    if (around.length === 0 || this.#wrapped || this.#passed < all.length || this.ctx.mvc.error) return undefined;
    this.#wrapped = true;
    return around;
  }

  postHandle(left = this.#passed): Awaitable<void> {
    while (left > 0) {
      const done = this.lineup.all[--left]!.postHandle?.(this.ctx, this.handler);
      if (isPromise(done)) return Promise.resolve(done).then(this.postHandle.bind(this, left));
    }
  }

  /** Runs the hook of each interceptor that passed, even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined, left = this.#passed): Awaitable<void> {
    while (left > 0) {
      try {
        const done = this.lineup.all[--left]!.afterCompletion?.(this.ctx, this.handler, error);
        if (isPromise(done))
          return Promise.resolve(done)
            .catch(reportError.bind(undefined, this.ctx))
            .then(this.afterCompletion.bind(this, error, left));
      } catch (failure) {
        reportError(this.ctx, failure);
      }
    }
  }
}
