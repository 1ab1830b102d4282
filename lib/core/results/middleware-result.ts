import type { Context } from 'koa';
import { hasBody, hasStatus } from '../../web/http/response-state.js';

const BODILESS = new Set([204, 205, 304]);

/**
 * What Koa-style code meant to return, if anything. `ctx => ctx.body = x` and `ctx => ctx.status = 204` return a
 * value too, but have already answered.
 */
export function resultOf(value: unknown, ctx: Context): unknown {
  if (value === null || value === ctx || value === ctx.res) return undefined;
  // After `ctx.flushHeaders()` the body is still to come. A boolean is then what `res.write` returned.
  const flushed = ctx.res.headersSent && !ctx.res.writableEnded && ctx.respond !== false && ctx.body === undefined;
  if (flushed ? typeof value === 'boolean' : hasBody(ctx)) return undefined;
  return hasStatus(ctx) && (value === ctx.status || BODILESS.has(ctx.status)) ? undefined : value;
}
