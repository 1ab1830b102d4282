import type { Context, Next } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { mountPrefix } from '../../support/original-url.js';
import type { MediaType } from '../../web/http/media-type.js';
import { RequestParameters } from '../../web/http/request-parameters.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import { RequestPath } from '../../web/path/request-path.js';
import type { UriVariables } from '../../web/path/uri.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import type { InterceptorChain } from '../kinds/interceptor/interceptor-chain.js';
import type { MessageValues } from '../kinds/message-source.js';
import type { BindingResult } from '../model/binding-result.js';
import type { DataBinder } from '../model/data-binder.js';
import { type Model, type RedirectAttributes, SessionStatus, type View } from '../model/model.js';
import { forwardTo } from './forward.js';
import { Lifetime } from './lifetime.js';
import type { ExchangeLimits } from './limits.js';
import { PageState } from './page-state.js';
import { forwardedPrefix, requestOrigin } from './proxy.js';
import { RequestContent } from './request-content.js';
import { debugTrace, type Trace } from './trace.js';

declare module 'koa' {
  interface ExtendableContext {
    /** The dispatcher's state for this request. It is set from the time a request reaches a dispatcher. */
    mvc: Exchange;
  }
}

/** What an exchange needs of its dispatcher. */
export interface ExchangeHost {
  readonly context: StrategyContext;
  readonly limits: ExchangeLimits;
  dispatch(mvc: Exchange): Promise<void>;
}

const NO_VARIABLES: Readonly<Record<string, string>> = Object.freeze({});

/**
 * One request's state within one dispatcher: `ctx.mvc`. It holds what each stage found, and delegates the body, the page
 * and clean-up to parts that are created on first use.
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
  /** The types in the mapping's `produces` that the client accepts, most wanted first. */
  produces: readonly MediaType[] | undefined;
  /** The methods that mappings know for this path, if it is theirs but this method is not. */
  allowed: Set<string> | undefined;

  /** The handler or exception handler whose arguments and result are being dealt with. */
  handlerMethod: HandlerMethod | undefined;
  /** Whether a returned value is a body, rather than a view's name or model. */
  writesBody = true;
  /** The binder that `@InitBinder` methods are setting up. */
  binder: DataBinder | undefined;
  /** What is rendered after `postHandle`. */
  view: string | View | undefined;
  /** The error that is being resolved, or that nothing resolved. */
  error: Error | undefined;
  /** The error that an exception resolver answered. */
  handledError: Error | undefined;

  /** @internal */
  readonly ctx: Context;
  /** @internal Set once the first `preHandle` is about to run. */
  interceptors: InterceptorChain | undefined;
  /** @internal The `Cache-Control` of a response that sets none. */
  cacheControl: string | undefined;
  /** @internal What later middleware threw, which is not this dispatcher's to resolve. */
  downstreamFailure: { readonly thrown: unknown } | undefined;
  /** @internal */
  readonly host: ExchangeHost;
  /** @internal How many forwards led here. */
  readonly forwards: number;
  /** @internal The exchange of the last dispatcher that this one passed the request on to. */
  later: Exchange | undefined;
  readonly #next: Next;
  /** The exchange of an earlier dispatcher, or of the handler that forwarded here. */
  readonly #previous: Exchange | undefined;
  #matched = false;
  #completed = false;
  #lifetime: Lifetime | undefined;
  #content: RequestContent | undefined;
  #query: RequestParameters | undefined;
  #sessionStatus: SessionStatus | undefined;
  #page: PageState | undefined;

  /** @internal */
  constructor(ctx: Context, next: Next, host: ExchangeHost, forwards = 0) {
    const { method, headers } = ctx.req;
    this.ctx = ctx;
    this.context = host.context;
    this.#next = next;
    this.host = host;
    this.#previous = ctx.mvc;
    this.forwards = forwards;
    this.path = new RequestPath(ctx.request.path, host.limits.keepTrailingSlash);
    const asked = method === 'OPTIONS' && headers.origin ? headers['access-control-request-method'] : undefined;
    this.preflight = asked !== undefined;
    this.method = asked?.toUpperCase() ?? method!;
    this.trace = debugTrace(ctx);
    ctx.mvc = this;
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

  /** The parameters of the query. */
  get query(): RequestParameters {
    return (this.#query ??= RequestParameters.parse(this.ctx.request.querystring, this.host.limits.parameters));
  }

  /** The parameters of the query, then those of a form or multipart body, which this reads. */
  parameters(): Awaitable<RequestParameters> {
    if (this.ctx.req.headers['content-type'] === undefined || !this.body.isForm) return this.query;
    return this.body.fields().then((fields) => this.query.concat(fields, this.host.limits.parameters));
  }

  /** The request's body, which is read at most once. */
  get body(): RequestContent {
    const earlier = this.#previous && this.#previous.#content;
    return (this.#content ??= earlier?.touched ? earlier : new RequestContent(this.ctx, this.host.limits));
  }

  /** Fires when the client leaves before the response is complete, or when a result runs out of time. */
  get signal(): AbortSignal {
    return this.#end.signal;
  }

  /** Fires {@link signal}. */
  abort(reason: Error): void {
    this.#end.abort(reason);
  }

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

  /** The scheme, host and port that the client used, such as `https://shop.example`. See `proxy.trustedHeaders`. */
  get origin(): string {
    return requestOrigin(this.ctx, this.host.limits.trustedHeaders);
  }

  /** The prefix that a trusted proxy took off the path. Empty if there is none. */
  get proxyPrefix(): string {
    return forwardedPrefix(this.ctx, this.host.limits.trustedHeaders);
  }

  /** What a link begins with: the {@link proxyPrefix}, then all that `koa-mount` took off the path. It may be empty. */
  get basePath(): string {
    return this.proxyPrefix + this.#mountPrefix;
  }

  get #mountPrefix(): string {
    return this.forwards > 0 ? this.#previous!.#mountPrefix : mountPrefix(this.ctx, this.path.raw);
  }

  /** The path of a named mapping, with the mount prefix. Variables that its pattern lacks become the query. */
  link(name: string, variables?: UriVariables): string {
    return this.basePath + this.context.strategies.HandlerMapping.link(name, variables);
  }

  /** Serves another path of this dispatcher in this request, with the same body and model. */
  forward(target: string): Promise<void> {
    return forwardTo(this.ctx, target, () => {
      const forwarded = new Exchange(this.ctx, () => this.next(), this.host, this.forwards + 1);
      forwarded.#page = this.#page;
      return this.#foreign(() => this.host.dispatch(forwarded));
    });
  }

  /**
   * For an adapter whose `callsAround` is true: runs `call`, the handler itself, inside the interceptors' `around` hooks,
   * and gives their result to `answer`. Without hooks or promises, all of it is synchronous.
   * @param args What the hooks are told that the handler's arguments are.
   */
  around(
    call: () => unknown,
    answer: (result: unknown) => Awaitable<void>,
    args?: readonly unknown[],
  ): Awaitable<void> {
    return this.interceptors?.takeAround(call, args)?.run(answer) ?? andThen(call(), answer);
  }

  /** Runs the Koa middleware after the dispatcher. What that throws is left to Koa. */
  next(): Promise<void> {
    return this.#foreign(this.#next);
  }

  async #foreign(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      this.downstreamFailure = { thrown };
      throw thrown;
    } finally {
      this.later = this.ctx.mvc;
      this.ctx.mvc = this;
    }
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
    return andThen(this.interceptors?.afterCompletion(this.error), () => {
      this.#completed = true;
      return this.#lifetime?.complete();
    });
  }

  get #end(): Lifetime {
    return (this.#lifetime ??= new Lifetime(this.ctx, this.#completed));
  }

  /** @internal Goes straight on to the next middleware, unless a mapping has left something to finish. */
  pass(): Promise<void> | undefined {
    return this.allowed || this.#lifetime || this.trace ? undefined : this.#next();
  }
}
