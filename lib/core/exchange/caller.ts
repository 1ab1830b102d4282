import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';

/** The key of a sub-request's {@link Caller} on its `req`. Every copy of this package knows it. */
export const CALLER = Symbol.for('koa-webmvc.caller');

/** What a sub-request knows of the requests that led to it. */
export interface Caller {
  /** Their routes, the client's own request first. */
  readonly routes: readonly unknown[];
  /** Shared by all the sub-requests that one request of a client leads to. */
  readonly family: { readonly loop: AbortController; suspects: number };
  /** Absent if the sub-request was given an `Accept-Language` of its own. */
  readonly locale: (() => Awaitable<Intl.Locale>) | undefined;
  readonly timeZone: () => Awaitable<string>;
}

/** `undefined` unless `ctx.mvc.fetch` made this request. */
export function callerOf({ req }: Context): Caller | undefined {
  return (req as { [CALLER]?: Caller })[CALLER];
}
