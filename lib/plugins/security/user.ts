import type Koa from 'koa';
import type { Context, Middleware } from 'koa';

/** On a context: the user that a guard put in `ctx.state.user`, and the one that it found there. */
const PLACED = Symbol('placed user');
/** On a context: the user of `actAs`. No request can set it. */
const ACTING = Symbol('acting user');

interface Notes {
  [PLACED]?: { readonly user: unknown; readonly upstream: unknown };
  [ACTING]?: unknown;
}

/** Makes `ctx.state.user` this user or nobody, whatever was there. */
export function placeUser(ctx: Context, user: unknown): void {
  (ctx as Notes)[PLACED] = { user, upstream: upstreamUser(ctx) };
  ctx.state['user'] = user;
}

/** The `ctx.state.user` that middleware has set. What a guard has set, before a forward or in another dispatcher, does not count. */
export function upstreamUser(ctx: Context): unknown {
  const placed = (ctx as Notes)[PLACED];
  const user: unknown = ctx.state['user'];
  return placed && placed.user === user ? placed.upstream : user;
}

export function actingUser(ctx: Context): unknown {
  return (ctx as Notes)[ACTING];
}

/**
 * For tests: a view of an application or dispatcher in which every request comes from this user. No authenticator is
 * asked, and all rules apply. The application itself is not changed.
 * @example mockMvc(actAs(app, { sub: 'ann', roles: ['admin'] }))
 */
// oxlint-disable-next-line typescript/no-explicit-any -- an application's own state and context types must fit
export function actAs<App extends Koa<any, any>>(app: App, user: object | string | number): App;
export function actAs(dispatcher: Middleware, user: object | string | number): Middleware;
export function actAs(target: Koa | Middleware, user: unknown): Koa | Middleware {
  const acting = { [ACTING]: user };
  if (typeof target === 'function') return (ctx, next) => target(Object.assign(ctx, acting), next) as unknown;
  const context = Object.assign(Object.create(target.context) as Koa['context'], acting);
  return Object.assign(Object.create(target) as Koa, { context });
}

/** The names in a claim. A dot in its name leads into an object, unless the user has a claim of that whole name. */
export function rolesReader(claim: string): (user: unknown) => readonly unknown[] {
  const steps = claim.split('.');
  return (user) => {
    const roles = member(user, claim) ?? steps.reduce(member, user);
    return Array.isArray(roles) || roles instanceof Set ? Array.from<unknown>(roles) : [roles];
  };
}

export function scopesOf(user: unknown): readonly unknown[] {
  const scopes = member(user, 'scope') ?? member(user, 'scp');
  return typeof scopes === 'string' ? scopes.split(' ') : Array.isArray(scopes) ? scopes : [];
}

function member(object: unknown, name: string): unknown {
  return (object as Record<string, unknown> | undefined)?.[name];
}
