import { Readable } from 'node:stream';
import { setImmediate as pause } from 'node:timers/promises';
import type { Context } from 'koa';
import { inCurrentContext } from '../../support/async-context.js';
import { causeChain } from '../../support/objects.js';
import { type Chunk, isChunk, type Streamable } from '../../support/streams.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { isAbort, reportError, toError } from '../../web/errors/thrown.js';
import { textEncoder } from '../../web/http/charset.js';
import {
  cutConnection,
  ignoreDisconnects,
  isClosed,
  onResponseClosed,
  whileConnected,
} from '../../web/http/connection.js';
import { type MediaType, textContentType } from '../../web/http/media-type.js';
import { StreamSource } from '../../web/http/stream-source.js';
import { guardDownload } from './download-guard.js';
import { ResponseBodyEmitter } from './emitters.js';

/** A source that never waits, sent to a client that keeps up, would otherwise hold up every other request. */
const CHUNKS_BETWEEN_PAUSES = 256;
const RELEASE_MILLISECONDS = 1000;

/** Opens a source that is closed when the response ends or the client leaves, whether or not it is ever sent. */
export function openForResponse(ctx: Context, iterable: Streamable): StreamSource {
  if (iterable instanceof ResponseBodyEmitter) connect(iterable, ctx);
  const source = new StreamSource(iterable, (error) => {
    if (!causeChain(toError(error)).some(isAbort)) reportError(ctx, error);
  });
  ignoreDisconnects(ctx);
  onResponseClosed(ctx, () => source.close());
  // A generator's `finally` may use what the request is about to dispose of.
  ctx.mvc.onCompletion(() => source.release(RELEASE_MILLISECONDS));
  return source;
}

/**
 * Makes text and bytes the body once the first of them has come, so that a failure before then is an ordinary error
 * response. The rest is read only as fast as the client reads, and a failure then cuts the connection.
 * @param items What {@link openForResponse} gave, or something that reads from that.
 * @param mediaType Left out, the Content-Type stays as it is.
 */
export async function sendStream(ctx: Context, items: AsyncIterable<unknown>, mediaType?: MediaType): Promise<void> {
  const chunks = checkedChunks(items);
  const first = await whileConnected(ctx, chunks.next());
  const declaredLength = Number(ctx.res.getHeader('Content-Length'));
  const { mvc } = ctx;

  async function* body(): AsyncGenerator<Chunk> {
    let length = 0;
    let encoder: ReturnType<typeof textEncoder> | undefined;
    for (let result = first; ; result = await chunks.next()) {
      const { done, value } = result;
      // An encoder may hold a character back, to see whether the next one combines with it.
      const pieces =
        typeof value === 'string'
          ? [(encoder ??= textEncoder(mediaType?.charset)).write(value)]
          : [encoder?.end(), value];
      for (const piece of pieces) {
        if (!piece?.length) continue;
        length += Buffer.byteLength(piece);
        if (length > declaredLength) throw wrongLength('more', declaredLength);
        yield piece;
      }
      if (done) break;
    }
    if (length < declaredLength) throw wrongLength('fewer', declaredLength);
  }

  if (mediaType)
    ctx.set('Content-Type', typeof first.value === 'string' ? textContentType(mediaType) : mediaType.toString());
  if (mediaType?.subtype.includes('json')) guardDownload(ctx, mediaType);
  ctx.body = toReadable(body(), (error) => breakOff(ctx, error, mvc));
}

/** Fails a response that has begun. Koa's `error` event and `afterCompletion` hear of it, unless it is already over. */
function breakOff(ctx: Context, thrown: unknown, mvc = ctx.mvc): void {
  const error = toError(thrown);
  if (isClosed(ctx) || mvc.error === error) return;
  mvc.error = error;
  cutConnection(ctx);
  reportError(ctx, error);
}

async function* checkedChunks(items: AsyncIterable<unknown>): AsyncGenerator<Chunk, undefined> {
  let count = 0;
  for await (const item of items) {
    if (!isChunk(item)) throw new MvcError('NOT_WRITABLE', `A stream of text or bytes gave a ${typeof item} value.`);
    if (item.length > 0) yield item;
    if (++count % CHUNKS_BETWEEN_PAUSES === 0) await pause();
  }
}

/** The stream itself never fails: Koa 3 would report that twice, and Koa 2 would leave the client waiting. */
function toReadable(chunks: AsyncIterator<Chunk>, onError: (error: unknown) => void): Readable {
  // It is read on behalf of the socket, but runs the application's converters and advice.
  const next = inCurrentContext(() => chunks.next());
  return new Readable({
    read() {
      next().then(({ done, value }) => this.push(done ? null : value), onError);
    },
  });
}

function wrongLength(comparison: 'more' | 'fewer', declared: number): MvcError {
  return new MvcError('NOT_WRITABLE', `The stream has ${comparison} bytes than its Content-Length of ${declared}.`);
}

function connect(emitter: ResponseBodyEmitter, ctx: Context): void {
  const { mvc } = ctx;
  emitter.completion.attach((error) => reportError(ctx, error));
  // The client is not reading, so nobody would come to ask the emitter for its error.
  emitter.onOverflow = (error) => ctx.res.headersSent && breakOff(ctx, error, mvc);
  // HEAD has no use for items, and must not wait for one.
  if (ctx.method === 'HEAD') emitter.complete();
}
