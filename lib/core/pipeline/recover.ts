import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import { causeChain, isPlainObject } from '../../support/objects.js';
import { RequestAbortedError, UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';
import { isAbort, reportError, toError } from '../../web/errors/thrown.js';
import { clientLeft, cutConnection, ignoreDisconnects } from '../../web/http/connection.js';
import { ProblemDetail, ThrownProblem } from '../../web/http/problem-detail.js';
import { finishResponse } from './stages.js';
import { writeProblem } from './write-problem.js';

/**
 * Lets the exception resolvers answer an error, or else rethrows it in a form that Koa answers properly.
 * Unless a resolver took it, it stays in `ctx.mvc.error` for `afterCompletion`.
 */
export async function recover(ctx: Context, thrown: unknown): Promise<void> {
  const { mvc } = ctx;
  const caught = thrown instanceof ProblemDetail ? new ThrownProblem(thrown) : toError(thrown);
  // A handler that sends an upload on gets its fault back inside another error, such as that of `fetch`.
  const error = (mvc.error = causeChain(caught).find((link) => link === mvc.body.failure) ?? caught);

  if (mvc.downstreamFailure && mvc.downstreamFailure.thrown === thrown) {
    if (mvc.handler !== undefined) keepCorsHeaders(ctx, error);
    throw error;
  }
  if (isDisconnect(ctx, error)) return giveUp(ctx);
  if (error instanceof UnsupportedMediaTypeError && ctx.method === 'PATCH' && error.supported.length > 0) {
    ctx.set('Accept-Patch', error.supported.join(', '));
  }
  if (!ctx.res.headersSent && (await mvc.context.strategies.HandlerExceptionResolver.resolveException(error, ctx))) {
    mvc.error = undefined;
    mvc.handledError = error;
    return finishResponse(ctx);
  }

  mvc.trace?.(undefined, `${error.name} was not resolved`);
  if (ctx.res.headersSent) return breakOff(ctx, error);
  const outgoing = errorForKoa(ctx, error);
  if (!mvc.settings.alwaysProblems || ctx.status < 400) throw outgoing;
  await answerUnexpected(ctx, error);
  return finishResponse(ctx);
}

/** Answers as Koa would, but with a problem document. Only an error with `expose`, as from `ctx.throw`, has a say in that. */
async function answerUnexpected(ctx: Context, error: Error & { expose?: unknown; headers?: unknown }): Promise<void> {
  // A cookie would vouch for work that has failed, such as a sign-up.
  ctx.remove('Set-Cookie');
  if (typeof error.expose === 'boolean' && isPlainObject(error.headers))
    ctx.set(error.headers as Record<string, string>);
  await writeProblem(ctx, new ProblemDetail(ctx.status, { detail: error.expose === true ? error.message : undefined }));
  reportError(ctx, error);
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

/** What Koa reads from an error. */
interface KoaError extends Error {
  status?: unknown;
  statusCode?: unknown;
  expose?: unknown;
  headers?: object;
  code?: unknown;
}

/** The error to throw to Koa for one that no resolver took: itself, unless Koa would answer that wrongly. */
function errorForKoa(ctx: Context, error: KoaError): Error {
  // Koa writes `status`, and leaves the request hanging if that fails.
  const writable = Reflect.set(error, 'status', error.status);
  const outgoing: KoaError = writable && !claimsSuccess(error) ? error : wrap(error);
  // For `afterCompletion`, which runs before Koa answers.
  const status = claimedStatus(outgoing);
  ctx.res.statusCode = status >= 300 && STATUS_CODES[status] ? status : 500;
  keepCorsHeaders(ctx, outgoing);
  // Koa 3, which added `back`, no longer does this.
  if (outgoing.code === 'ENOENT' && status !== 404 && !('back' in ctx.response)) hideCode(ctx, outgoing);
  return outgoing;
}

/** Koa removes every header from the response to an unhandled error, except those on `error.headers`. */
function keepCorsHeaders(ctx: Context, error: KoaError): void {
  const granted = Object.entries(ctx.res.getHeaders()).filter(isCorsHeader);
  // An error object that is thrown again and again may still hold another request's grant.
  const own = Object.entries(error.headers ?? {});
  if (granted.length === 0 && !own.some(isCorsHeader)) return;
  Reflect.set(error, 'headers', Object.fromEntries([...own.filter((header) => !isCorsHeader(header)), ...granted]));
}

function isCorsHeader([name]: [string, unknown]): boolean {
  return /^(?:access-control-|vary$)/i.test(name);
}

function claimedStatus({ status, statusCode }: KoaError): number {
  const claimed = status || statusCode;
  return typeof claimed === 'number' ? claimed : 500;
}

/** Koa sends whatever status an error has, even the 200 of some call that the handler made. `ctx.throw(302)` is meant. */
function claimsSuccess(error: KoaError): boolean {
  return claimedStatus(error) < (typeof error.expose === 'boolean' ? 300 : 400);
}

function wrap(error: Error): Error {
  return Object.assign(new Error(error.message, { cause: error }), { stack: error.stack });
}

/** Koa 2 answers 404 for any `ENOENT`, so it is shown an error without the code. Middleware and listeners get the error itself. */
function hideCode(ctx: Context, error: KoaError): void {
  // oxlint-disable-next-line typescript/unbound-method -- it is called on the same context
  const { onerror } = ctx;
  ctx.onerror = (given) => {
    if (given !== error) return onerror.call(ctx, given);
    const app = { emit: () => ctx.app.emit('error', error, ctx) };
    const shown = Object.assign(wrap(error), {
      status: claimedStatus(error),
      expose: error.expose,
      headers: error.headers,
    });
    onerror.call(Object.assign(Object.create(ctx) as Context, { app }), shown);
  };
}
