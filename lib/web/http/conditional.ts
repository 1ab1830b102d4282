import type { Context } from 'koa';
import { isRead, responseHeader } from '../../support/requests.js';
import {
  formatEtag,
  formatHttpDate,
  matchesStrongly,
  matchesWeakly,
  parseHttpDate,
  type Validators,
} from '../../support/validators.js';
import { PreconditionFailedError } from '../errors/protocol-errors.js';
import { answerEmpty, intendedStatus, limitLastModified, presetType } from './response-state.js';

/**
 * Tests the request's `If-…` headers against the resource as it is now. Call it before changing anything.
 * For a GET or HEAD it also sets `ETag` and `Last-Modified`.
 * @returns true if a GET or HEAD has been answered with 304, so that the handler can return.
 * @throws PreconditionFailedError, a 412, if a condition does not hold.
 */
export function checkPreconditions(ctx: Context, validators: Validators): boolean {
  const etag = validators.etag === undefined ? undefined : formatEtag(validators.etag);
  const modified = validators.lastModified === undefined ? undefined : formatHttpDate(validators.lastModified);
  const exists = etag !== undefined || modified !== undefined;
  requireMatch(ctx, etag, exists);
  requireUnmodified(ctx, modified);

  if (isRead(ctx)) {
    if (etag) ctx.set('ETag', etag);
    if (modified) ctx.set('Last-Modified', modified);
    // A 304 needs the `Vary` of its 200, and is decided before any body shows whether that depends on `Accept`.
    if (exists && !presetType(ctx)) ctx.vary('Accept');
    return exists && answerIfFresh(ctx, 200);
  }
  const unwanted = ctx.get('If-None-Match');
  if (unwanted === '*' ? exists : matchesWeakly(unwanted, etag)) throw new PreconditionFailedError('If-None-Match');
  return false;
}

/**
 * Turns a successful GET or HEAD into a 304 if the client already has the version that the response's headers name.
 * @throws PreconditionFailedError if that version is not the one in `If-Match`, or is later than `If-Unmodified-Since`.
 */
export function answerIfFresh(ctx: Context, status?: number): boolean {
  limitLastModified(ctx);
  const { headers } = ctx.req;
  const { 'if-none-match': tags, 'if-modified-since': since } = headers;
  if ((tags ?? since ?? headers['if-match'] ?? headers['if-unmodified-since']) === undefined) return false;
  if ((status ?? intendedStatus(ctx)) !== 200 || !isRead(ctx) || ctx.res.headersSent) return false;

  const etag = responseHeader(ctx, 'ETag');
  const modified = responseHeader(ctx, 'Last-Modified');
  // Earlier middleware may yet add validators, and test them.
  if ((etag ?? modified) === undefined) return false;
  if (etag !== undefined) requireMatch(ctx, etag);
  requireUnmodified(ctx, modified);
  const fresh =
    tags === undefined ? parseHttpDate(modified) <= parseHttpDate(since) : tags === '*' || matchesWeakly(tags, etag);
  if (fresh) answerEmpty(ctx, 304);
  return fresh;
}

/** Throws the 412 unless `If-Match` is absent or names this version. */
export function requireMatch(ctx: Context, etag: string | undefined, exists = true): void {
  const wanted = ctx.req.headers['if-match'];
  if (wanted === undefined || (wanted === '*' ? exists : matchesStrongly(wanted, etag))) return;
  throw new PreconditionFailedError('If-Match');
}

/** `If-Match` is the more exact, so with it this condition does not count. */
function requireUnmodified(ctx: Context, modified: string | undefined): void {
  const { 'if-match': wanted, 'if-unmodified-since': until } = ctx.req.headers;
  if (wanted === undefined && parseHttpDate(modified) > parseHttpDate(until))
    throw new PreconditionFailedError('If-Unmodified-Since');
}
