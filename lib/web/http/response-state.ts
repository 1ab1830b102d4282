import { Buffer } from 'node:buffer';
import type { Context } from 'koa';
import { hasMethod, hasTag } from '../../support/objects.js';
import { beforeHeaders, responseHeader } from '../../support/requests.js';
import { commaList } from '../../support/text.js';
import { formatHttpDate, parseHttpDate } from '../../support/validators.js';
import { type MediaType, parseContentType } from './media-type.js';

/**
 * Where Koa 2 and 3 keep the body, and remember that a status or an empty body was set on purpose. Koa has no public way
 * to tell a 404 that was set from its default one, or to take a status back. No other file uses these members.
 */
interface KoaResponseFlags {
  _body?: unknown;
  _explicitStatus?: boolean;
  _explicitNullBody?: boolean;
}

const BODILESS = new Set([204, 304]);

const REPRESENTATION_HEADERS = [
  'Accept-Ranges',
  'Content-Disposition',
  'Content-Encoding',
  'Content-Language',
  'Content-Length',
  'Content-Location',
  'Content-Range',
  'Content-Type',
  'ETag',
  'Expires',
  'Last-Modified',
  'Location',
];

/** Whether a body was set, or the response was taken out of Koa's hands. */
export function hasBody(ctx: Context): boolean {
  const { body } = ctx.response;
  return (body !== undefined && body !== null) || ctx.respond === false || ctx.res.headersSent;
}

export function hasStatus(ctx: Context): boolean {
  return (ctx.response as KoaResponseFlags)._explicitStatus === true;
}

/** Whether anyone has set a status or a body. */
export function isAnswered(ctx: Context): boolean {
  return hasStatus(ctx) || hasBody(ctx);
}

/** Whether the response is still being written after the middleware has returned. */
export function isStreaming(ctx: Context): boolean {
  const { body } = ctx.response;
  if (ctx.respond === false) return !ctx.res.writableEnded;
  if (typeof body !== 'object' || body === null) return false;
  return hasMethod(body, 'pipe') || body instanceof Blob || hasTag(body, 'ReadableStream') || hasTag(body, 'Response');
}

/** The status that was set, or the 200 that a body would bring. */
export function intendedStatus(ctx: Context): number {
  return hasStatus(ctx) ? ctx.status : 200;
}

/**
 * Does what `ctx.type = …; ctx.body = text` does. For a first body it leaves Koa in that state directly, which saves a
 * small request about half a microsecond. spec/apps/koa/text-body.spec.ts holds the two alike, on Koa 2 and 3.
 */
export function answerText(ctx: Context, contentType: string, text: string): void {
  const { res } = ctx;
  const response = ctx.response as Context['response'] & KoaResponseFlags;
  const open = !res.headersSent;
  if (open) res.setHeader('Content-Type', contentType);
  if (
    !open ||
    response._body !== undefined ||
    res.hasHeader('transfer-encoding') ||
    Object.hasOwn(ctx.app.response, 'body')
  ) {
    response.body = text;
    return;
  }
  response._body = text;
  if (!response._explicitStatus) res.statusCode = 200;
  response._explicitStatus = true;
  res.setHeader('Content-Length', Buffer.byteLength(text));
}

/** Answers with no body. The status is the one already set, or 200. */
export function answerEmpty(ctx: Context, status = intendedStatus(ctx)): void {
  // A handler for HEAD describes a body without giving one.
  const describes = ctx.req.method === 'HEAD' && !hasBody(ctx) && status !== 304;
  const kept = describes ? ['Content-Type', 'Content-Length'].filter((name) => ctx.res.hasHeader(name)) : [];
  const description = kept.map((name) => [name, String(ctx.res.getHeader(name))] as const);
  // Koa turns a null body into the text `null` under a JSON type, and into a 204 otherwise.
  ctx.remove('Content-Type');
  ctx.body = null;
  ctx.status = status;
  applyHeaders(ctx, description);
  if (!BODILESS.has(status)) beforeHeaders(ctx, () => restoreFraming(ctx));
}

/**
 * For a null body Koa removes `Content-Length` and `Transfer-Encoding`, after which Node adds neither by itself. The
 * response could then end only by closing the connection, and a body that broke off would look complete.
 */
function restoreFraming(ctx: Context): void {
  const { res, response } = ctx;
  if (res.hasHeader('Content-Length') || ctx.req.method === 'HEAD' || BODILESS.has(res.statusCode)) return;
  const empty = (response as KoaResponseFlags)._explicitNullBody && response.body === null && ctx.respond !== false;
  if (empty) res.setHeader('Content-Length', 0);
  else if (res.useChunkedEncodingByDefault) res.setHeader('Transfer-Encoding', 'chunked');
}

/** Takes back the status, the body and the headers that describe it, so that an error can be answered instead. */
export function resetResponse(ctx: Context): void {
  // Most errors come before anything has been set.
  if (
    ctx.response.body === undefined &&
    !isAnswered(ctx) &&
    ctx.res.statusCode === 404 &&
    ctx.res.getHeaderNames().length === 0
  )
    return;
  answerEmpty(ctx, 404);
  for (const name of REPRESENTATION_HEADERS) ctx.remove(name);
  if (!/no-store|no-cache/.test(String(ctx.res.getHeader('Cache-Control')))) ctx.remove('Cache-Control');
  Object.assign(ctx.response, { _explicitStatus: false, _explicitNullBody: false } satisfies KoaResponseFlags);
  if (ctx.respond === false) ctx.respond = true;
}

/** Copies headers to the response. `Set-Cookie` and `Vary` add to what is there; any other header replaces it. */
export function applyHeaders(ctx: Context, headers: Iterable<readonly [string, string]>): void {
  for (const [name, value] of headers) {
    if (/^set-cookie$/i.test(name)) ctx.append(name, value);
    else if (!/^vary$/i.test(name)) ctx.set(name, value);
    else for (const field of commaList(value)) ctx.vary(field);
  }
  limitLastModified(ctx);
}

/** The Content-Type that a handler or middleware has already set. A range, such as `text/*`, is none. */
export function presetType(ctx: Context): MediaType | undefined {
  const header = ctx.res.getHeader('content-type');
  const type = header === undefined ? undefined : parseContentType(String(header));
  return type?.concrete ? type : undefined;
}

/** Keeps `Last-Modified` from being later than `Date`, as it would be for a file from a machine whose clock is ahead. */
export function limitLastModified(ctx: Context): void {
  if (!ctx.res.hasHeader('last-modified')) return;
  const date = parseHttpDate(responseHeader(ctx, 'Date')) || Date.now();
  const modified = parseHttpDate(responseHeader(ctx, 'Last-Modified'));
  // The `Date` that Node adds comes from a cache, and may be a moment behind.
  if (modified > date - 2000)
    ctx.set({ Date: formatHttpDate(date), 'Last-Modified': formatHttpDate(Math.min(modified, date)) });
}
