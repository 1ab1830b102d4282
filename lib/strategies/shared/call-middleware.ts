import type { Context } from 'koa';
import { resultOf } from '../../toolkit.js';

/** Gives the {@link resultOf} some Koa middleware. That may hold another dispatcher, so `ctx.mvc` is put back afterwards. */
export async function callMiddleware(call: () => unknown, ctx: Context): Promise<unknown> {
  const { mvc } = ctx;
  try {
    return resultOf(await call(), ctx);
  } finally {
    ctx.mvc = mvc;
  }
}
