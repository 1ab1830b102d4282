import type { Context } from 'koa';
import { answerIfFresh, ifRangeHolds, isRead } from '../http/conditional.js';
import { baseName, DiskFile } from '../http/disk-file.js';
import type { MediaType } from '../http/media-type.js';
import { type ByteRange, parseRange } from '../http/range.js';
import { hasStatus } from '../http/response-state.js';
import { libraries } from '../support/libraries.js';
import type { DeclaredType } from '../types/declared-type.js';
import type { MessageConverter, Written } from './message-converter.js';

const CHUNK = 256 * 1024;

/** Streams a `Blob` or `File`, with ranges, validators and a download name. Reads any body as a `Blob`. */
export class BlobMessageConverter implements MessageConverter {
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

    const setDefault = (name: string, value: string): unknown => ctx.res.hasHeader(name) || ctx.set(name, value);
    setDefault('X-Content-Type-Options', 'nosniff');
    if (blob instanceof File) setDefault('Content-Disposition', dispositionOf(blob));
    if (blob instanceof DiskFile) {
      setDefault('ETag', `"${blob.size.toString(36)}-${blob.lastModified.toString(36)}"`);
      setDefault('Last-Modified', new Date(blob.lastModified).toUTCString());
    }

    const rangeable = isRead(ctx) && (!hasStatus(ctx) || ctx.status === 200);
    if (rangeable && answerIfFresh(ctx, 200)) return new Uint8Array();
    const range =
      rangeable && ctx.method === 'GET' && ifRangeHolds(ctx) ? parseRange(ctx.get('Range'), blob.size) : undefined;
    const { start, end } = range ?? whole;
    if (rangeable) ctx.set('Accept-Ranges', 'bytes');
    if (range) {
      ctx.status = 206;
      ctx.set('Content-Range', `bytes ${start}-${end - 1}/${blob.size}`);
      // The range counts the bytes as they are, so compression middleware must leave them so.
      ctx['compress'] = false;
    }
    ctx.length = end - start;
    return contentOf(blob, range ?? whole);
  }
}

function dispositionOf(file: File): string {
  const name = baseName(file.name).replace(/\p{Cc}|\p{Cs}/gu, '_');
  const fallback = name.replace(/[^ -~]|%/gu, '_');
  const type = file instanceof DiskFile && file.inline ? 'inline' : 'attachment';
  return libraries.contentDisposition().create(name || undefined, { type, fallback });
}

/** `Blob.stream()` reads ahead without limit, so a Blob is read slice by slice. */
function contentOf(blob: Blob, { start, end }: ByteRange): AsyncIterable<Uint8Array> {
  if (blob instanceof DiskFile) return blob.createReadStream(start, end);
  return (async function* () {
    for (let at = start; at < end; at += CHUNK)
      yield new Uint8Array(await blob.slice(at, Math.min(at + CHUNK, end)).arrayBuffer());
  })();
}
