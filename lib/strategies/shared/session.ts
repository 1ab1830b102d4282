import type { Context } from 'koa';
import { MvcError } from 'koa-webmvc';
import { isPlainObject } from '../../support/objects.js';

/** The one session key that this package uses. koa-session does not save keys that start with `_`. */
const KEY = 'koa-webmvc';
const VERSION = 1;

/** Flash attributes, and the request that they wait for. */
export interface StoredFlash {
  readonly path: string;
  readonly query: readonly (readonly [string, string])[];
  /** In milliseconds since 1970. */
  readonly expires: number;
  readonly attributes: unknown;
}

/** What is kept in a session, in format version 1. Attribute values are written by `toStored`. */
export interface SessionState {
  attributes?: Record<string, unknown> | undefined;
  flash?: readonly StoredFlash[] | undefined;
  locale?: string | undefined;
}

/** Throws, saying what to install, unless some middleware provides `ctx.session`. */
export function assertSessions(ctx: Context, feature: string): void {
  if (ctx['session'] !== undefined) return;
  const remedy = 'Install koa-session, and put app.use(session(app)) before the dispatcher.';
  throw new MvcError('NO_SESSION', `${feature} needs ctx.session, and there is none. ${remedy}`);
}

/** The session, to write to. */
export function requireSession(ctx: Context, feature: string): Record<string, unknown> {
  assertSessions(ctx, feature);
  // A handler that has just signed the user out begins a new session, to carry a flash message for instance.
  ctx['session'] ??= {};
  return ctx['session'] as Record<string, unknown>;
}

/** Empty if there is no session, or if a later release wrote it in a format that this one does not know. */
export function readState(ctx: Context): SessionState {
  const state = (ctx['session'] as Record<string, unknown> | null | undefined)?.[KEY];
  return isPlainObject(state) && state['version'] === VERSION ? state : {};
}

/** Replaces parts of the state. Once nothing is left, the key is removed. */
export function updateState(ctx: Context, feature: string, changes: SessionState): void {
  const session = requireSession(ctx, feature);
  const parts = Object.entries({ ...readState(ctx), ...changes });
  const kept = parts.filter(([name, part]) => name !== 'version' && !isEmpty(part));
  if (kept.length > 0) session[KEY] = { version: VERSION, ...Object.fromEntries(kept) };
  else delete session[KEY];
}

function isEmpty(part: unknown): boolean {
  return part === undefined || part === null || (typeof part === 'object' && Object.keys(part).length === 0);
}
