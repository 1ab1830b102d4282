import type { Context } from 'koa';
import type { BodyAdvice, MediaType } from 'koa-webmvc';
import { intendedStatus } from 'koa-webmvc/toolkit';
import { andThen, attempt, type Awaitable, passAlong } from '../../support/awaitable.js';

const BODILESS = new Set([204, 205, 304]);

export function isAbsent(value: unknown): value is undefined | null {
  return value === undefined || value === null;
}

/** Passes a body, or its absence, through the advice of the request's handler. */
export function adviseBody(body: unknown, ctx: Context): Awaitable<unknown> {
  return passAlong(hooksFor(ctx), body, (hooks, current) => {
    if (isAbsent(current)) return BODILESS.has(intendedStatus(ctx)) ? undefined : hooks.beforeEmptyWrite?.(ctx);
    return (
      hooks.beforeBodyWrite && andThen(chosenType(current, ctx), (type) => hooks.beforeBodyWrite!(current, ctx, type))
    );
  });
}

/** What each item of a stream goes through: the picking of its declared fields, then the advice. `undefined` if there is neither. */
export function itemPreparer(ctx: Context, mediaType: MediaType): ((item: unknown) => Awaitable<unknown>) | undefined {
  const pick = ctx.mvc.context.strategies.ReturnValueHandler.itemPicker(ctx);
  const advice = hooksFor(ctx).filter((hooks) => hooks.beforeItemWrite);
  if (advice.length === 0) return pick;
  return (item) =>
    andThen(pick ? pick(item) : item, (picked) =>
      picked instanceof Uint8Array
        ? picked
        : passAlong(advice, picked, (hooks, current) => hooks.beforeItemWrite!(current, ctx, mediaType)),
    );
}

function hooksFor({ mvc }: Context): BodyAdvice[] {
  return mvc.context.controllers.adviceFor(mvc.handler).map(({ hooks }) => hooks);
}

/** A failure to negotiate is left for the writing, since advice may still name a type. */
function chosenType(body: unknown, ctx: Context): Awaitable<MediaType | undefined> {
  const converters = ctx.mvc.context.strategies.MessageConverter;
  return attempt(
    () => andThen(converters.findWriter(body, ctx), (offer) => offer?.mediaType),
    () => undefined,
  );
}
