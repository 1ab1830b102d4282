import type { Context } from 'koa';
import { originalPath } from '../../support/original-url.js';
import { isPreflight } from '../../support/requests.js';
import { commaList } from '../../support/text.js';
import { CorsRejectedError, MethodNotAllowedError, NoHandlerFoundError } from '../../web/errors/protocol-errors.js';
import { answerEmpty, isAnswered } from '../../web/http/response-state.js';

/** Gives later middleware its chance. If nobody answers and the path is ours, answers 405 or the automatic OPTIONS. */
export async function answerUnmapped(ctx: Context): Promise<void> {
  const { mvc } = ctx;
  mvc.trace?.(undefined, 'no handler; passing on to the next middleware');
  await mvc.next();
  if (!mvc.allowed) return requireAnswer(ctx);
  if (isAnswered(ctx)) return extendAllow(ctx, mvc.allowed);

  if (isPreflight(ctx)) throw new CorsRejectedError('no handler here allows that method from another origin');
  const methods = allMethods(mvc.allowed);
  if (ctx.method !== 'OPTIONS') throw new MethodNotAllowedError(ctx.method, methods);
  ctx.set('Allow', methods.join(', '));
  answerEmpty(ctx, 200);
}

/** Under `errors.noHandlerFound`, throws the 404 if the response is still as Koa made it. */
export function requireAnswer(ctx: Context): void {
  if (!ctx.mvc.settings.noHandlerFound || isAnswered(ctx) || ctx.status !== 404) return;
  throw new NoHandlerFoundError(ctx.method, originalPath(ctx));
}

/** A later dispatcher or router that has the same path lists only its own methods. */
function extendAllow(ctx: Context, ours: Iterable<string>): void {
  const theirs = ctx.res.getHeader('Allow');
  if (theirs === undefined || ctx.headerSent || (ctx.status !== 405 && ctx.method !== 'OPTIONS')) return;
  ctx.set('Allow', allMethods([...ours, ...commaList(String(theirs))]).join(', '));
}

/** Adds those that are answered automatically. */
export function allMethods(mapped: Iterable<string>): string[] {
  const methods = new Set([...mapped, 'OPTIONS']);
  if (methods.has('GET')) methods.add('HEAD');
  return [...methods].sort();
}
