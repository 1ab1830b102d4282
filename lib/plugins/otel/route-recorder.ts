import type { Context } from 'koa';
import type { HandlerMapping } from 'koa-webmvc';
import { activeServerSpan, hasRoute, recordRoute } from './server-span.js';

/** Records the route of a request that is answered before any interceptor runs: a CORS preflight or refusal, or an early 304. */
export class RouteRecorder implements HandlerMapping {
  getHandler(ctx: Context): undefined {
    // What `explain()` asks about has no connection, and is not the request that the span belongs to.
    const server = ctx.res.socket && activeServerSpan();
    if (server) ctx.mvc.onCompletion(() => hasRoute(server) || recordRoute(server, ctx));
  }
}
