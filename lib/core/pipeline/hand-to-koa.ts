import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';

/** What Koa reads from an error. */
interface KoaError extends Error {
  status?: unknown;
  statusCode?: unknown;
  expose?: unknown;
  headers?: object;
  code?: unknown;
}

/** The error to throw to Koa for one that no resolver took: itself, unless Koa would answer that wrongly. */
export function errorForKoa(ctx: Context, error: KoaError): Error {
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
export function keepCorsHeaders(ctx: Context, error: KoaError): void {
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
