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

/** Gives the {@link resultOf} some Koa middleware. That may hold another dispatcher, so `ctx.mvc` is put back afterwards. */
export async function callMiddleware(call: () => unknown, ctx: Context): Promise<unknown> {
  const { mvc } = ctx;
  try {
    return resultOf(await call(), ctx);
  } finally {
    ctx.mvc = mvc;
  }
}
