import type { Context } from 'koa';
import { type Awaitable, firstAnswer, mapInTurn } from '../../support/awaitable.js';
import { Composite, type Strategy } from './strategy.js';

/** Keeps the model attributes that `@SessionAttributes` names, between requests. Each method may be async. */
export interface SessionAttributeStore extends Strategy {
  /** The value, or `undefined`. */
  retrieve(ctx: Context, name: string): unknown;
  store(ctx: Context, name: string, value: unknown): unknown;
  remove(ctx: Context, name: string): unknown;
}

/** Reads from the first store that has a value, writes to the first, and removes from all. */
export class SessionAttributeStores extends Composite<SessionAttributeStore> {
  retrieve(ctx: Context, name: string): Awaitable<unknown> {
    return firstAnswer(this.members, (store) => store.retrieve(ctx, name));
  }

  store(ctx: Context, name: string, value: unknown): Awaitable<unknown> {
    return this.members[0]?.store(ctx, name, value);
  }

  remove(ctx: Context, name: string): Awaitable<unknown> {
    return mapInTurn(this.members, (store) => store.remove(ctx, name));
  }
}
