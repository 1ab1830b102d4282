import { Blob } from 'node:buffer';
import type { Context } from 'koa';
import { MediaType, type ReturnValueHandler, type StrategyContext } from 'koa-webmvc';
import { answerEmpty, answerIfFresh, hasBody, namedType, presetType } from 'koa-webmvc/toolkit';
import { andThen, type Awaitable, isPromise, passAlong } from '../../support/awaitable.js';
import { isStreamable } from '../../support/streams.js';
import { OCTET_STREAM } from '../shared/media-types.js';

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
    if (!this.#advised || isAbsent(value) || value instanceof Blob) return this.#write(value, ctx);
    return andThen(this.#advise(value, ctx), (advised) =>
      advised !== value && isStreamable(advised)
        ? this.context.strategies.ReturnValueHandler.handle(advised, ctx)
        : this.#write(advised, ctx),
    );
  }

  #write(value: unknown, ctx: Context): Awaitable<unknown> {
    if (isAbsent(value)) return hasBody(ctx) ? undefined : answerEmpty(ctx);
    if (value instanceof Blob && !presetType(ctx)) ctx.set('Content-Type', typeOfBlob(value, ctx).toString());
    const written = this.context.strategies.MessageConverter.write(value, ctx);
    return isPromise(written) ? written.then(() => answerIfFresh(ctx)) : answerIfFresh(ctx);
  }

  #advise(value: unknown, ctx: Context): Awaitable<unknown> {
    const advice = this.context.controllers.adviceFor(ctx.mvc.handler).map(({ hooks }) => hooks);
    return passAlong(advice, value, (hooks, current) =>
      isAbsent(current) ? current : hooks.beforeBodyWrite?.(current, ctx, undefined),
    );
  }
}

function isAbsent(value: unknown): value is undefined | null {
  return value === undefined || value === null;
}

/** A Blob's own type stands, unless `produces` names only others. */
function typeOfBlob(blob: Blob, ctx: Context): MediaType {
  const parsed = MediaType.parse(blob.type);
  const own = parsed?.concrete ? parsed : OCTET_STREAM;
  return ctx.mvc.produces?.some((type) => type.includes(own)) ? own : (namedType(ctx) ?? own);
}
