import type { Context } from 'koa';
import { type Awaitable, isPromise } from '../../support/awaitable.js';
import { hasTag, nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { reportError } from '../../web/errors/thrown.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import { ResponseEntity } from '../../web/http/response-entity.js';
import { hasStatus, isAnswered } from '../../web/http/response-state.js';
import { ModelAndView } from '../model/model.js';

/** The hooks of a `HandlerInterceptor`. */
export interface InterceptorHooks {
  /**
   * Runs before the body is read. `false` ends the request with whatever it has answered, or with 403. A redirect or an
   * error status that it sets ends the request too, unless it returns `true`.
   */
  preHandle?(ctx: Context, handler: unknown): Awaitable<boolean | void>;
  /**
   * Wraps the call of the handler, once its arguments are resolved. The first interceptor is the outermost. What it
   * returns is the handler's result, and nothing is sent until it has settled.
   * @param proceed Calls the handler, and settles as that does. It may be skipped, or called again.
   * @param args The arguments of a controller's or table's handler. Other handlers have none.
   */
  around?(ctx: Context, handler: unknown, proceed: () => Promise<unknown>, args: readonly unknown[]): unknown;
  /** Runs after a handler that did not fail, before `ctx.mvc.view` is rendered. The last interceptor goes first. */
  postHandle?(ctx: Context, handler: unknown): unknown;
  /**
   * Runs once if `preHandle` passed, however the request ends, and after a streamed body has. The last interceptor goes first.
   * @param error What was thrown, unless an exception resolver took it.
   */
  afterCompletion?(ctx: Context, handler: unknown, error: Error | undefined): unknown;
}

/** The interceptors that one request has passed. Their hooks run in turn, and synchronously until one gives a promise. */
export class InterceptorChain {
  /** Whether the request was ended on its way to the handler. */
  refused = false;
  readonly #passed: InterceptorHooks[] = [];
  /** Those of them that have an `around` hook. */
  readonly #around: InterceptorHooks[] = [];
  #armed: readonly InterceptorHooks[] | undefined;

  constructor(
    readonly ctx: Context,
    readonly handler: unknown,
  ) {}

  /** Adds interceptors to the chain, for as long as they let the request pass. */
  preHandle(interceptors: readonly InterceptorHooks[]): Awaitable<boolean> {
    for (let index = 0; index < interceptors.length; index++) {
      const interceptor = interceptors[index]!;
      const before = refusalOn(this.ctx);
      const verdict = interceptor.preHandle?.(this.ctx, this.handler);
      if (isPromise(verdict)) {
        const rest = interceptors.slice(index + 1);
        return Promise.resolve(verdict).then(
          (given) => this.#admit(interceptor, given, before) && this.preHandle(rest),
        );
      }
      if (!this.#admit(interceptor, verdict, before)) return false;
    }
    return true;
  }

  #admit(interceptor: InterceptorHooks, verdict: unknown, before: Refusal): boolean {
    const { ctx } = this;
    const refusal = verdict === true ? undefined : refusalOn(ctx);
    // `null`, 0 and '' refuse too: a guard that returns `user && user.admin` must not let anyone by.
    this.refused = (verdict !== undefined && !verdict) || (refusal !== undefined && refusal !== before);
    ctx.mvc.trace?.(undefined, `interceptor ${nameOf(interceptor)} ${this.refused ? 'refused' : 'passed'}`);
    if (this.refused) {
      if (!isAnswered(ctx)) ctx.status = 403;
      return false;
    }
    if (verdict !== true && verdict) rejectAnswer(verdict, interceptor);
    this.#passed.push(interceptor);
    if (interceptor.around) this.#around.push(interceptor);
    return true;
  }

  /** The handler is next, so its call is to go through the `around` hooks, and through these two if they are given. */
  armAround(outermost?: InterceptorHooks, innermost?: InterceptorHooks): void {
    this.#armed = outermost && innermost ? [outermost, ...this.#around, innermost] : this.#around;
  }

  /** The `around` hooks, if there are any to run. They run once: not again for what the handler calls, nor for an exception handler. */
  takeAround(): readonly InterceptorHooks[] | undefined {
    const hooks = this.#armed;
    if (!hooks?.length || this.ctx.mvc.error) return undefined;
    this.#armed = undefined;
    return hooks;
  }

  // These two are plain loops, which go on after a promise: copies and closures cost a small request 2% of its time.

  postHandle(left = this.#passed.length): Awaitable<unknown> {
    while (left > 0) {
      const done = this.#passed[--left]!.postHandle?.(this.ctx, this.handler);
      if (isPromise(done)) return Promise.resolve(done).then(this.postHandle.bind(this, left));
    }
    return undefined;
  }

  /** Runs the hook of each interceptor that passed, even if some fail, and reports their failures. */
  afterCompletion(error: Error | undefined, left = this.#passed.length): Awaitable<unknown> {
    while (left > 0) {
      try {
        const done = this.#passed[--left]!.afterCompletion?.(this.ctx, this.handler, error);
        if (!isPromise(done)) continue;
        const reported = Promise.resolve(done).catch(reportError.bind(undefined, this.ctx));
        return reported.then(this.afterCompletion.bind(this, error, left));
      } catch (failure) {
        reportError(this.ctx, failure);
      }
    }
    return undefined;
  }
}

/** The request's chain, which is made when it is first needed. */
export function chainOf(ctx: Context, handler: unknown): InterceptorChain {
  return (ctx.mvc.interceptors ??= new InterceptorChain(ctx, handler));
}

/** Any truthy verdict passes, but one that is an answer or an error was meant to refuse. */
function rejectAnswer(verdict: unknown, interceptor: InterceptorHooks): void {
  if (verdict instanceof Error) throw verdict;
  const isAnswer =
    [ResponseEntity, ProblemDetail, ModelAndView].some((type) => verdict instanceof type) ||
    (hasTag(verdict, 'Response') && (verdict as Response).url === '') ||
    (typeof verdict === 'string' && verdict.startsWith('redirect:'));
  if (!isAnswer) return;
  const message = `The preHandle of ${nameOf(interceptor)} returned an answer. Set it on ctx and return false, or throw.`;
  throw new MvcError('UNHANDLED_RESULT', message);
}

type Refusal = string | number | undefined;

/** The sign, if there is one, that the request is being turned away: a redirect, an error status or an ended response. */
function refusalOn(ctx: Context): Refusal {
  const { statusCode, headersSent } = ctx.res;
  const { view } = ctx.mvc;
  // The answer to an HTTP/2 HEAD counts as ended from the start.
  if (headersSent && ctx.res.writableEnded) return 'ended';
  if (typeof view === 'string' && view.startsWith('redirect:')) return view;
  // Koa starts every response as a 404.
  return statusCode >= 300 && (statusCode !== 404 || hasStatus(ctx)) ? statusCode : undefined;
}
