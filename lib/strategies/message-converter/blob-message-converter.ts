import { Blob } from 'node:buffer';
import type { Context } from 'koa';
import { type DeclaredType, DiskFile, MediaType, type MessageConverter, type Written } from 'koa-webmvc';
import { answerIfFresh, intendedStatus, requireMatch } from 'koa-webmvc/toolkit';
import { baseName } from '../../support/files.js';
import { libraries } from '../../support/libraries.js';
import { isRead, responseHeader } from '../../support/requests.js';
import { formatHttpDate } from '../../support/validators.js';
import { type ByteRange, ifRangeHolds, parseRange } from './range.js';

const SLICE_BYTES = 256 * 1024;

/** Streams a `Blob` or `File`, with ranges, validators and a download name. Reads any body as a `Blob`. */
export class BlobMessageConverter implements MessageConverter {
  readonly skipsPlainData = true;
  readonly mediaTypes = ['application/octet-stream', '*/*'];

  canRead(type: DeclaredType | undefined): boolean {
    return type === Blob;
  }

  read(bytes: Uint8Array, _type: unknown, mediaType: MediaType): Blob {
    return new Blob([bytes], { type: mediaType.toString() });
  }

  canWrite(value: unknown): boolean {
    return value instanceof Blob;
  }

  write(blob: Blob, _mediaType: MediaType, ctx?: Context): Written {
    const whole = { start: 0, end: blob.size };
    if (!ctx) return contentOf(blob, whole);

    describe(blob, ctx);
    let range: ByteRange | undefined;
    if (isRead(ctx) && intendedStatus(ctx) === 200) {
      requireMatch(ctx, responseHeader(ctx, 'ETag'));
      if (answerIfFresh(ctx)) return new Uint8Array();
      range = answerRange(blob.size, ctx);
    }
    const { start, end } = range ?? whole;
    ctx.length = end - start;
    return contentOf(blob, { start, end });
  }
}

/** Sets the headers that the handler has not. */
function describe(blob: Blob, ctx: Context): void {
  const setDefault = (name: string, value: string): unknown => ctx.res.hasHeader(name) || ctx.set(name, value);
  setDefault('X-Content-Type-Options', 'nosniff');
  if (blob instanceof File) setDefault('Content-Disposition', dispositionOf(blob));
  if (blob instanceof DiskFile) {
    setDefault('ETag', `"${blob.size.toString(36)}-${blob.lastModified.toString(36)}"`);
    setDefault('Last-Modified', formatHttpDate(blob.lastModified));
  }
}

/** Makes the response a 206 if the client asks for a part that it may have. */
function answerRange(size: number, ctx: Context): ByteRange | undefined {
  ctx.set('Accept-Ranges', 'bytes');
  const range = ctx.method === 'GET' && ifRangeHolds(ctx) ? parseRange(ctx.get('Range'), size) : undefined;
  if (!range) return undefined;
  ctx.status = 206;
  ctx.set('Content-Range', `bytes ${range.start}-${range.end - 1}/${size}`);
  // The range counts the bytes as they are, so compression middleware must leave them so.
  ctx['compress'] = false;
  return range;
}

function dispositionOf(file: File): string {
  const name = baseName(file.name).replace(/\p{Cc}|\p{Cs}/gu, '_');
  const fallback = name.replace(/[^ -~]|%/gu, '_');
  const type = file instanceof DiskFile && file.inline ? 'inline' : 'attachment';
  return libraries.contentDisposition().create(name || undefined, { type, fallback });
}

function contentOf(blob: Blob, range: ByteRange): AsyncIterable<Uint8Array> {
  return blob instanceof DiskFile ? blob.createReadStream(range.start, range.end) : slicesOf(blob, range);
}

/** `Blob.stream()` reads ahead without limit, so a Blob is read slice by slice. */
async function* slicesOf(blob: Blob, { start, end }: ByteRange): AsyncGenerator<Uint8Array> {
  for (let at = start; at < end; at += SLICE_BYTES) {
    yield new Uint8Array(await blob.slice(at, Math.min(at + SLICE_BYTES, end)).arrayBuffer());
  }
}
