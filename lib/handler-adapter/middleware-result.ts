import type { Context } from 'koa';
import { hasBody } from '../http/response-state.js';

/**
 * What Koa-style code meant to return, if anything. `ctx => ctx.body = x` and `ctx => ctx.status = 204` return a
 * value too, but have already answered.
 */
export function resultOf(value: unknown, ctx: Context): unknown {
  return value === null || value === ctx.status || value === ctx || hasBody(ctx) ? undefined : value;
}
