import type { Context } from 'koa';
import type { MediaType } from '../../api.js';
import { type ByteRange, contentRange, parseRanges } from './range.js';

/** A piece of a response's body: some of the file, or bytes that frame it. */
export type Piece = ByteRange | Uint8Array;

/** Makes the response a 206 if the client asks for parts of the file, at most `limit` of them, and gives its body. */
export function answerRanges(size: number, mediaType: MediaType, limit: number, ctx: Context): Piece[] | undefined {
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

export function lengthOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + (piece instanceof Uint8Array ? piece.length : piece.end - piece.start), 0);
}
