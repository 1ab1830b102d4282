import type { Context } from 'koa';
import { type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { Composite, type Strategy } from './strategy.js';

/** Carries flash attributes across a redirect. */
export interface FlashMapManager extends Strategy {
  /** Keeps attributes for the request that follows the redirect to `target`. It may be async. */
  save(ctx: Context, attributes: Record<string, unknown>, target: URL): unknown;
  /** Gives and forgets the attributes that were kept for this request; `undefined` if there are none. */
  take(ctx: Context): Awaitable<Record<string, unknown> | undefined>;
}

/** Saves with the first manager, and takes from the first that has something. */
export class FlashMapManagers extends Composite<FlashMapManager> {
  save(ctx: Context, attributes: Record<string, unknown>, target: URL): Awaitable<unknown> {
    return this.members[0]?.save(ctx, attributes, target);
  }

  take(ctx: Context): Awaitable<Record<string, unknown> | undefined> {
    return firstAnswer(this.members, (manager) => manager.take(ctx));
  }
}
