import type { Context } from 'koa';
import type { BodyAdvice, MediaType } from '../../api.js';
import { intendedStatus } from '../../toolkit.js';
import { andThen, attempt, type Awaitable, passAlong } from '../../support/awaitable.js';

const BODILESS = new Set([204, 205, 304]);

/** Passes a body, or its absence, through the advice of the request's handler. */
export function adviseBody(body: unknown, ctx: Context): Awaitable<unknown> {
  return passAlong(hooksFor(ctx), body, (hooks, current) => {
    if (current === undefined || current === null)
      return BODILESS.has(intendedStatus(ctx)) ? undefined : hooks.beforeEmptyWrite?.(ctx);
    return (
      hooks.beforeBodyWrite && andThen(chosenType(current, ctx), (type) => hooks.beforeBodyWrite!(current, ctx, type))
    );
  });
}

type Step = (item: unknown) => Awaitable<unknown>;

/** What each item of a stream goes through: `pick`, then the advice. `undefined` if there is neither. */
export function itemPreparer(ctx: Context, mediaType: MediaType, pick: Step | undefined): Step | undefined {
  const advice = hooksFor(ctx).filter((hooks) => hooks.beforeItemWrite !== undefined);
  if (advice.length === 0) return pick;
  const advise: Step = (item) =>
    item instanceof Uint8Array
      ? item
      : passAlong(advice, item, (hooks, current) => hooks.beforeItemWrite!(current, ctx, mediaType));
  return pick ? (item) => andThen(pick(item), advise) : advise;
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
