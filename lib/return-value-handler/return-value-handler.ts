import type { Context } from 'koa';
import { MvcError } from '../errors/mvc-error.js';
import { hasBody } from '../http/response-state.js';
import { holdErrors, isStreamable } from '../http/stream-source.js';
import { Composite, type Strategy } from '../strategy.js';
import { attempt, type Awaitable, isPromise } from '../support/awaitable.js';
import { nameOf } from '../support/objects.js';
import { discardResult, streamOf } from './unsent-streams.js';

/**
 * Deals with one kind of result: it answers on `ctx`, sets `ctx.mvc.view`, or hands a value on to the composite.
 * `ctx.mvc.writesBody` tells a `@RestController`'s result from a `@Controller`'s.
 */
export interface ReturnValueHandler extends Strategy {
  supports(value: unknown, ctx: Context): Awaitable<boolean>;
  /** It may be async. If it sets no body but returns a stream, that is sent. Anything else that it returns is ignored. */
  handle(value: unknown, ctx: Context): unknown;
}

export class ReturnValueHandlers extends Composite<ReturnValueHandler> {
  /** Gives a result to the first member that supports it. If that fails, a stream in the result is closed. */
  handle(value: unknown, ctx: Context): Awaitable<void> {
    const stream = streamOf(value);
    if (!stream) return this.#delegate(value, ctx);
    holdErrors(stream);
    return attempt(
      () => this.#delegate(value, ctx),
      (error) => {
        discardResult(stream);
        throw error;
      },
    );
  }

  /** Hands on a value that is the body, even if the handler otherwise names views. */
  handleBody(value: unknown, ctx: Context): Awaitable<void> {
    ctx.mvc.writesBody = true;
    return this.handle(value, ctx);
  }

  /** Every response passes through this loop, so it makes no closure unless a member answers with a promise. */
  #delegate(value: unknown, ctx: Context, from = 0): Awaitable<void> {
    for (let index = from; index < this.members.length; index++) {
      const supported = this.members[index]!.supports(value, ctx);
      if (supported)
        return isPromise(supported) ? this.#await(supported, index, value, ctx) : this.#use(index, value, ctx);
    }
    throw unhandled(ctx);
  }

  async #await(supported: PromiseLike<boolean>, index: number, value: unknown, ctx: Context): Promise<void> {
    return (await supported) ? this.#use(index, value, ctx) : this.#delegate(value, ctx, index + 1);
  }

  #use(index: number, value: unknown, ctx: Context): Awaitable<void> {
    const handler = this.members[index]!;
    ctx.mvc.trace?.(undefined, `result handled by ${nameOf(handler)}`);
    const result = handler.handle(value, ctx);
    return isPromise(result)
      ? result.then((settled) => this.#sendIfStream(settled, value, ctx))
      : this.#sendIfStream(result, value, ctx);
  }

  #sendIfStream(returned: unknown, given: unknown, ctx: Context): Awaitable<void> {
    // What it was given would only come back to it.
    return isStreamable(returned) && returned !== given && !hasBody(ctx) ? this.handleBody(returned, ctx) : undefined;
  }
}

function unhandled(ctx: Context): MvcError {
  const hint = ctx.mvc.writesBody ? '' : ' To send it as the body, add @ResponseBody().';
  return new MvcError(
    'UNHANDLED_RESULT',
    `No ReturnValueHandler takes what ${nameOf(ctx.mvc.handlerMethod ?? ctx.mvc.handler)} returned.${hint}`,
  );
}
