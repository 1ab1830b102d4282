import type { Context } from 'koa';
import { defineKind } from 'koa-webmvc';
import type { SecurityScheme } from 'koa-webmvc/openapi';
import { actingUser } from './user.js';

/** Finds out who sent a request, from one kind of credentials. */
export interface Authenticator {
  /**
   * Gives the user, or nothing if the request has no such credentials. It refuses wrong ones by giving `false`, or by
   * `ctx.throw(401)`. Any other error means that it cannot decide, and ends the request. It may be async.
   */
  authenticate(ctx: Context): unknown;
  /** What it adds to the `WWW-Authenticate` of a 401, such as `Bearer`. Those with one challenge read the same credentials. */
  readonly challenge?: string | undefined;
  /** How OpenAPI describes its credentials. */
  readonly scheme?: SecurityScheme | undefined;
  /**
   * Whether a browser may add these credentials by itself, as it does a cookie. With false, a request that has them is
   * not taken for a cross-site forgery. Default: true, unless the request has a bearer token and no cookie.
   */
  readonly sentByBrowser?: boolean | undefined;
  /** The authorization server that issues these credentials, if there is one. */
  readonly issuer?: string | undefined;
  /** What `strategies()` and OpenAPI call it. Default: its class's name. */
  readonly name?: string | undefined;
  /** Runs once at start-up. Throwing stops start-up. */
  init?(): unknown;
  /** Runs once, when the dispatcher is closed. */
  close?(): unknown;
}

/** The kind, whose members are asked in order. */
export const Authenticator = defineKind<Authenticator>('Authenticator', { requires: ['authenticate'] });

declare module 'koa-webmvc' {
  interface PluginKinds {
    Authenticator: Authenticator;
  }
}

/** Who sent a request, as far as the authenticators can tell. */
export interface Caller {
  readonly user?: unknown;
  readonly foundBy?: Authenticator;
  /** Set if there is no user, and credentials were wrong. */
  readonly refusedBy?: Authenticator | undefined;
}

/**
 * Asks the authenticators in order, until one has a user. Once credentials were refused, only those that read the same
 * ones are asked, such as that of a second issuer: a wrong token does not fall back on a cookie.
 * @param lenient Whether wrong credentials count as none.
 */
export async function identify(ctx: Context, all: readonly Authenticator[], lenient: boolean): Promise<Caller> {
  const acting = actingUser(ctx);
  if (isUser(acting)) return { user: acting };
  let refusedBy: Authenticator | undefined;
  for (const authenticator of all) {
    if (refusedBy && (!refusedBy.challenge || refusedBy.challenge !== authenticator.challenge)) continue;
    let user: unknown;
    try {
      user = await authenticator.authenticate(ctx);
    } catch (error) {
      const { status, response } = Object(error) as { status?: unknown; response?: unknown };
      // The status of an HTTP client's error is another server's, and Koa would pass it on.
      if (response) throw new Error('An Authenticator could not reach a verdict.', { cause: error });
      if (status !== 401) throw error;
      user = false;
    }
    if (isUser(user)) return { user, foundBy: authenticator };
    if ((user === false || user) && !lenient) refusedBy ??= authenticator;
  }
  return { refusedBy };
}

/** Not what a careless look-up gives for nobody: the `[]` of a query, a caught error, `users['constructor']` or `users['__proto__']`. */
function isUser(found: unknown): boolean {
  if (Array.isArray(found)) return found.length > 0;
  return Boolean(found) && typeof found !== 'function' && found !== Object.prototype && !(found instanceof Error);
}
