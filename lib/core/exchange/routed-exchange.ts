import type { Context } from 'koa';
import { mountPrefix } from '../../support/original-url.js';
import type { MediaType } from '../../web/http/media-type.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { RequestPath } from '../../web/path/request-path.js';
import type { UriVariables } from '../../web/path/uri.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { ExchangeLimits } from './limits.js';
import { forwardedPrefix, requestOrigin } from './proxy.js';
import { debugTrace, type Trace } from './trace.js';

const NO_VARIABLES: Readonly<Record<string, string>> = Object.freeze({});

/** The part of `ctx.mvc` that is about paths: what mappings match on, what they found, and links back to the application. */
export class RoutedExchange {
  /** The settings and strategies of the dispatcher. */
  readonly context: StrategyContext;
  readonly path: RequestPath;
  /** The method that mappings should match: for a CORS preflight, the one that it asks about. */
  method: string;
  /** Whether mappings are being asked on behalf of a CORS preflight, which lacks the real request's headers and body. */
  preflight: boolean;
  /** Set only while someone listens, so call it as `ctx.mvc.trace?.(handler, message)`. */
  trace: Trace | undefined;

  handler: unknown;
  /** The pattern that matched, if the mapping uses the framework's patterns. */
  pattern: PathPattern | undefined;
  /** The path variables, decoded. */
  variables = NO_VARIABLES;
  /** The path as the mapping understood it, where that differs from `path.segments`. Interceptors cover these too. */
  aliases: readonly (readonly string[])[] | undefined;
  /** The types in the mapping's `produces` that the client accepts, most wanted first. */
  produces: readonly MediaType[] | undefined;
  /** The methods that mappings know for this path, if it is theirs but this method is not. */
  allowed: Set<string> | undefined;

  /** @internal */
  readonly ctx: Context;
  /** @internal */
  readonly limits: ExchangeLimits;
  /** @internal The exchange of the handler that forwarded here. */
  protected readonly forwarder: this | undefined;
  #matched = false;

  /** @internal */
  constructor(ctx: Context, context: StrategyContext, limits: ExchangeLimits, forwarder: RoutedExchange | undefined) {
    const { method, headers } = ctx.req;
    this.ctx = ctx;
    this.context = context;
    this.limits = limits;
    this.forwarder = forwarder as this | undefined;
    this.path = new RequestPath(ctx.request.path, limits.keepTrailingSlash);
    const asked = method === 'OPTIONS' && headers.origin ? headers['access-control-request-method'] : undefined;
    this.preflight = asked !== undefined;
    this.method = asked?.toUpperCase() ?? method!;
    this.trace = debugTrace(ctx);
  }

  /** For a mapping: records what matched, also as `ctx.params` and `ctx._matchedRoute`. */
  matched(pattern: PathPattern | string, variables: Record<string, string>): void {
    this.pattern = typeof pattern === 'string' ? undefined : pattern;
    this.variables = variables;
    this.#matched = true;
    this.ctx['params'] = variables;
    this.ctx['_matchedRoute'] = typeof pattern === 'string' ? pattern : pattern.text;
  }

  /**
   * The route that matched, as text for logs and metrics: its pattern after any mount prefix, such as `/api/orders/{id}`,
   * or `/orders/:id` for a router. `undefined` if there is no handler, or its mapping names no pattern.
   */
  get route(): string | undefined {
    const matched = this.ctx['_matchedRoute'] as string | RegExp | undefined;
    if (!this.#matched || this.handler === undefined) return undefined;
    return this.#mountPrefix + (this.pattern?.text ?? String(matched));
  }

  /** For a mapping: the path is its own, but only for these methods. Unless someone else answers, the request gets a 405. */
  allow(methods: Iterable<string>): void {
    this.allowed = new Set([...(this.allowed ?? []), ...methods]);
  }

  /** The scheme, host and port that the client used, such as `https://shop.example`. See `proxy.trustedHeaders`. */
  get origin(): string {
    return requestOrigin(this.ctx, this.limits.trustedHeaders);
  }

  /** The prefix that a trusted proxy took off the path. Empty if there is none. */
  get proxyPrefix(): string {
    return forwardedPrefix(this.ctx, this.limits.trustedHeaders);
  }

  /** What a link begins with: the {@link proxyPrefix}, then all that `koa-mount` took off the path. It may be empty. */
  get basePath(): string {
    return this.proxyPrefix + this.#mountPrefix;
  }

  get #mountPrefix(): string {
    return this.forwarder ? this.forwarder.#mountPrefix : mountPrefix(this.ctx, this.path.raw);
  }

  /** The path of a named mapping, after the {@link basePath}. Variables that its pattern lacks become the query. */
  link(name: string, variables?: UriVariables): string {
    return this.basePath + this.context.strategies.HandlerMapping.link(name, variables);
  }
}
