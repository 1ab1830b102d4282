import type { Context } from 'koa';
import { type Awaitable, isPromise } from '../../../support/awaitable.js';
import { nameOf } from '../../../support/objects.js';
import { reportError } from '../../../web/errors/thrown.js';
import { isAnswered } from '../../../web/http/response-state.js';

export interface InterceptorHooks {
  /** Runs before the body is read. `false` ends the request with whatever it has answered, or with 403. */
  preHandle?(ctx: Context, handler: unknown): Awaitable<boolean | void>;
  /** Runs after a handler that did not fail, before `ctx.mvc.view` is rendered. The last interceptor goes first. */
  postHandle?(ctx: Context, handler: unknown): unknown;
  /**
   * Runs once if `preHandle` passed, however the request ends, and after a streamed body has. The last interceptor goes first.
   * @param error What was thrown, unless an exception resolver took it.
   */
  afterCompletion?(ctx: Context, handler: unknown, error: Error | undefined): unknown;
}

/** One request's interceptors. Each method goes on from where it was when a hook's promise settles. */
export class InterceptorChain {
  /** How many interceptors' `preHandle` has passed. */
  #passed = 0;

  constructor(
    private readonly interceptors: readonly InterceptorHooks[],
    private readonly ctx: Context,
    private readonly handler: unknown,
  ) {}

  preHandle(): Awaitable<boolean> {
    while (this.#passed < this.interceptors.length) {
      const verdict = this.interceptors[this.#passed]!.preHandle?.(this.ctx, this.handler);
      if (isPromise(verdict)) return verdict.then((settled) => this.#accept(settled) && this.preHandle());
      if (!this.#accept(verdict)) return false;
    }
    return true;
  }

  #accept(verdict: boolean | void): boolean {
    const { ctx } = this;
    // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
    const passed = verdict === undefined || Boolean(verdict);
    ctx.mvc.trace?.(
      undefined,
      `interceptor ${nameOf(this.interceptors[this.#passed])} ${passed ? 'passed' : 'refused'}`,
    );
    if (passed) this.#passed++;
    else if (!isAnswered(ctx)) ctx.status = 403;
    return passed;
  }

  postHandle(from = this.#passed - 1): Awaitable<void> {
    for (let index = from; index >= 0; index--) {
      const result = this.interceptors[index]!.postHandle?.(this.ctx, this.handler);
      if (isPromise(result)) return result.then(() => this.postHandle(index - 1));
    }
  }

  /** Runs every hook even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined): Awaitable<void> {
    while (this.#passed > 0) {
      try {
        const result = this.interceptors[--this.#passed]!.afterCompletion?.(this.ctx, this.handler, error);
        if (!isPromise(result)) continue;
        const settled = Promise.resolve(result).catch((failure: unknown) => reportError(this.ctx, failure));
        return settled.then(() => this.afterCompletion(error));
      } catch (failure) {
        reportError(this.ctx, failure);
      }
    }
  }
}
