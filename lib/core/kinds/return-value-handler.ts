import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstMatch, isPromise } from '../../support/awaitable.js';
import { isPlainData, nameOf } from '../../support/objects.js';
import { isStreamable } from '../../support/streams.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { hasBody, isAnswered } from '../../web/http/response-state.js';
import { holdErrors } from '../../web/http/stream-source.js';
import { discardResult, streamOf } from '../results/unsent-streams.js';
import { Composite, type Strategy, takesPlainData } from './strategy.js';

/**
 * Deals with one kind of result: it answers on `ctx`, sets `ctx.mvc.view`, or hands a value on to the composite.
 * `ctx.mvc.writesBody` tells a `@RestController`'s result from a `@Controller`'s.
 */
export interface ReturnValueHandler extends Strategy {
  /** Set if it never takes an array or an object literal that is a body, so that it is not asked about those. Default: false. */
  readonly skipsPlainData?: boolean;
  supports(value: unknown, ctx: Context): Awaitable<boolean>;
  /** It may be async. If it sets no body but returns a stream, that is sent. Anything else that it returns is ignored. */
  handle(value: unknown, ctx: Context): unknown;
}

export class ReturnValueHandlers extends Composite<ReturnValueHandler> {
  #forPlainData: readonly ReturnValueHandler[] | undefined;

  /** Gives a result to the first member that supports it. If that fails, a stream in the result is closed. */
  handle(value: unknown, ctx: Context): Awaitable<void> {
    if (ctx.mvc.writesBody && isPlainData(value)) {
      return this.#delegate((this.#forPlainData ??= this.members.filter(takesPlainData)), value, ctx);
    }
    const stream = streamOf(value);
    if (!stream) return this.#delegate(this.members, value, ctx);
    holdErrors(stream);
    return attempt(
      () => this.#delegate(this.members, value, ctx),
      (error) => {
        discardResult(stream);
        throw error;
      },
    );
  }

  /** @internal Takes what an adapter gave, which may be a promise, or `undefined` if there is nothing left to do. */
  handleAny(result: unknown, ctx: Context): Awaitable<void> {
    if (isPromise(result)) return result.then((settled) => this.handleAny(settled, ctx));
    return result === undefined ? undefined : this.handle(result, ctx);
  }

  /** Hands on a value that is the body, even if the handler otherwise names views. */
  handleBody(value: unknown, ctx: Context): Awaitable<void> {
    ctx.mvc.writesBody = true;
    return this.handle(value, ctx);
  }

  #delegate(handlers: readonly ReturnValueHandler[], value: unknown, ctx: Context): Awaitable<void> {
    const found = firstMatch(handlers, (handler) => handler.supports(value, ctx));
    return andThen(found, (handler) => {
      if (!handler) throw unhandled(ctx);
      ctx.mvc.trace?.(undefined, `result handled by ${nameOf(handler)}`);
      return andThen(handler.handle(value, ctx), (returned) => this.#conclude(handler, returned, value, ctx));
    });
  }

  #conclude(handler: ReturnValueHandler, returned: unknown, given: unknown, ctx: Context): Awaitable<void> {
    // What it was given would only come back to it.
    if (isStreamable(returned) && returned !== given && !hasBody(ctx)) return this.handleBody(returned, ctx);
    if (isAnswered(ctx) || ctx.mvc.view !== undefined) return;
    const remedy = 'Answer on ctx, or hand a value to ctx.mvc.context.strategies.ReturnValueHandler.';
    throw new MvcError(
      'UNHANDLED_RESULT',
      `The ReturnValueHandler ${nameOf(handler)} took a result and did not answer. ${remedy}`,
    );
  }
}

function unhandled(ctx: Context): MvcError {
  const hint = ctx.mvc.writesBody ? '' : ' To send it as the body, add @ResponseBody().';
  return new MvcError(
    'UNHANDLED_RESULT',
    `No ReturnValueHandler takes what ${nameOf(ctx.mvc.handlerMethod ?? ctx.mvc.handler)} returned.${hint}`,
  );
}
