import { Blob } from 'node:buffer';
import type { Context } from 'koa';
import {
  type DeclaredType,
  DiskFile,
  MediaType,
  type MessageConverter,
  type StrategyContext,
  type Written,
} from '../../api.js';
import { answerIfFresh, intendedStatus, requireMatch } from '../../toolkit.js';
import { baseName } from '../../support/files.js';
import { libraries } from '../../support/libraries.cjs';
import { beforeHeaders, isRead, responseHeader } from '../../support/requests.js';
import { formatEtag, formatHttpDate } from '../../support/validators.js';
import { type ByteRange, contentRange, ifRangeHolds, parseRanges } from './range.js';

const SLICE_BYTES = 256 * 1024;

/** Streams a `Blob` or `File`, with ranges, validators and a download name. Reads any body as a `Blob`. */
export class BlobMessageConverter implements MessageConverter {
  readonly skipsPlainData = true;
  readonly mediaTypes = ['application/octet-stream', '*/*'];
  readonly #rangeLimit: number;

  constructor(context?: StrategyContext) {
    this.#rangeLimit = context?.settings.integer('range.limit') ?? 100;
  }

  canRead(type: DeclaredType | undefined): boolean {
    return type === Blob;
  }

  read(bytes: Uint8Array, _type: unknown, mediaType: MediaType): Blob {
    return new Blob([bytes], { type: mediaType.toString() });
  }

  canWrite(value: unknown): boolean {
    return value instanceof Blob;
  }

  write(blob: Blob, mediaType: MediaType, ctx?: Context): Written {
    const whole = [{ start: 0, end: blob.size }];
    if (!ctx) return contentOf(blob, whole);

    const tagsEncoding = describe(blob, ctx);
    let pieces: readonly Piece[] = whole;
    if (isRead(ctx) && intendedStatus(ctx) === 200) {
      requireMatch(ctx, responseHeader(ctx, 'ETag'));
      if (answerIfFresh(ctx)) return new Uint8Array();
      ctx.set('Accept-Ranges', 'bytes');
      if (ctx.method === 'GET' && ifRangeHolds(ctx, tagsEncoding))
        pieces = answerRanges(blob.size, mediaType, this.#rangeLimit, ctx) ?? whole;
    }
    ctx.length = lengthOf(pieces);
    return contentOf(blob, pieces);
  }
}

/** Sets the headers that the handler has not. Returns whether the ETag tells a compressed response from a plain one. */
function describe(blob: Blob, ctx: Context): boolean {
  const { res } = ctx;
  const setDefault = (name: string, value: string): unknown => res.hasHeader(name) || ctx.set(name, value);
  setDefault('X-Content-Type-Options', 'nosniff');
  if (blob instanceof File) setDefault('Content-Disposition', dispositionOf(blob));
  if (!(blob instanceof DiskFile)) return false;
  setDefault('Last-Modified', formatHttpDate(blob.lastModified));
  if (res.hasHeader('ETag')) return false;

  const encoding = responseHeader(ctx, 'Content-Encoding');
  const etag = formatEtag(
    `${blob.size.toString(36)}-${blob.lastModified.toString(36)}${encoding ? `-${encoding}` : ''}`,
  );
  ctx.set('ETag', etag);
  // Compression middleware changes the bytes and keeps the tag. A weak tag still revalidates, but resumes no download.
  beforeHeaders(ctx, () => {
    if (res.getHeader('ETag') === etag && responseHeader(ctx, 'Content-Encoding') !== encoding)
      ctx.set('ETag', `W/${etag}`);
  });
  return true;
}

function dispositionOf(file: File): string {
  const name = baseName(file.name).replace(/\p{Cc}|\p{Cs}/gu, '_');
  const fallback = name.replace(/[^ -~]|%/gu, '_');
  const type = file instanceof DiskFile && file.inline ? 'inline' : 'attachment';
  return libraries.contentDisposition().create(name || undefined, { type, fallback });
}

export async function* contentOf(blob: Blob, pieces: readonly Piece[]): AsyncGenerator<Uint8Array> {
  for (const piece of pieces) {
    if (piece instanceof Uint8Array) yield piece;
    else yield* blob instanceof DiskFile ? blob.createReadStream(piece.start, piece.end) : slicesOf(blob, piece);
  }
}

/** `Blob.stream()` reads ahead without limit, so a Blob is read slice by slice. */
async function* slicesOf(blob: Blob, { start, end }: ByteRange): AsyncGenerator<Uint8Array> {
  for (let at = start; at < end; at += SLICE_BYTES) {
    yield new Uint8Array(await blob.slice(at, Math.min(at + SLICE_BYTES, end)).arrayBuffer());
  }
}

/** A piece of a response's body: some of the file, or bytes that frame it. */
type Piece = ByteRange | Uint8Array;

/** Makes the response a 206 if the client asks for parts of the file, at most `limit` of them, and gives its body. */
function answerRanges(size: number, mediaType: MediaType, limit: number, ctx: Context): Piece[] | undefined {
  const ranges = parseRanges(ctx.get('Range'), size);
  if (ranges.length === 0 || ranges.length > Math.max(limit, 1)) return undefined;
  const pieces = ranges.length === 1 ? ranges : answerMultipart(ranges, size, mediaType, ctx);
  if (!pieces) return undefined;
  if (ranges.length === 1) ctx.set('Content-Range', contentRange(ranges[0]!, size));
  ctx.status = 206;
  // Ranges count the bytes as they are, so compression middleware must leave them so.
  ctx['compress'] = false;
  return pieces;
}

/** Several ranges as `multipart/byteranges`, unless the whole file is no longer than that. */
function answerMultipart(
  ranges: readonly ByteRange[],
  size: number,
  mediaType: MediaType,
  ctx: Context,
): Piece[] | undefined {
  // A client would take the Content-Encoding for that of the multipart body.
  if (ctx.res.hasHeader('Content-Encoding')) return undefined;

  const boundary = Buffer.from(crypto.getRandomValues(new Uint8Array(10))).toString('hex');
  const pieces = ranges.flatMap((range, index) => {
    const headers = `Content-Type: ${mediaType.toString()}\r\nContent-Range: ${contentRange(range, size)}`;
    return [Buffer.from(`${index > 0 ? '\r\n' : ''}--${boundary}\r\n${headers}\r\n\r\n`), range];
  });
  pieces.push(Buffer.from(`\r\n--${boundary}--\r\n`));
  if (lengthOf(pieces) >= size) return undefined;
  ctx.set('Content-Type', `multipart/byteranges; boundary=${boundary}`);
  return pieces;
}

function lengthOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + (piece instanceof Uint8Array ? piece.length : piece.end - piece.start), 0);
}
