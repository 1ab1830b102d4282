import { Blob } from 'node:buffer';
import type { Context } from 'koa';
import { MediaType, MvcError, type ReturnValueHandler, type StrategyContext } from '../../api.js';
import { answerEmpty, answerIfFresh, hasBody, namedType, presetType } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { hasMethod } from '../../support/objects.js';
import { isStreamable } from '../../support/streams.js';
import { OCTET_STREAM } from '../shared/media-types.js';
import { adviseBody } from './write-advice.js';

/** Takes any other body: it goes through the write advice to the message converters. Without one, the response is empty. */
export class BodyHandler implements ReturnValueHandler {
  readonly #advised: boolean;

  constructor(private readonly context: StrategyContext) {
    this.#advised = context.controllers.advice.some(
      ({ hooks }) => 'beforeBodyWrite' in hooks || 'beforeEmptyWrite' in hooks,
    );
  }

  supports(value: unknown, { mvc }: Context): boolean {
    return mvc.writesBody || value instanceof Blob;
  }

  handle(value: unknown, ctx: Context): Awaitable<unknown> {
    // A handler that returns nothing may have answered by itself.
    if (isAbsent(value) && hasBody(ctx)) return undefined;
    if (hasMethod(value, 'subscribe') && isObservable(value)) throw observableResult();
    // An iterator, as from `map.values()`, would be written as `{}`.
    if (hasMethod(value, 'next') && hasMethod(value, Symbol.iterator))
      return this.handle([...(value as unknown as Iterable<unknown>)], ctx);
    return this.#advised && !(value instanceof Blob) ? this.#writeAdvised(value, ctx) : this.#write(value, ctx);
  }

  async #writeAdvised(value: unknown, ctx: Context): Promise<unknown> {
    const results = this.context.strategies.ReturnValueHandler;
    const body = await adviseBody(await results.pick(value, ctx), ctx);
    return body !== value && isStreamable(body) ? results.handle(body, ctx) : this.#write(body, ctx);
  }

  #write(value: unknown, ctx: Context): Awaitable<unknown> {
    if (isAbsent(value) && hasBody(ctx)) return undefined;
    if (value === undefined || (value === null && !this.context.strategies.ReturnValueHandler.declaresNull(ctx)))
      return answerEmpty(ctx);
    if (value instanceof Blob && !presetType(ctx)) ctx.set('Content-Type', typeOfBlob(value, ctx).toString());
    return andThen(this.context.strategies.MessageConverter.write(value, ctx), afterWrite, ctx);
  }
}

function isAbsent(value: unknown): value is undefined | null {
  return value === undefined || value === null;
}

export function afterWrite(_: unknown, ctx: Context): boolean {
  return answerIfFresh(ctx);
}

/** By the key that RxJS and its like agree on. */
function isObservable(value: object): boolean {
  return hasMethod(value, '@@observable') || hasMethod(value, (Symbol as { observable?: symbol }).observable ?? '');
}

function observableResult(): MvcError {
  const remedy = 'Return firstValueFrom(it) or an async iterable, or add a ReturnValueHandler for Observables.';
  return new MvcError('UNHANDLED_RESULT', `The result is an Observable, which no ReturnValueHandler takes. ${remedy}`);
}

/** A Blob's own type stands, unless `produces` names only others. */
function typeOfBlob(blob: Blob, ctx: Context): MediaType {
  const parsed = MediaType.parse(blob.type);
  const own = parsed?.concrete ? parsed : OCTET_STREAM;
  return ctx.mvc.produces?.some((type) => type.includes(own)) ? own : (namedType(ctx) ?? own);
}
