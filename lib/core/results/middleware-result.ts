import type { Context } from 'koa';
import { hasBody, hasStatus } from '../../web/http/response-state.js';

const BODILESS = new Set([204, 205, 304]);

/**
 * What Koa-style code meant to return, if anything. `ctx => ctx.body = x` and `ctx => ctx.status = 204` return a
 * value too, but have already answered.
 */
export function resultOf(value: unknown, ctx: Context): unknown {
  if (value === null || value === ctx || hasBody(ctx)) return undefined;
  return hasStatus(ctx) && (value === ctx.status || BODILESS.has(ctx.status)) ? undefined : value;
}
