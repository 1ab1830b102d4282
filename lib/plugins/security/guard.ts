import type { Context } from 'koa';
import {
  type HandlerInterceptor,
  HandlerMethod,
  MvcError,
  type Route,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import type { RouteDescriber, RouteDescription } from 'koa-webmvc/openapi';
import { type Access, accessOf, type Check, SAFE_METHODS } from './access.js';
import { Authenticator, type Caller, identify } from './authenticator.js';
import { describeRoute, factsOf } from './describe.js';
import { RULES } from './markers.js';
import { PublicPaths } from './public-paths.js';
import { placeUser } from './user.js';

/** Stands before every handler: finds the user, refuses cross-site requests, and tests the handler's rules. */
export class SecurityGuard implements HandlerInterceptor, RouteDescriber {
  readonly isGuard = true;
  readonly enforces = RULES;
  readonly #access = new WeakMap<object, Access>();
  readonly #publicPaths: PublicPaths;
  readonly #loginPage: string;
  #authenticators: readonly Authenticator[] = [];

  constructor(private readonly context: StrategyContext) {
    this.#publicPaths = new PublicPaths(context);
    this.#loginPage = context.settings.string('security.loginPage');
  }

  init(): void {
    const { strategies } = this.context;
    if (!strategies.HandlerInterceptor.members.includes(this)) {
      const message = 'The HandlerInterceptor list was replaced without SecurityGuard, so every handler would be open.';
      throw StartupError.of('UNENFORCED_MARKER', message, 'Keep the list so far in it: HandlerInterceptor=..., Yours');
    }
    this.#authenticators = Authenticator.of(this.context);
  }

  async preHandle(ctx: Context, handler: unknown): Promise<boolean> {
    const access = this.#accessOf(handler);
    const isOpen = access.isPublic || (access.rules.length === 0 && this.#publicPaths.include(ctx));
    const caller = await identify(ctx, this.#authenticators, isOpen);
    placeUser(ctx, caller.user);

    if (caller.user === undefined && !isOpen) {
      if (!caller.refusedBy && this.#redirectToLogin(ctx)) return false;
      const message = caller.refusedBy ? 'The credentials are not valid.' : 'Nobody is signed in.';
      throw refusal(ctx, 401, 'UNAUTHENTICATED', message, this.#challenges(ctx, access, caller));
    }
    if (!access.crossSite && isCrossSite(ctx) && mayBeForged(ctx, caller)) {
      throw refusal(ctx, 403, 'CROSS_SITE_REQUEST', 'A page of another origin may not send this request.');
    }
    for (const rule of access.rules) {
      const verdict = rule.test(caller.user, ctx);
      if (verdict !== true && (await verdict) !== true) throw denial(ctx, access, rule, caller);
    }
    if (caller.user === undefined && needsPrincipal(handler)) this.#challengeLater(ctx, access);
    return true;
  }

  /** At start-up, and for a mapping that comes late. */
  checkRoute(route: Route): void {
    const { isPublic } = this.#accessOf(route.handler);
    if (this.#authenticators.length > 0 || isPublic || this.#publicPaths.opening(route.pattern) === true) return;
    const message = 'There is no Authenticator, so nobody can sign in.';
    this.context.problems.warn({
      code: 'NO_AUTHENTICATOR',
      message,
      remedy: 'List one, such as jwt(…), in strategies.',
    });
  }

  factsOf(route: Route, ctx?: Context): Record<string, string> {
    const opening = ctx ? this.#publicPaths.include(ctx) || [] : this.#publicPaths.opening(route.pattern);
    return factsOf(this.#accessOf(route.handler), opening);
  }

  describeRoute(route: Route): RouteDescription {
    const opening = this.#publicPaths.opening(route.pattern);
    return describeRoute(route, this.#accessOf(route.handler), opening, this.#authenticators);
  }

  #accessOf(handler: unknown): Access {
    // A handler such as a name has no markers, and all of those share one entry.
    const key = Object(handler) === handler ? (handler as object) : this;
    let access = this.#access.get(key);
    if (!access) this.#access.set(key, (access = accessOf(handler, this.context)));
    return access;
  }

  /** Only where a browser would show the answer, and never from the login page to itself. */
  #redirectToLogin(ctx: Context): boolean {
    const page = this.#loginPage;
    if (page === '') return false;
    ctx.vary('Accept');
    if (!/\btext\/html\b/i.test(ctx.get('Accept')) || ctx.path === page.split('?')[0]) return false;
    // After a sign-in the browser would GET it, and it must not be taken for another host.
    const back = ctx.method === 'GET' ? ctx.mvc.proxyPrefix + ctx.originalUrl.replace(/^[/\\]*/, '/') : '';
    ctx.status = ctx.method === 'GET' || ctx.method === 'HEAD' ? 302 : 303;
    ctx.redirect((page.startsWith('/') ? ctx.mvc.basePath : '') + page.replace('{path}', encodeURIComponent(back)));
    return true;
  }

  /** HTTP asks for a challenge with every 401, even if no authenticator has one. */
  #challenges(ctx: Context, access: Access, { refusedBy }: Caller): string {
    const challenges = new Set(this.#authenticators.flatMap(({ challenge }) => challenge ?? []));
    const error = refusedBy && isBearer(refusedBy.challenge) ? { error: 'invalid_token' } : undefined;
    const complete = (text: string): string => (isBearer(text) ? bearerChallenge(text, ctx, access, error) : text);
    return [...challenges].map(complete).join(', ') || 'Session';
  }

  /** A public handler's `Principal` gives a 401 of its own, unless something signs a user in before then. */
  #challengeLater(ctx: Context, access: Access): void {
    ctx.mvc.onCompletion(() => {
      if (ctx.status !== 401 || ctx.res.hasHeader('WWW-Authenticate')) return;
      ctx.set('WWW-Authenticate', this.#challenges(ctx, access, {}));
    });
  }
}

/** Whether a browser sends this unsafe request for a page of another origin, which the handler's CORS does not name. */
function isCrossSite(ctx: Context): boolean {
  if (SAFE_METHODS.includes(ctx.method)) return false;
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  // `none` is the user's own doing. `same-site` is not enough: that is also a sibling domain, or another port.
  if (site === 'same-origin' || site === 'none') return false;
  // Browsers send no Sec-Fetch-Site over plain HTTP. A client that sends no Origin either is not a browser.
  if (site === undefined && (origin === undefined || isOwn(origin, ctx.mvc.origin))) return false;
  return !ctx.mvc.corsNamesOrigin;
}

/** Behind a proxy that ends TLS, the application may take itself for http. An http page never passes for an https one. */
function isOwn(origin: string, own: string): boolean {
  const given = URL.parse(origin)?.origin;
  return (
    given !== undefined && [own, own.replace(/^http:/, 'https:')].some((each) => URL.parse(each)?.origin === given)
  );
}

/** Whether the browser may have signed the request by itself. Behind koa-jwt, only the headers can tell that it has not. */
function mayBeForged({ req: { headers } }: Context, { foundBy }: Caller): boolean {
  return !foundBy || (foundBy.sentByBrowser ?? (headers.cookie !== undefined || !isBearer(headers.authorization)));
}

function needsPrincipal(handler: unknown): boolean {
  return (
    handler instanceof HandlerMethod && handler.parameters.some((each) => each.kind === 'Principal' && each.required)
  );
}

/** The 403 of a failed rule. It names no role; RFC 6750 has it name the scopes. */
function denial(ctx: Context, access: Access, failed: Check, { foundBy }: Caller): MvcError {
  const scopes = new Set(access.rules.flatMap((rule) => rule.scopes ?? []));
  const error = { error: 'insufficient_scope', ...(failed.scopes && { scope: [...scopes].join(' ') }) };
  const challenge = isBearer(foundBy?.challenge) ? bearerChallenge(foundBy.challenge, ctx, access, error) : undefined;
  return refusal(ctx, 403, 'ACCESS_DENIED', 'The user is not allowed to do this.', challenge);
}

function isBearer(challenge: string | undefined): challenge is string {
  return /^Bearer(?: |$)/i.test(challenge ?? '');
}

function bearerChallenge(start: string, ctx: Context, access: Access, error: Record<string, string> = {}): string {
  const parameters = Object.entries({ ...error, ...access.challenge?.(ctx) });
  const quoted = parameters.map(([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&')}"`);
  return quoted.length === 0 ? start : `${start}${start.includes(' ') ? ',' : ''} ${quoted.join(', ')}`;
}

function refusal(ctx: Context, status: number, code: string, message: string, challenge?: string): MvcError {
  const headers: Record<string, string> = challenge ? { 'WWW-Authenticate': challenge } : {};
  // On the response too, so that it stays if the application's own exception handler answers.
  ctx.set(headers);
  return new MvcError(code, message, { status, headers });
}
