import type { Context } from 'koa';
import { answerIfFresh } from '../http/conditional.js';
import { MediaType } from '../http/media-type.js';
import { answerEmpty, hasBody, namedType } from '../http/response-state.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, isPromise } from '../support/awaitable.js';
import type { ReturnValueHandler } from './return-value-handler.js';

/** Takes any other body: it goes through the `beforeBodyWrite` advice to the message converters. Nothing gives an empty response. */
export class BodyHandler implements ReturnValueHandler {
  readonly #advised: boolean;

  constructor(private readonly context: StrategyContext) {
    this.#advised = context.controllers.advice.some((advice) => 'beforeBodyWrite' in advice.hooks);
  }

  supports(value: unknown, { mvc }: Context): boolean {
    return mvc.writesBody || value instanceof Blob;
  }

  handle(value: unknown, ctx: Context): Awaitable<unknown> {
    if (value === undefined || value === null) return hasBody(ctx) ? undefined : answerEmpty(ctx);
    if (value instanceof Blob) useOwnType(value, ctx);
    else if (this.#advised) return andThen(this.#advise(value, ctx), (advised) => this.#write(advised, ctx));
    return this.#write(value, ctx);
  }

  #write(value: unknown, ctx: Context): Awaitable<unknown> {
    const written = this.context.strategies.MessageConverter.write(value, ctx);
    return isPromise(written) ? written.then(() => answerIfFresh(ctx)) : answerIfFresh(ctx);
  }

  #advise(initial: unknown, ctx: Context): Awaitable<unknown> {
    let value = initial;
    for (const { hooks } of this.context.controllers.adviceFor(ctx.mvc.handler)) {
      value = andThen(value, (current) =>
        andThen(hooks.beforeBodyWrite?.(current, ctx), (changed) => (changed === undefined ? current : changed)),
      );
    }
    return value;
  }
}

/** A Blob's type stands unless the handler named one that is concrete. */
function useOwnType(blob: Blob, ctx: Context): void {
  if (namedType(ctx)) return;
  const type = MediaType.parse(blob.type);
  ctx.set('Content-Type', type?.concrete ? type.toString() : 'application/octet-stream');
}
