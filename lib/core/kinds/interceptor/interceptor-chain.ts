import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, everyInTurn, mapInTurn } from '../../../support/awaitable.js';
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

/** One request's interceptors. */
export class InterceptorChain {
  /** Those whose `preHandle` has passed, the last one first. */
  readonly #passed: InterceptorHooks[] = [];

  constructor(
    private readonly interceptors: readonly InterceptorHooks[],
    private readonly ctx: Context,
    private readonly handler: unknown,
  ) {}

  preHandle(): Awaitable<boolean> {
    return everyInTurn(this.interceptors, (interceptor) =>
      andThen(interceptor.preHandle?.(this.ctx, this.handler), (verdict) => this.#accept(interceptor, verdict)),
    );
  }

  #accept(interceptor: InterceptorHooks, verdict: boolean | void): boolean {
    const { ctx } = this;
    // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
    const passed = verdict === undefined || Boolean(verdict);
    ctx.mvc.trace?.(undefined, `interceptor ${nameOf(interceptor)} ${passed ? 'passed' : 'refused'}`);
    if (passed) this.#passed.unshift(interceptor);
    else if (!isAnswered(ctx)) ctx.status = 403;
    return passed;
  }

  postHandle(): Awaitable<unknown> {
    return mapInTurn(this.#passed, (interceptor) => interceptor.postHandle?.(this.ctx, this.handler));
  }

  /** Runs every hook even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined): Awaitable<unknown> {
    const { ctx, handler } = this;
    const report = (failure: unknown): void => reportError(ctx, failure);
    return mapInTurn(this.#passed, (hooks) => attempt(() => hooks.afterCompletion?.(ctx, handler, error), report));
  }
}
