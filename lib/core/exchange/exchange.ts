import type { Context, Next } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { RequestParameters } from '../../web/http/request-parameters.js';
import type { StrategyContext } from '../context/strategy-context.js';
import type { HandlerMethod } from '../controller/handler-method.js';
import { AroundCall } from '../composites/interceptor/around.js';
import type { InterceptorChain } from '../composites/interceptor/interceptor-chain.js';
import { forwardTo } from './forward.js';
import { Lifetime } from './lifetime.js';
import type { ExchangeLimits } from './limits.js';
import { PageExchange } from './page-exchange.js';
import { RequestContent } from './request-content.js';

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

/**
 * One request's state within one dispatcher: `ctx.mvc`. To routing and the page it adds the request's content, the call of
 * the handler, and completion. Whatever costs anything is created on first use.
 */
export class Exchange extends PageExchange {
  /** The handler or exception handler whose arguments and result are being dealt with. */
  handlerMethod: HandlerMethod | undefined;
  /** Whether a returned value is a body, rather than a view's name or model. */
  writesBody = true;
  /** The error that is being resolved, or that nothing resolved. */
  error: Error | undefined;
  /** The error that an exception resolver answered. */
  handledError: Error | undefined;

  /** @internal Set once the first `preHandle` is about to run. */
  interceptors: InterceptorChain | undefined;
  /** @internal The `Cache-Control` of a response that sets none. */
  cacheControl: string | undefined;
  /** @internal What later middleware threw, which is not this dispatcher's to resolve. */
  downstreamFailure: { readonly thrown: unknown } | undefined;
  /** @internal How many forwards led here. */
  readonly forwards: number;
  /** @internal The exchange of the last dispatcher that this one passed the request on to. */
  later: Exchange | undefined;
  readonly #host: ExchangeHost;
  readonly #next: Next;
  /** The exchange of an earlier dispatcher, or of the handler that forwarded here. */
  readonly #previous: Exchange | undefined;
  #completed = false;
  #lifetime: Lifetime | undefined;
  #content: RequestContent | undefined;
  #query: RequestParameters | undefined;

  /** @internal */
  constructor(ctx: Context, next: Next, host: ExchangeHost, forwarder?: Exchange) {
    super(ctx, host.context, host.limits, forwarder);
    this.#host = host;
    this.#next = next;
    this.#previous = ctx.mvc;
    this.forwards = forwarder ? forwarder.forwards + 1 : 0;
    ctx.mvc = this;
  }

  /** The parameters of the query. */
  get query(): RequestParameters {
    return (this.#query ??= RequestParameters.parse(this.ctx.request.querystring, this.limits.parameters));
  }

  /** The parameters of the query, then those of a form or multipart body, which this reads. */
  parameters(): Awaitable<RequestParameters> {
    if (this.ctx.req.headers['content-type'] === undefined || !this.body.isForm) return this.query;
    return this.body.fields().then((fields) => this.query.concat(fields, this.limits.parameters));
  }

  /** The request's body, which is read at most once. */
  get body(): RequestContent {
    const earlier = this.#previous && this.#previous.#content;
    return (this.#content ??= earlier?.touched ? earlier : new RequestContent(this.ctx, this.limits));
  }

  /** Fires when the client leaves before the response is complete, or when a result runs out of time. */
  get signal(): AbortSignal {
    return this.#end.signal;
  }

  /** Fires {@link signal}. */
  abort(reason: Error): void {
    this.#end.abort(reason);
  }

  /** Serves another path of this dispatcher in this request, with the same body and model. */
  forward(target: string): Promise<void> {
    return forwardTo(this.ctx, target, () => {
      const forwarded = new Exchange(this.ctx, () => this.next(), this.#host, this);
      return this.#foreign(() => this.#host.dispatch(forwarded));
    });
  }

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
    return andThen(this.interceptors?.afterCompletion(this.error), Exchange.#finish, this);
  }

  static #finish(this: void, _: unknown, mvc: Exchange): Awaitable<unknown> {
    mvc.#completed = true;
    return mvc.#lifetime?.complete();
  }

  get #end(): Lifetime {
    return (this.#lifetime ??= new Lifetime(this.ctx, this.#completed));
  }

  /** @internal Whether, without a handler, there is nothing to do after the next middleware. */
  get untouched(): boolean {
    return !this.allowed && !this.#lifetime && !this.trace && !this.limits.noHandlerFound;
  }

  /** @internal */
  pass(): Promise<void> {
    return this.#next();
  }
}
