import type { Context } from 'koa';
import { MvcError } from '../../api.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { hasMethod, isPlainObject } from '../../support/objects.js';

/** The one session key that this package uses. koa-session does not save keys that start with `_`. */
export const STATE_KEY = 'koa-webmvc';
export const STATE_VERSION = 1;

type Session = Record<string, unknown>;

/** Flash attributes, and the request that they wait for. */
export interface StoredFlash {
  readonly path: string;
  readonly query: readonly (readonly [string, string])[];
  /** In milliseconds since 1970. */
  readonly expires: number;
  readonly attributes: unknown;
}

/** What is kept in a session, in format version 1. Attribute values are written by `toStored`. */
interface SessionState {
  attributes?: Record<string, unknown> | undefined;
  flash?: readonly StoredFlash[] | undefined;
  locale?: string | undefined;
  timeZone?: string | undefined;
}

/** For each request that ended its session and then wrote to it: settles once the new session is there. */
const restarts = new WeakMap<Context, Promise<unknown>>();

/**
 * `ctx.session`, which is `null` once it has been ended. koa-generic-session's `defer` makes it a promise, and destroys
 * a session that was asked for and not waited for, so nothing else here may read `ctx.session`.
 * @param feature What needs it. With this, it throws unless some middleware provides sessions.
 */
export function findSession(ctx: Context, feature?: string): Awaitable<Session | null | undefined> {
  const session = andThen(restarts.get(ctx), () => ctx['session'] as Awaitable<Session | null | undefined>);
  if (session !== undefined || feature === undefined) return session;
  const remedy = 'Install koa-session, and put app.use(session(app)) before the dispatcher.';
  throw new MvcError('NO_SESSION', `${feature} needs ctx.session, and there is none. ${remedy}`);
}

/** Whether this request has ended the session that it came with. */
export function hasEnded(ctx: Context): Awaitable<boolean> {
  return restarts.has(ctx) || andThen(findSession(ctx), (session) => session === null);
}

/** The session, to write to. After a sign-out it is a new one with a new id, to carry a flash message for instance. */
export function requireSession(ctx: Context, feature: string): Awaitable<Session> {
  return andThen(findSession(ctx, feature), (session) => session ?? restart(ctx, feature));
}

/** Both libraries would keep the old id for an object that is merely assigned, and the old cookie would stay valid. */
function restart(ctx: Context, feature: string): Awaitable<Session> {
  let renewal: unknown;
  if (hasMethod(ctx, 'regenerateSession')) {
    // With `defer`, it writes a session that it never loaded under the cookie's id, whatever is done here.
    if (ctx['sessionId'] === undefined) {
      const remedy = 'With koa-generic-session and defer, await ctx.session before setting it to null.';
      throw new MvcError('NO_SESSION', `${feature} needs a new session, which cannot be given a new id. ${remedy}`);
    }
    renewal = ctx.regenerateSession();
  } else {
    ctx['session'] = {};
    if (hasMethod(ctx['session'], 'regenerate')) renewal = ctx['session'].regenerate();
  }
  const renewed = Promise.resolve(renewal).catch((error: unknown) => {
    // The middleware will then remove the old session, not save the new one in its place.
    ctx['session'] = null;
    throw error;
  });
  restarts.set(ctx, renewed);
  // The middleware must not save before this is done, even if the caller does not wait.
  ctx.mvc.onCompletion(() => renewed.catch(() => {}));
  return findSession(ctx) as Awaitable<Session>;
}

/** Empty if there is no session, or if a later release wrote it in a format that this one does not know. */
export function readState(ctx: Context, feature?: string): Awaitable<SessionState> {
  return andThen(findSession(ctx, feature), stateOf);
}

/** Replaces the parts of the state that `change` returns. Once nothing is left, the key is removed. */
export function updateState(
  ctx: Context,
  feature: string,
  change: (state: SessionState) => SessionState,
): Awaitable<void> {
  return andThen(requireSession(ctx, feature), (session) => {
    const state = stateOf(session);
    const parts = Object.entries({ ...state, ...change(state) });
    const kept = parts.filter(([name, part]) => name !== 'version' && !isEmpty(part));
    if (kept.length > 0) session[STATE_KEY] = { version: STATE_VERSION, ...Object.fromEntries(kept) };
    else delete session[STATE_KEY];
  });
}

function stateOf(session: Session | null | undefined): SessionState {
  const state = session?.[STATE_KEY];
  return isPlainObject(state) && state['version'] === STATE_VERSION ? state : {};
}

function isEmpty(part: unknown): boolean {
  return part === undefined || part === null || (typeof part === 'object' && Object.keys(part).length === 0);
}
