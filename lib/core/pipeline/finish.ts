import type { Context } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import { ProblemDetail } from '../../web/http/problem-detail.js';
import { hasBody, hasStatus } from '../../web/http/response-state.js';
import { writeProblem } from './write-problem.js';

/** Adds what a response or an error response was left without: its `Cache-Control`, and a problem document. */
export function finishResponse(ctx: Context): Awaitable<void> {
  const { cacheControl, settings } = ctx.mvc;
  if (cacheControl !== undefined) addCacheControl(ctx, cacheControl);
  if (settings.alwaysProblems && ctx.status >= 400 && hasStatus(ctx) && !hasBody(ctx)) {
    return writeProblem(ctx, new ProblemDetail(ctx.status));
  }
}

function addCacheControl(ctx: Context, header: string): void {
  if (ctx.respond === false || ctx.res.headersSent || ctx.res.hasHeader('Cache-Control')) return;
  const { handledError, error, interceptors } = ctx.mvc;
  // A guard's redirect to the sign-in page is no more the handler's response than an error is.
  const failed = ctx.status >= 400 || (handledError ?? error) !== undefined || interceptors?.refused;
  if (!failed || /no-store|no-cache(?!=)/i.test(header)) ctx.set('Cache-Control', header);
}
