import type { Context } from 'koa';
import type { BodyAdvice, MediaType } from '../../api.js';
import { intendedStatus } from '../../toolkit.js';
import { type Awaitable, passAlong } from '../../support/awaitable.js';

const BODILESS = new Set([204, 205, 304]);

/** Passes a body, or its absence, through the advice of the request's handler. */
export async function adviseBody(body: unknown, ctx: Context): Promise<unknown> {
  let current = body;
  for (const hooks of hooksFor(ctx)) {
    let changed: unknown;
    if (current === undefined || current === null) {
      if (!BODILESS.has(intendedStatus(ctx))) changed = await hooks.beforeEmptyWrite?.(ctx);
    } else changed = await hooks.beforeBodyWrite?.(current, ctx, await chosenType(current, ctx));
    if (changed !== undefined) current = changed;
  }
  return current;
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
  return pick ? async (item) => advise(await pick(item)) : advise;
}

function hooksFor({ mvc }: Context): BodyAdvice[] {
  return mvc.context.controllers.adviceFor(mvc.handler).map(({ hooks }) => hooks);
}

/** A failure to negotiate is left for the writing, since advice may still name a type. */
async function chosenType(body: unknown, ctx: Context): Promise<MediaType | undefined> {
  try {
    return (await ctx.mvc.context.strategies.MessageConverter.findWriter(body, ctx))?.mediaType;
  } catch {
    return undefined;
  }
}
