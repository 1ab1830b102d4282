import type { Context, Next } from 'koa';
import type { StrategyContext } from './core/context/strategy-context.js';
import type { CorsProcessor } from './core/cors/cors-processor.js';
import { Exchange, type ExchangeHost } from './core/exchange/exchange.js';
import { type ExchangeLimits, readLimits } from './core/exchange/limits.js';
import { applyLastModified, type HandlerAdapter } from './core/kinds/handler-adapter.js';
import type { Route } from './core/kinds/handler-mapping.js';
import { renderView } from './core/kinds/render-view.js';
import { recover } from './core/pipeline/recover.js';
import { answerUnmapped } from './core/pipeline/unmapped.js';
import { andThen, type Awaitable, isPromise } from './support/awaitable.js';
import { adoptConnection, onResponseClosed } from './web/http/connection.js';
import { isStreaming } from './web/http/response-state.js';

/** A step on the way of a request. `false` means that the request has been answered, and ends the way. */
type Stage = (ctx: Context, mvc: Exchange) => Awaitable<boolean | void>;

/** The front controller. It knows the composites and nothing of their members. */
export class Dispatcher implements ExchangeHost {
  readonly limits: ExchangeLimits;
  /** For each handler that a mapping lists. Any other handler's way is worked out for each request. */
  readonly #ways = new Map<unknown, readonly Stage[]>();

  constructor(
    readonly context: StrategyContext,
    readonly cors: CorsProcessor,
  ) {
    this.limits = readLimits(context.settings);
  }

  readonly middleware = (ctx: Context, next: Next): Promise<void> => this.dispatch(new Exchange(ctx, next, this));

  /** A request that no mapping knows goes straight on to the next middleware. */
  dispatch(mvc: Exchange): Promise<void> {
    let found: Awaitable<unknown>;
    try {
      found = this.findHandler(mvc.ctx);
    } catch (refusal) {
      found = Promise.reject(refusal as Error);
    }
    return found === undefined && mvc.untouched ? mvc.pass() : this.#serve(mvc.ctx, mvc, found);
  }

  /** The way of a request. Nothing is awaited unless it is a promise, so a synchronous handler is served in one go. */
  async #serve(ctx: Context, mvc: Exchange, found: Awaitable<unknown>): Promise<void> {
    try {
      const handler = (mvc.handler = isPromise(found) ? await found : found);
      if (handler === undefined) return await answerUnmapped(ctx);
      adoptConnection(ctx);
      mvc.trace?.(handler, 'is the handler');

      const way =
        this.#ways.get(handler) ?? this.#wayOf(handler, await this.context.strategies.HandlerAdapter.find(handler));
      for (let index = 0; index < way.length; index++) {
        const outcome = way[index]!(ctx, mvc);
        if ((isPromise(outcome) ? await outcome : outcome) === false) break;
      }
      // Also after an early end: an interceptor that refuses may name a view, or redirect with flash attributes.
      const rendering = renderView(ctx);
      if (isPromise(rendering)) await rendering;
    } catch (thrown) {
      if (mvc.handler === undefined && !mvc.downstreamFailure) this.cors.grantWithoutHandler(ctx);
      await recover(ctx, thrown);
    } finally {
      const completion = isStreaming(ctx) ? completeLater(mvc) : complete(mvc);
      if (isPromise(completion)) await completion;
    }
  }

  /** The stages between a mapping and the view, without those that this handler can never need. */
  #wayOf(handler: unknown, adapter: HandlerAdapter): Stage[] {
    const { HandlerInterceptor: interceptors, ReturnValueHandler: results } = this.context.strategies;
    const intercepted = interceptors.members.length > 0;
    const stages: (Stage | false)[] = [
      this.cors.mayApplyTo(handler) && ((ctx) => this.cors.process(ctx, handler)),
      (_ctx, mvc) => mvc.checkPath(),
      adapter.getLastModified !== undefined && ((ctx) => applyLastModified(ctx, handler, adapter)),
      intercepted && ((ctx, mvc) => (mvc.interceptors = interceptors.chainFor(ctx, handler)).preHandle()),
      (ctx) => results.handleAny(adapter.handle(ctx, handler), ctx),
      intercepted && ((_ctx, mvc) => mvc.interceptors!.postHandle()),
    ];
    return stages.filter((stage) => stage !== false);
  }

  findHandler(ctx: Context): Awaitable<unknown> {
    return ctx.mvc.preflight ? this.cors.findForPreflight(ctx) : this.context.strategies.HandlerMapping.getHandler(ctx);
  }

  /** At start-up: checks a route, and decides all that can be decided about its handler. */
  prepare(route: Route): Awaitable<unknown> {
    const { handler } = route;
    this.cors.check(route);
    return andThen(this.context.strategies.HandlerAdapter.prepare(handler), (adapter) =>
      this.#ways.set(handler, this.#wayOf(handler, adapter)),
    );
  }
}

/** `afterCompletion`, then clean-up. Failures go to Koa's `error` event, since the response is already decided. */
function complete(mvc: Exchange): Awaitable<unknown> {
  const pending = mvc.interceptors?.afterCompletion(mvc.error);
  return isPromise(pending) ? pending.then(() => mvc.cleanUp()) : mvc.cleanUp();
}

function completeLater(mvc: Exchange): void {
  onResponseClosed(mvc.ctx, () => void complete(mvc));
}
