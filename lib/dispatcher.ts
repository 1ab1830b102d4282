import type { ServerHttp2Stream } from 'node:http2';
import { scheduler } from 'node:timers/promises';
import type { Context, Next } from 'koa';
import type { Route } from './core/composites/handler-mapping.js';
import type { StrategyContext } from './core/context/strategy-context.js';
import type { CorsProcessor } from './core/cors/cors-processor.js';
import { Exchange, type ExchangeHost } from './core/exchange/exchange.js';
import { readRequestSettings, type RequestSettings } from './core/exchange/request-settings.js';
import { recover } from './core/pipeline/recover.js';
import { finishResponse, Stages } from './core/pipeline/stages.js';
import { answerUnmapped, requireAnswer } from './core/pipeline/unmapped.js';
import { renderView } from './core/results/render-view.js';
import { inCurrentContext } from './support/async-context.js';
import { andThen, type Awaitable, isPromise, mapInTurn } from './support/awaitable.js';
import { beforeHeaders } from './support/requests.js';
import { adoptConnection, onResponseClosed } from './web/http/connection.js';
import { isStreaming } from './web/http/response-state.js';

/** The front controller. It knows the composites and nothing of their members. */
export class Dispatcher implements ExchangeHost {
  readonly settings: RequestSettings;
  readonly stages: Stages;
  readonly #bodyWait = new BodyWait();
  #draining = false;

  constructor(
    readonly context: StrategyContext,
    readonly cors: CorsProcessor,
  ) {
    this.settings = readRequestSettings(context.settings);
    this.stages = new Stages(context, cors);
  }

  readonly middleware = (ctx: Context, next: Next): Promise<void> => this.dispatch(new Exchange(ctx, next, this));

  /** A request that no mapping knows goes straight on to the next middleware. */
  dispatch(mvc: Exchange): Promise<void> {
    if (this.#draining) closeAfterResponse(mvc.ctx);
    let found: Awaitable<unknown>;
    try {
      found = this.findHandler(mvc.ctx);
    } catch (refusal) {
      found = Promise.reject(refusal as Error);
    }
    return (found === undefined && mvc.passThrough()) || this.#serve(mvc.ctx, mvc, found);
  }

  /** Serves one request. Only promises are awaited, so a synchronous handler is served synchronously. */
  async #serve(ctx: Context, mvc: Exchange, found: Awaitable<unknown>): Promise<void> {
    try {
      const handler = (mvc.handler = isPromise(found) ? await found : found);
      if (handler === undefined) return await answerUnmapped(ctx);
      adoptConnection(ctx);
      mvc.trace?.(handler, 'is the handler');
      const arrival = this.#bodyWait.for(ctx);
      if (arrival) await arrival;

      // CORS, the path's spelling, guards, last-modified, preHandle, Use, the handler and its result, postHandle.
      const stages = this.stages.of(handler);
      const steps = isPromise(stages) ? await stages : stages;
      for (let index = 0; index < steps.length; index++) {
        const outcome = steps[index]!(ctx, handler);
        if ((isPromise(outcome) ? await outcome : outcome) === false) break;
      }
      // Also after an early end: an interceptor that refuses may name a view, or redirect with flash attributes.
      if (mvc.view !== undefined || mvc.hasPage) await renderView(ctx);
      if (this.settings.noHandlerFound) requireAnswer(ctx);
      const finished = finishResponse(ctx);
      if (isPromise(finished)) await finished;
    } catch (thrown) {
      if (mvc.handler === undefined && !mvc.downstreamFailure) this.cors.grantWithoutHandler(ctx);
      await recover(ctx, thrown);
    } finally {
      if (this.#draining) closeAfterResponse(ctx);
      const completed = isStreaming(ctx) ? completeAfterResponse(mvc) : mvc.complete();
      if (isPromise(completed)) await completed;
      // Earlier middleware is to see the exchange of the dispatcher that served the request.
      if (mvc.handler === undefined && mvc.downstream && !mvc.handledError) ctx.mvc = mvc.downstream;
    }
  }

  findHandler(ctx: Context): Awaitable<unknown> {
    return ctx.mvc.preflight ? this.cors.findForPreflight(ctx) : this.context.strategies.HandlerMapping.getHandler(ctx);
  }

  /** Checks a route, and decides all that can be decided about its handler before a request comes. */
  prepare(route: Route): Awaitable<unknown> {
    this.cors.check(route);
    const checked = mapInTurn(this.context.strategies.HandlerInterceptor.members, (each) => each.checkRoute?.(route));
    return andThen(checked, () => this.stages.prepare(route.handler));
  }

  /**
   * From now on, every response closes its connection, so that a server can stop without losing a request.
   * It also closes the interceptors of `Use`.
   */
  close(): Promise<void> {
    this.#draining = true;
    return this.stages.close();
  }
}

function completeAfterResponse(mvc: Exchange): void {
  const complete = inCurrentContext(() => void mvc.complete());
  onResponseClosed(mvc.ctx, complete);
}

/** Tells the client not to send another request on this connection, whoever answers this one. */
function closeAfterResponse(ctx: Context): void {
  const { req, res } = ctx;
  // HTTP/2 has no such header. A session that is closed sends GOAWAY, and lets its open streams finish.
  if (req.httpVersionMajor >= 2) return (req as { stream?: ServerHttp2Stream }).stream?.session?.close();
  // Set at the last moment, because Koa removes every header from the response to an unhandled error.
  beforeHeaders(ctx, () => res.setHeader('Connection', 'close'), true);
}

/** The answers of one group leave together, so a request may wait for the synchronous work of this many. */
const GROUP_SIZE = 16;

/**
 * Node announces a request before it has parsed the body that came with it. Such a request waits for the end of this turn
 * of the event loop, when a small body is there to be taken at once. Those that waited go on in groups, step by step
 * together, which keeps each step's code in the processor's cache.
 */
class BodyWait {
  #group: Promise<void> | undefined;
  #members = 0;

  /** `undefined` if the request can go on now. One without a body waits only so as not to overtake one with. */
  for({ req }: Context): Promise<void> | undefined {
    if (!this.#group && (req.complete || req.headers['content-length'] === undefined)) return undefined;
    // Someone has started the flow, and chunks that came before our listeners would be lost.
    if (req.readableFlowing !== null) return undefined;
    if (this.#group && ++this.#members <= GROUP_SIZE) return this.#group;
    this.#members = 1;
    // As `setImmediate`, but the fake timers of an application's tests leave it alone.
    const group: Promise<void> = scheduler.yield().then(() => {
      if (this.#group === group) this.#group = undefined;
    });
    return (this.#group = group);
  }
}
