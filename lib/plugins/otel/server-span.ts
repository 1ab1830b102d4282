import { context, createContextKey, type Span, SpanKind, trace } from '@opentelemetry/api';
import type { Context } from 'koa';
import type { HandlerMapping, StrategyContext } from 'koa-webmvc';

/** Where the HTTP instrumentation keeps its span, and looks for the route of its metrics. `getRPCMetadata` reads the same key. */
const RPC_METADATA = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA');

/** The span of the whole request. */
export interface ServerSpan {
  readonly span: Span;
  route?: string;
}

/** The dispatcher that gave each span its name. */
const namedBy = new WeakMap<Span, StrategyContext>();

/** That of the HTTP instrumentation or, without that, the active span if it is a server's. */
export function activeServerSpan(): ServerSpan | undefined {
  const metadata = context.active().getValue(RPC_METADATA) as (ServerSpan & { type: string }) | undefined;
  if (metadata?.type === 'http') return metadata;
  const span: (Span & { kind?: SpanKind }) | undefined = trace.getActiveSpan();
  return span?.kind === SpanKind.SERVER ? { span } : undefined;
}

/** A forward keeps the route that the client asked for. A later dispatcher, to which the request was passed on, replaces it. */
export function recordRoute(server: ServerSpan, { method, mvc }: Context): void {
  const { span } = server;
  const { route } = mvc;
  if (route === undefined || namedBy.get(span) === mvc.context) return;
  namedBy.set(span, mvc.context);
  // Metrics count the requests that are not sampled too.
  server.route = route;
  if (span.isRecording()) span.setAttribute('http.route', route).updateName(`${method} ${route}`);
}

/** Records the route of a request that is answered before any interceptor runs: a CORS preflight or refusal, or an early 304. */
export class RouteRecorder implements HandlerMapping {
  getHandler(ctx: Context): undefined {
    // What `explain()` asks about has no connection, and is not the request that the span belongs to.
    const server = ctx.res.socket && activeServerSpan();
    if (server) ctx.mvc.onCompletion(() => namedBy.has(server.span) || recordRoute(server, ctx));
  }
}
