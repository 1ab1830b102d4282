import type { Context } from 'koa';
import type { Awaitable } from '../../../support/awaitable.js';

/** The hooks of a `HandlerInterceptor`. */
export interface InterceptorHooks {
  /** Runs before the body is read. `false` ends the request with whatever it has answered, or with 403. */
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
