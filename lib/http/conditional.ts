import type { Context } from 'koa';
import { PreconditionFailedError } from '../errors/protocol-errors.js';
import { percentEncode } from '../support/text.js';
import { splitHeaderList } from './accept.js';
import { answerEmpty } from './response-state.js';

/** The current version of a resource. Leave both out if it does not exist. */
export interface Validators {
  /** With or without its quotes. */
  etag?: string | undefined;
  lastModified?: Date | number | undefined;
}

/**
 * Tests the request's `If-…` headers against the resource as it is now. Call it before changing anything.
 * @returns true if a GET or HEAD has been answered with 304, so that the handler can return.
 * @throws PreconditionFailedError, a 412, if a condition does not hold.
 */
export function checkPreconditions(ctx: Context, { etag: tag, lastModified }: Validators): boolean {
  const { headers } = ctx.req;
  const etag = tag === undefined ? undefined : formatEtag(tag);
  const modified = lastModified === undefined ? undefined : new Date(lastModified).toUTCString();
  const exists = etag !== undefined || modified !== undefined;

  if (headers['if-match'] !== undefined) {
    const holds = splitHeaderList(headers['if-match']).some((sent) => (sent === '*' ? exists : sameStrong(sent, etag)));
    if (!holds) throw new PreconditionFailedError('If-Match');
  } else if (Date.parse(modified ?? '') > Date.parse(headers['if-unmodified-since'] ?? '')) {
    throw new PreconditionFailedError('If-Unmodified-Since');
  }

  if (isRead(ctx)) {
    if (etag) ctx.set('ETag', etag);
    if (modified) ctx.set('Last-Modified', modified);
    return exists && answerIfFresh(ctx, 200);
  }
  if (exists && listsEtag(headers['if-none-match'] ?? '', etag)) throw new PreconditionFailedError('If-None-Match');
  return false;
}

/** Turns a successful GET or HEAD into a 304 if the client already has the version that the response's headers name. */
export function answerIfFresh(ctx: Context, status = ctx.res.statusCode): boolean {
  const { 'if-none-match': tags, 'if-modified-since': since } = ctx.req.headers;
  if ((tags === undefined && since === undefined) || status !== 200 || !isRead(ctx)) return false;
  const etag = responseHeader(ctx, 'ETag');
  const fresh =
    tags === undefined
      ? Date.parse(responseHeader(ctx, 'Last-Modified') ?? '') <= Date.parse(since!)
      : etag !== undefined && listsEtag(tags, etag);
  if (fresh) answerEmpty(ctx, 304);
  return fresh;
}

/** Whether a Range may be honoured: there is no If-Range, or it names exactly the version being sent. */
export function ifRangeHolds(ctx: Context): boolean {
  const sent = ctx.get('If-Range');
  if (sent === '') return true;
  if (sent.endsWith('"')) return sameStrong(sent, responseHeader(ctx, 'ETag'));
  return Date.parse(sent) === Date.parse(responseHeader(ctx, 'Last-Modified') ?? '');
}

export function formatEtag(tag: string): string {
  return /^(?:W\/)?"[!#-~]*"$/.test(tag) ? tag : `"${percentEncode(tag, /[^!#-~]+/g)}"`;
}

export function isRead(ctx: Context): boolean {
  return ctx.req.method === 'GET' || ctx.req.method === 'HEAD';
}

function responseHeader(ctx: Context, name: string): string | undefined {
  return ctx.res.getHeader(name)?.toString();
}

function sameStrong(sent: string, etag: string | undefined): boolean {
  return !sent.startsWith('W/') && formatEtag(sent) === etag;
}

function listsEtag(header: string, etag: string | undefined): boolean {
  const opaque = (tag: string): string => formatEtag(tag).replace(/^W\//, '');
  return splitHeaderList(header).some((sent) => sent === '*' || (etag !== undefined && opaque(sent) === opaque(etag)));
}
