import { type Span, SpanStatusCode, trace } from '@opentelemetry/api';
import type { Context } from 'koa';
import { type HandlerInterceptor, HandlerMethod } from 'koa-webmvc';
import { activeServerSpan, recordRoute } from './server-span.js';

/** Names the server span after the route, and runs the handler in a span of its own. */
export class TracingInterceptor implements HandlerInterceptor {
  /** The error that each request's handler span has recorded. */
  readonly #recorded = new WeakMap<Context, unknown>();

  preHandle(ctx: Context): void {
    const server = activeServerSpan();
    if (server) recordRoute(server, ctx);
  }

  around(ctx: Context, handler: unknown, proceed: () => Promise<unknown>): Promise<unknown> {
    const { route } = ctx.mvc;
    const method = handler instanceof HandlerMethod ? handler.name : undefined;
    const name = method ?? (route === undefined ? 'handler' : `handler ${route}`);
    const attributes = { ...(route && { 'http.route': route }), ...(method && { 'code.function.name': method }) };
    // The tracer is looked up each time, since an SDK may be started or replaced after the dispatcher.
    return trace.getTracer('koa-webmvc').startActiveSpan(name, { attributes }, async (span) => {
      try {
        return await proceed();
      } catch (error) {
        this.#recorded.set(ctx, error);
        recordError(span, error);
        throw error;
      } finally {
        span.end();
      }
    });
  }

  /** A 5xx that arose outside the handler, as in a guard or a view, is explained on the server span. */
  afterCompletion(ctx: Context, _handler: unknown, unresolved: Error | undefined): void {
    const error = unresolved ?? ctx.mvc.handledError;
    if (!error || ctx.status < 500) return;
    if (this.#recorded.has(ctx) && [error, error.cause].includes(this.#recorded.get(ctx))) return;
    const span = activeServerSpan()?.span;
    if (span?.isRecording()) recordError(span, error);
  }
}

/** An error with a 4xx status is the client's fault, so it does not mark the span as failed. */
function recordError(span: Span, thrown: unknown): void {
  const { status, statusCode, name, message, stack } = Object(thrown) as Record<string, unknown>;
  const type = thrown instanceof Error ? thrown.constructor.name || String(name) : '_OTHER';
  const text = typeof message === 'string' ? message : typeof thrown === 'string' ? thrown : 'Not an Error';
  span.recordException({ name: type, message: text, ...(typeof stack === 'string' && { stack }) });
  const code = status ?? statusCode;
  if (typeof code === 'number' && code >= 400 && code < 500) return;
  span.setAttribute('error.type', type).setStatus({ code: SpanStatusCode.ERROR, message: text });
}
