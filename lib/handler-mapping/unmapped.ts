import type { Context } from 'koa';
import { isPreflight } from '../cors/cors-options.js';
import { CorsRejectedError, MethodNotAllowedError } from '../errors/protocol-errors.js';
import { answerEmpty, isAnswered } from '../http/response-state.js';

/** Gives later middleware its chance. If nobody answers and the path is ours, answers 405 or the automatic OPTIONS. */
export async function answerUnmapped(ctx: Context): Promise<void> {
  const { mvc } = ctx;
  mvc.trace?.(undefined, 'no handler; passing on to the next middleware');
  await mvc.next();
  if (!mvc.allowed || isAnswered(ctx)) return;

  const allowed = new Set([...mvc.allowed, 'OPTIONS']);
  if (allowed.has('GET')) allowed.add('HEAD');
  const methods = [...allowed].sort();
  if (isPreflight(ctx)) throw new CorsRejectedError('no handler here allows that method from another origin');
  if (ctx.method !== 'OPTIONS') throw new MethodNotAllowedError(ctx.method, methods);
  ctx.set('Allow', methods.join(', '));
  answerEmpty(ctx, 200);
}
