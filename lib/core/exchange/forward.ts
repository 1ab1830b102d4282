import type { Context } from 'koa';
import { MvcError } from '../../web/errors/mvc-error.js';

/** Runs `dispatch` with the request's URL set to `target`. The request's own query is added to the target's. */
export async function forwardTo(ctx: Context, target: string, dispatch: () => Promise<void>): Promise<void> {
  const { url, querystring, mvc } = ctx;
  if (mvc.forwards >= mvc.limits.forwards) {
    const message = `The request was forwarded ${mvc.forwards} times (view.forwardLimit), last to ${target}.`;
    throw new MvcError('FORWARD_LOOP', message);
  }
  ctx.url = querystring === '' ? target : `${target}${target.includes('?') ? '&' : '?'}${querystring}`;
  try {
    await dispatch();
  } finally {
    ctx.url = url;
  }
}
