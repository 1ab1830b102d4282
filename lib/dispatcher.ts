import type { Context, Next } from 'koa';
import type { CorsProcessor } from './cors/cors-processor.js';
import { reportError } from './errors/thrown.js';
import { Exchange, type ExchangeHost } from './exchange/exchange.js';
import { type ExchangeLimits, readLimits } from './exchange/limits.js';
import { recover } from './exception-resolver/recover.js';
import { answerUnmapped } from './handler-mapping/unmapped.js';
import { applyLastModified, type HandlerAdapter } from './handler-adapter/handler-adapter.js';
import { adoptConnection, onResponseClosed } from './http/connection.js';
import { isStreaming } from './http/response-state.js';
import type { InterceptorChain } from './interceptor/interceptor-chain.js';
import type { StrategyContext } from './strategy-context.js';
import { andThen, attempt, type Awaitable, isPromise } from './support/awaitable.js';
import { renderView } from './view-resolver/render-view.js';

/** One request's handler, and what the stages have chosen for it. */
interface Run {
  readonly ctx: Context;
  handler: unknown;
  adapter: HandlerAdapter | undefined;
  interceptors: InterceptorChain | undefined;
}

/** A step on the way of a request. `false` means that the request has been answered, and ends the way. */
type Stage = (run: Run) => Awaitable<boolean | void>;

/** The front controller. It knows the composites and nothing of their members. */
export class Dispatcher implements ExchangeHost {
  readonly limits: ExchangeLimits;
  readonly #stages: readonly Stage[];

  constructor(
    readonly context: StrategyContext,
    private readonly cors: CorsProcessor,
  ) {
    const {
      HandlerAdapter: adapters,
      HandlerInterceptor: interceptors,
      ReturnValueHandler: results,
    } = context.strategies;
    this.limits = readLimits(context.settings);

    // The way of a request, once a mapping has found its handler.
    this.#stages = [
      ({ ctx, handler }) => cors.process(ctx, handler),
      ({ ctx }) => ctx.mvc.checkPath(),
      (run) => andThen(adapters.find(run.handler), (adapter) => void (run.adapter = adapter)),
      ({ ctx, handler, adapter }) => applyLastModified(ctx, handler, adapter!),
      (run) => (run.interceptors = interceptors.chainFor(run.ctx, run.handler))?.preHandle(),
      ({ ctx, handler, adapter }) =>
        andThen(adapter!.handle(ctx, handler), (value) =>
          value === undefined ? undefined : results.handle(value, ctx),
        ),
      (run) => run.interceptors?.postHandle(),
    ];
  }

  readonly middleware = (ctx: Context, next: Next): Promise<void> => this.dispatch(new Exchange(ctx, next, this));

  /** A request that no mapping knows goes straight on to the next middleware. */
  dispatch(mvc: Exchange): Promise<void> {
    const found = attempt(
      () => this.findHandler(mvc.ctx),
      (error) => Promise.reject(error as Error),
    );
    return found === undefined && mvc.untouched ? mvc.pass() : this.#serve(mvc, found);
  }

  findHandler(ctx: Context): Awaitable<unknown> {
    return ctx.mvc.preflight ? this.cors.findForPreflight(ctx) : this.context.strategies.HandlerMapping.getHandler(ctx);
  }

  async #serve(mvc: Exchange, found: Awaitable<unknown>): Promise<void> {
    const { ctx } = mvc;
    const run: Run = { ctx, handler: undefined, adapter: undefined, interceptors: undefined };
    try {
      run.handler = mvc.handler = isPromise(found) ? await found : found;
      if (run.handler === undefined) return await answerUnmapped(ctx);
      adoptConnection(ctx);
      mvc.trace?.(run.handler, 'is the handler');
      for (const stage of this.#stages) {
        const outcome = stage(run);
        if ((isPromise(outcome) ? await outcome : outcome) === false) break;
      }
      // Also after an early end: an interceptor that refuses may name a view, or redirect with flash attributes.
      const rendering = renderView(ctx);
      if (isPromise(rendering)) await rendering;
    } catch (thrown) {
      if (run.handler === undefined && !mvc.downstreamFailure) this.cors.grantWithoutHandler(ctx);
      await recover(ctx, thrown);
    } finally {
      if (isStreaming(ctx)) onResponseClosed(ctx, () => void complete(mvc, run));
      else {
        const completion = complete(mvc, run);
        if (isPromise(completion)) await completion;
      }
    }
  }
}

/** `afterCompletion`, then clean-up. Failures go to Koa's `error` event, since the response is already decided. */
function complete(mvc: Exchange, { ctx, interceptors }: Run): Awaitable<unknown> {
  const pending = interceptors?.afterCompletion(mvc.error, (error) => reportError(ctx, error));
  return isPromise(pending) ? pending.then(() => mvc.cleanUp()) : mvc.cleanUp();
}
