import { debuglog } from 'node:util';
import type { Context, Next } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { mountPrefix } from '../../support/original-url.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import type { MediaType } from '../../web/http/media-type.js';
import { RequestParameters } from '../../web/http/request-parameters.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { RequestPath } from '../../web/path/request-path.js';
import type { UriVariables } from '../../web/path/uri.js';
import type { MessageValues } from '../composites/message-source.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import { AroundCall } from '../interceptors/around.js';
import type { InterceptorChain } from '../interceptors/interceptor-chain.js';
import type { BindingResult } from '../model/binding-result.js';
import type { DataBinder } from '../model/data-binder.js';
import { type Model, type RedirectAttributes, SessionStatus, type View } from '../model/model.js';
import { Lifetime } from './lifetime.js';
import { PageState } from './page-state.js';
import { pathVariants } from './path-variants.js';
import { forwardedPrefix, requestOrigin } from './proxy.js';
import { RequestContent } from './request-content.js';
import type { RequestSettings } from './request-settings.js';

declare module 'koa' {
  interface ExtendableContext {
    /** The dispatcher's state for this request. It is set from the time a request reaches a dispatcher. */
    mvc: Exchange;
  }
}

/** Hears what a strategy decided about a handler, for `explain()` and `NODE_DEBUG`. */
export type Trace = (handler: unknown, message: string) => void;

/** What an exchange needs of its dispatcher. */
export interface ExchangeHost {
  readonly context: StrategyContext;
  readonly settings: RequestSettings;
  readonly cors: { namesOrigin(mvc: Exchange, origin: string): boolean };
  dispatch(mvc: Exchange): Promise<void>;
}

const NO_VARIABLES: Readonly<Record<string, string>> = Object.freeze({});

const debug = debuglog('koa-webmvc');
const { enabled: debugging } = debug;

/**
 * One request's state within one dispatcher: `ctx.mvc`. Its parts (the body, the page, the end of the request) are
 * created on first use.
 */
export class Exchange {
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
  /** Set by a mapping that matched `ctx.path` as it was sent, as a router does. `path.canonical` then leaves it alone. */
  matchesRawPath = false;
  /** The types in the mapping's `produces` that the client accepts, most wanted first. */
  produces: readonly MediaType[] | undefined;
  /** The methods that mappings know for this path, if it is theirs but this method is not. */
  allowed: Set<string> | undefined;

  /** The handler or exception handler whose arguments and result are being dealt with. */
  handlerMethod: HandlerMethod | undefined;
  /** Whether a returned value is a body, rather than a view's name or model. */
  writesBody = true;
  /** The error that is being resolved, or that nothing resolved. */
  error: Error | undefined;
  /** The error that an exception resolver answered. */
  handledError: Error | undefined;
  /** The binder that `@InitBinder` methods are setting up. */
  binder: DataBinder | undefined;
  /** What is rendered after `postHandle`. */
  view: string | View | undefined;

  /** @internal */
  readonly ctx: Context;
  /** @internal */
  readonly settings: RequestSettings;
  /** @internal Set once the first `preHandle` is about to run. */
  interceptors: InterceptorChain | undefined;
  /** @internal The `Cache-Control` of a response that sets none. */
  cacheControl: string | undefined;
  /** @internal What later middleware threw, which is not this dispatcher's to resolve. */
  downstreamFailure: { readonly thrown: unknown } | undefined;
  /** @internal Whether rendering of {@link view} has begun. */
  viewRendered = false;
  /** @internal Set once the handler's `Timeout` has run out. */
  timedOut: Error | undefined;
  /** @internal How many forwards led here. */
  readonly forwards: number;
  /** @internal The exchange of the last dispatcher that this one passed the request on to. */
  downstream: Exchange | undefined;
  readonly #host: ExchangeHost;
  readonly #next: Next;
  /** The exchange of an earlier dispatcher, or of the handler that forwarded here. */
  readonly #previous: Exchange | undefined;
  /** The pattern or name that the mapping reported. */
  #matched: string | undefined;
  #completed = false;
  #lifetime: Lifetime | undefined;
  #content: RequestContent | undefined;
  #query: RequestParameters | undefined;
  #page: PageState | undefined;
  #sessionStatus: SessionStatus | undefined;

  /** @internal */
  constructor(ctx: Context, next: Next, host: ExchangeHost, forwarder?: Exchange) {
    const { method, headers } = ctx.req;
    this.ctx = ctx;
    this.context = host.context;
    this.settings = host.settings;
    this.path = new RequestPath(ctx.request.path, host.settings.keepTrailingSlash);
    const asked = method === 'OPTIONS' && headers.origin ? headers['access-control-request-method'] : undefined;
    this.preflight = asked !== undefined;
    this.method = asked?.toUpperCase() ?? method!;
    this.trace = debugging ? debugTrace(ctx) : undefined;
    this.forwards = forwarder ? forwarder.forwards + 1 : 0;
    this.#host = host;
    this.#next = next;
    this.#previous = forwarder ?? ctx.mvc;
    this.#page = forwarder && forwarder.#page;
    ctx.mvc = this;
  }

  // Routing and links

  /** For a mapping: records what matched, also as `ctx.params` and `ctx._matchedRoute`. */
  matched(pattern: PathPattern | string, variables: Record<string, string>): void {
    this.pattern = typeof pattern === 'string' ? undefined : pattern;
    this.variables = variables;
    this.#matched = typeof pattern === 'string' ? pattern : pattern.text;
    this.ctx['params'] = variables;
    this.ctx['_matchedRoute'] = this.#matched;
  }

  /**
   * The route that matched, as text for logs and metrics: its pattern after any mount prefix, such as `/api/orders/{id}`,
   * or `/orders/:id` for a router. `undefined` if there is no handler, or its mapping names no pattern.
   */
  get route(): string | undefined {
    const matched = this.ctx['_matchedRoute'] as string | RegExp | undefined;
    if (this.#matched === undefined || this.handler === undefined) return undefined;
    return this.#mountPrefix + (this.pattern?.text ?? String(matched));
  }

  /** For a mapping: the path is its own, but only for these methods. Unless someone else answers, the request gets a 405. */
  allow(methods: Iterable<string>): void {
    this.allowed = new Set([...(this.allowed ?? []), ...methods]);
  }

  /**
   * Every path that the handler may take this request for, as decoded segments. A rule that protects paths applies if it
   * matches any of them, and one that opens paths only if it matches all.
   */
  get pathVariants(): readonly (readonly string[])[] {
    return pathVariants(this, this.#matched, this.settings.keepTrailingSlash);
  }

  /** Whether the handler's CORS options name the request's `Origin`, exactly or by a pattern. `*` and `null` name no origin. */
  get corsNamesOrigin(): boolean {
    return this.#host.cors.namesOrigin(this, this.ctx.get('Origin'));
  }

  /** The scheme, host and port that the client used, such as `https://shop.example`. See `proxy.trustedHeaders`. */
  get origin(): string {
    return requestOrigin(this.ctx, this.settings.trustedHeaders);
  }

  /** The prefix that a trusted proxy took off the path. Empty if there is none. */
  get proxyPrefix(): string {
    return forwardedPrefix(this.ctx, this.settings.trustedHeaders);
  }

  /** What a link begins with: the {@link proxyPrefix}, then all that `koa-mount` took off the path. It may be empty. */
  get basePath(): string {
    return this.proxyPrefix + this.#mountPrefix;
  }

  get #mountPrefix(): string {
    return this.forwards > 0 ? this.#previous!.#mountPrefix : mountPrefix(this.ctx, this.path.raw);
  }

  /** The path of a named mapping, after the {@link basePath}. Variables that its pattern lacks become the query. */
  link(name: string, variables?: UriVariables): string {
    return this.basePath + this.context.strategies.HandlerMapping.link(name, variables, this.handler);
  }

  // The request's content

  /** The parameters of the query. */
  get query(): RequestParameters {
    return (this.#query ??= RequestParameters.parse(this.ctx.request.querystring, this.settings.parameters));
  }

  /** The parameters of the query, then those of a form or multipart body, which this reads. */
  parameters(): Awaitable<RequestParameters> {
    if (this.ctx.req.headers['content-type'] === undefined || !this.body.isForm) return this.query;
    return this.body.fields().then((fields) => this.query.concat(fields, this.settings.parameters));
  }

  /** The request's body, which is read at most once. */
  get body(): RequestContent {
    const earlier = this.#previous && this.#previous.#content;
    return (this.#content ??= earlier?.touched ? earlier : new RequestContent(this.ctx, this.settings));
  }

  // Pages and translated texts

  get model(): Model {
    return this.#pageState.model;
  }

  get redirectAttributes(): RedirectAttributes {
    return this.#pageState.redirectAttributes;
  }

  get sessionStatus(): SessionStatus {
    return (this.#sessionStatus ??= new SessionStatus());
  }

  /** The outcome of binding each model attribute, by its name. */
  get bindingResults(): Map<string, BindingResult> {
    return this.#pageState.bindingResults;
  }

  /** Moves the flash attributes that were left for this URL into the model, once. */
  takeFlash(): Awaitable<void> {
    return this.#pageState.takeFlash(this.ctx);
  }

  /** @internal Whether a model, flash attributes or the like exist. */
  get hasPage(): boolean {
    return this.#page !== undefined;
  }

  get #pageState(): PageState {
    return (this.#page ??= new PageState());
  }

  /** The locale, from the `LocaleResolver`s or the latest {@link setLocale}. */
  locale(): Awaitable<Intl.Locale> {
    return this.#pageState.getLocale(this.ctx);
  }

  /** Changes the locale for this request and, through the `LocaleResolver`, for later ones. */
  setLocale(locale: Intl.Locale | string): Awaitable<void> {
    return this.#pageState.setLocale(this.ctx, locale);
  }

  /** The name of the time zone, from the `LocaleResolver`s or the latest {@link setTimeZone}. By default it is the server's. */
  timeZone(): Awaitable<string> {
    return this.#pageState.getTimeZone(this.ctx);
  }

  /** Changes the time zone, as {@link setLocale} does the locale. A name that is unknown is a 400. */
  setTimeZone(timeZone: string): Awaitable<void> {
    return this.#pageState.setTimeZone(this.ctx, timeZone);
  }

  /** The message for a key in the request's locale, with its `{placeholders}` filled. It throws if there is none. */
  message(key: string, values?: MessageValues): Awaitable<string> {
    return andThen(this.context.strategies.MessageSource.translator(this.ctx), (translate) => translate(key, values));
  }

  /** The theme's name, from the `ThemeResolver`s or the latest {@link setTheme}. */
  theme(): Awaitable<string> {
    return this.#pageState.getTheme(this.ctx);
  }

  /** Changes the theme for this request and, through the `ThemeResolver`, for later ones. */
  setTheme(theme: string): Awaitable<void> {
    return this.#pageState.setTheme(this.ctx, theme);
  }

  // Calling the handler, and passing the request on

  /**
   * For an adapter whose `callsAround` is true: runs `call`, the handler itself, inside the interceptors' `around` hooks,
   * and gives their result to `answer`. Without hooks or promises, all of it is synchronous.
   * @param args What the hooks are told that the handler's arguments are. `call` is given them too.
   */
  around<Args extends readonly unknown[] = []>(
    call: (args: Args, ctx: Context) => unknown,
    answer: (result: unknown, ctx: Context) => Awaitable<void>,
    args = [] as readonly unknown[] as Args,
  ): Awaitable<void> {
    const { ctx, interceptors } = this;
    const hooks = interceptors?.takeAround();
    if (!hooks) return andThen(call(args, ctx), answer, ctx);
    return new AroundCall(hooks, ctx, interceptors!.handler, call, answer, args).run();
  }

  /**
   * Makes a sub-request through the whole Koa application, with this request's credentials, address and locale. It ends
   * when this request does. `path` is what a client would write, so it begins with the {@link basePath}.
   */
  async fetch(path: string, init?: RequestInit): Promise<Response> {
    return (await import('./sub-request.js')).subRequest(this.ctx, this, path, init);
  }

  /** Serves another path of this dispatcher in this request, with the same body and model. The request's query is added to the target's. */
  async forward(target: string): Promise<void> {
    const { ctx, forwards } = this;
    const { url, querystring } = ctx;
    if (forwards >= this.settings.forwardLimit) {
      const message = `The request was forwarded ${forwards} times (view.forwardLimit), last to ${target}.`;
      throw new MvcError('FORWARD_LOOP', message);
    }
    ctx.url = querystring === '' ? target : `${target}${target.includes('?') ? '&' : '?'}${querystring}`;
    try {
      await this.#handOver(() => this.#host.dispatch(new Exchange(ctx, () => this.next(), this.#host, this)));
    } finally {
      ctx.url = url;
    }
  }

  /** Runs the Koa middleware after the dispatcher. What that throws is left to Koa. */
  next(): Promise<void> {
    return this.#handOver(this.#next);
  }

  async #handOver(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      this.downstreamFailure = { thrown };
      throw thrown;
    } finally {
      this.downstream = this.ctx.mvc;
      this.ctx.mvc = this;
    }
  }

  /** @internal Goes straight on to the next middleware, if a request without a handler needs nothing after that. */
  passThrough(): Promise<void> | undefined {
    return this.allowed || this.#lifetime || this.trace || this.settings.noHandlerFound
      ? undefined
      : Promise.resolve(this.#next());
  }

  // The end of the request

  /** Fires when the client leaves before the response is complete, or when the handler or its result runs out of time. */
  get signal(): AbortSignal {
    return this.#end.signal;
  }

  /** Fires {@link signal}. */
  abort(reason: Error): void {
    this.#end.abort(reason);
  }

  /**
   * Runs `callback` after the interceptors' `afterCompletion`, however the request ends, or at once if that is past.
   * The last one added runs first.
   */
  onCompletion(callback: () => unknown): void {
    this.#end.onCompletion(callback);
  }

  /** @internal Runs the interceptors' `afterCompletion`, then the {@link onCompletion} callbacks. */
  complete(): Awaitable<unknown> {
    return andThen(this.interceptors?.afterCompletion(this.error), Exchange.#finish, this);
  }

  static #finish(this: void, _: unknown, mvc: Exchange): Awaitable<unknown> {
    mvc.#completed = true;
    return mvc.#lifetime?.complete();
  }

  get #end(): Lifetime {
    return (this.#lifetime ??= new Lifetime(this.ctx, this.#completed));
  }
}

/** Writes to standard error, for `NODE_DEBUG=koa-webmvc`. */
function debugTrace(ctx: Context): Trace {
  const request = `${ctx.method} ${ctx.path}`;
  return (handler, message) => debug('%s: %s%s', request, handler === undefined ? '' : `${nameOf(handler)}: `, message);
}
