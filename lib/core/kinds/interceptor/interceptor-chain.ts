import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, everyInTurn, mapInTurn } from '../../../support/awaitable.js';
import { nameOf } from '../../../support/objects.js';
import { reportError } from '../../../web/errors/thrown.js';
import { isAnswered } from '../../../web/http/response-state.js';
import { AroundCall } from './around.js';
import type { InterceptorHooks } from './interceptor-hooks.js';

/** One request's interceptors. */
export class InterceptorChain {
  /** Whether a `preHandle` ended the request. */
  refused = false;
  /** Those whose `preHandle` has passed, the last one first. */
  readonly #passed: InterceptorHooks[] = [];
  /** Those with an `around` that has yet to run. */
  #around: InterceptorHooks[] | undefined;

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
    if (!passed) {
      this.refused = true;
      if (!isAnswered(ctx)) ctx.status = 403;
      return false;
    }
    this.#passed.unshift(interceptor);
    if (interceptor.around) (this.#around ??= []).push(interceptor);
    return true;
  }

  /** `undefined` if there is no `around` to run. They run once: not again for what the handler calls, nor for an exception handler. */
  takeAround(call: () => unknown, args: readonly unknown[] = []): AroundCall | undefined {
    const hooks = this.#around;
    if (!hooks || this.ctx.mvc.error) return undefined;
    this.#around = undefined;
    return new AroundCall(hooks, this.ctx, this.handler, call, args);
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
