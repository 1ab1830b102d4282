import type { Context } from 'koa';
import { andThen, type Awaitable, firstMatch } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { Composite, type Strategy } from './strategy.js';

/** Calls one kind of handler. */
export interface HandlerAdapter extends Strategy {
  /** Asked once, at start-up, for a handler that its mapping lists. */
  supports(handler: unknown): Awaitable<boolean>;
  /** Any result but `undefined` goes to the `ReturnValueHandler`s. */
  handle(ctx: Context, handler: unknown): unknown;
  /**
   * Return true if `handle` calls `ctx.mvc.around` itself, so as to leave work such as reading arguments outside the
   * interceptors' `around` hooks. Otherwise they wrap the whole of `handle`.
   */
  callsAround?(handler: unknown): boolean;
  /** Lets a conditional GET or HEAD be answered with 304 before any interceptor runs, guards and `Use` apart. */
  getLastModified?(ctx: Context, handler: unknown): Awaitable<Date | number | undefined>;
  /** Runs at start-up for each handler that a mapping lists. Throwing stops start-up. */
  prepare?(handler: unknown): unknown;
}

export class HandlerAdapters extends Composite<HandlerAdapter> {
  find(handler: unknown): Awaitable<HandlerAdapter> {
    return andThen(this.#first(handler), (adapter) => {
      if (!adapter) throw new MvcError('NO_ADAPTER', `No HandlerAdapter supports ${nameOf(handler)}.`);
      return adapter;
    });
  }

  /** @internal Finds a handler's adapter at start-up, and lets it prepare. */
  prepare(handler: unknown): Awaitable<HandlerAdapter> {
    return andThen(this.#first(handler), (adapter) => {
      if (adapter) return andThen(adapter.prepare?.(handler), () => adapter);
      const remedy = 'Give Koa middleware, an object with handleRequest, or nodeHandler(listener); or add an adapter.';
      throw new StartupError({ code: 'NO_ADAPTER', message: 'No HandlerAdapter supports it.', remedy });
    });
  }

  #first(handler: unknown): Awaitable<HandlerAdapter | undefined> {
    return firstMatch(this.members, (adapter) => adapter.supports(handler));
  }
}
