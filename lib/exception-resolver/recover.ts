import type { Context } from 'koa';
import { keepCorsHeaders } from '../cors/cors-processor.js';
import { RequestAbortedError } from '../errors/protocol-errors.js';
import { causeChain, reportError, toError } from '../errors/thrown.js';
import { clientLeft, cutConnection, ignoreDisconnects } from '../http/connection.js';
import { startOver } from './handler-exception-resolver.js';

/** Answers an error through the exception resolvers, or rethrows it in a form that Koa answers properly. */
export async function recover(ctx: Context, thrown: unknown): Promise<void> {
  const { mvc } = ctx;
  const error = (mvc.error = toError(thrown));
  if (mvc.downstreamFailure && mvc.downstreamFailure.thrown === thrown) throw error;

  if (error instanceof RequestAbortedError || (clientLeft(ctx) && causeChain(error).some(isAbort))) {
    mvc.trace?.(undefined, 'the client left');
    ignoreDisconnects(ctx);
    ctx.status = 499;
    return;
  }
  if (!ctx.res.headersSent) {
    startOver(ctx);
    if (await mvc.context.strategies.HandlerExceptionResolver.resolveException(error, ctx))
      return void (mvc.error = undefined);
  }
  mvc.trace?.(undefined, `${error.name} was not resolved`);
  if (ctx.res.headersSent) {
    // Koa would leave the client waiting for the rest.
    if (!ctx.res.writableEnded) cutConnection(ctx);
    return reportError(ctx, error);
  }

  // Koa sends whatever status an error has, even 200.
  const { status, statusCode } = error as { status?: unknown; statusCode?: unknown };
  const claimed = Number(status ?? statusCode ?? 500);
  const outgoing = claimed < 400 ? new Error(error.message, { cause: error }) : error;
  if (outgoing !== error) outgoing.stack = error.stack ?? '';
  ctx.res.statusCode = outgoing === error && claimed < 600 ? claimed : 500;
  keepCorsHeaders(ctx, outgoing);
  throw outgoing;
}

function isAbort(error: Error): boolean {
  return error instanceof RequestAbortedError || error.name === 'AbortError' || error.message === 'aborted';
}
