import type { Context } from 'koa';
import { andThen, attempt, type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { ANYTHING } from '../../web/http/accept.js';
import { MediaType } from '../../web/http/media-type.js';
import { Composite, type Strategy } from './strategy.js';

/** Says which media types a client wants. */
export interface ContentNegotiationStrategy extends Strategy {
  /**
   * The most wanted first, or `undefined` to leave it to the next strategy. What is worked out from a list is
   * remembered by that list, so return the same one for the same request headers, and do not change it.
   */
  resolveMediaTypes(ctx: Context): Awaitable<readonly (MediaType | string)[] | undefined>;
}

export class ContentNegotiationStrategies extends Composite<ContentNegotiationStrategy> {
  /** If no strategy answers, anything is acceptable. */
  resolveMediaTypes(ctx: Context): Awaitable<readonly MediaType[]> {
    return andThen(firstAnswer(this.members, ask, ctx), toMediaTypes);
  }

  /** As {@link resolveMediaTypes}, where an `Accept` that cannot be read is no reason to refuse the request. */
  resolveLeniently(ctx: Context): Awaitable<readonly MediaType[]> {
    return attempt(
      () => this.resolveMediaTypes(ctx),
      () => ANYTHING,
    );
  }
}

function ask(
  strategy: ContentNegotiationStrategy,
  ctx: Context,
): Awaitable<readonly (MediaType | string)[] | undefined> {
  return strategy.resolveMediaTypes(ctx);
}

function toMediaTypes(types: readonly (MediaType | string)[] | undefined): readonly MediaType[] {
  if (types === undefined || types.length === 0) return ANYTHING;
  return types.every((type) => typeof type !== 'string') ? types : types.map((type) => MediaType.of(type));
}
