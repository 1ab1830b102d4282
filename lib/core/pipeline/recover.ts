import type { Context } from 'koa';
import { causeChain } from '../../support/errors.js';
import { RequestAbortedError } from '../../web/errors/protocol-errors.js';
import { isAbort, reportError, toError } from '../../web/errors/thrown.js';
import { clientLeft, cutConnection, ignoreDisconnects } from '../../web/http/connection.js';
import { errorForKoa, keepCorsHeaders } from './hand-to-koa.js';

/**
 * Lets the exception resolvers answer an error, or else rethrows it in a form that Koa answers properly.
 * Unless a resolver took it, it stays in `ctx.mvc.error` for `afterCompletion`.
 */
export async function recover(ctx: Context, thrown: unknown): Promise<void> {
  const { mvc } = ctx;
  const error = (mvc.error = toError(thrown));

  if (mvc.downstreamFailure && mvc.downstreamFailure.thrown === thrown) {
    if (mvc.handler !== undefined) keepCorsHeaders(ctx, error);
    throw error;
  }
  if (isDisconnect(ctx, error)) return giveUp(ctx);
  if (!ctx.res.headersSent && (await mvc.context.strategies.HandlerExceptionResolver.resolveException(error, ctx))) {
    mvc.error = undefined;
    mvc.handledError = error;
    return;
  }

  mvc.trace?.(undefined, `${error.name} was not resolved`);
  if (ctx.res.headersSent) return breakOff(ctx, error);
  throw errorForKoa(ctx, error);
}

/** Whether the error only says that the client has left. */
function isDisconnect(ctx: Context, error: Error): boolean {
  if (error instanceof RequestAbortedError) return true;
  // Node's own error for a request that breaks off says only "aborted".
  return clientLeft(ctx) && causeChain(error).some((link) => isAbort(link) || link.message === 'aborted');
}

/** Nobody is there to answer. The status is for access logs. */
function giveUp(ctx: Context): void {
  ctx.mvc.trace?.(undefined, 'the client left');
  ignoreDisconnects(ctx);
  ctx.status = 499;
}

/** It is too late for an error response, and Koa would pass this one off as complete, or leave the client waiting. */
function breakOff(ctx: Context, error: Error): void {
  ctx.respond = false;
  if (!ctx.res.writableEnded) cutConnection(ctx);
  reportError(ctx, error);
}
