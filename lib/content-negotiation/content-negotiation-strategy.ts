import type { Context } from 'koa';
import { ANYTHING } from '../http/accept.js';
import { MediaType } from '../http/media-type.js';
import { Composite, type Strategy } from '../strategy.js';
import { andThen, type Awaitable, firstAnswer } from '../support/awaitable.js';

/** Says which media types a client wants. */
export interface ContentNegotiationStrategy extends Strategy {
  /**
   * The most wanted first, or `undefined` to leave it to the next strategy. What is worked out from a list is
   * remembered by that list, so return the same one for the same wish, and do not change it.
   */
  resolveMediaTypes(ctx: Context): Awaitable<readonly MediaType[] | readonly string[] | undefined>;
}

export class ContentNegotiationStrategies extends Composite<ContentNegotiationStrategy> {
  /** If no strategy answers, anything is acceptable. */
  resolveMediaTypes(ctx: Context): Awaitable<readonly MediaType[]> {
    return andThen(
      firstAnswer(this.members, (strategy) => strategy.resolveMediaTypes(ctx)),
      toMediaTypes,
    );
  }
}

function toMediaTypes(types: readonly MediaType[] | readonly string[] | undefined): readonly MediaType[] {
  if (types === undefined || types.length === 0) return ANYTHING;
  return typeof types[0] === 'string' ? types.map((type) => MediaType.of(type)) : (types as readonly MediaType[]);
}
