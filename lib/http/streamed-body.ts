import { Readable } from 'node:stream';
import type { Context } from 'koa';
import { RequestAbortedError } from '../errors/protocol-errors.js';
import { reportError, toError } from '../errors/thrown.js';
import { cutConnection, ignoreDisconnects, onResponseClosed } from './connection.js';
import { openSource, type StreamSource, unshift } from './stream-source.js';

/** Opens a source that is closed when the response ends or the client leaves, whether or not it is ever sent. */
export function openForResponse<T>(ctx: Context, iterable: AsyncIterable<T>): StreamSource<T> {
  const source = openSource(iterable);
  ignoreDisconnects(ctx);
  onResponseClosed(ctx, () => source.close());
  return source;
}

/** Settles as `work` does, or rejects when the client leaves first. */
export function whileConnected<T>(ctx: Context, work: PromiseLike<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = onResponseClosed(ctx, () => reject(new RequestAbortedError()));
    void Promise.resolve(work).then(resolve, reject).finally(stop);
  });
}

/** Sends a stream once its first chunk has come, so that a failure before then is an ordinary error response. */
export async function sendStream(ctx: Context, iterable: AsyncIterable<string | Uint8Array>): Promise<void> {
  const source = openForResponse(ctx, iterable);
  setStreamedBody(ctx, unshift(source, await whileConnected(ctx, source.next())));
}

/** Makes the source the body. It is read only as fast as the client reads, and a failure cuts the connection. */
export function setStreamedBody(ctx: Context, source: StreamSource<string | Uint8Array>): void {
  const { mvc } = ctx;
  let closed = false;
  onResponseClosed(ctx, () => (closed = true));

  async function pull(body: Readable): Promise<void> {
    try {
      let result = await source.next();
      while (!result.done && result.value.length === 0 && !closed) result = await source.next();
      body.push(result.done ? null : result.value);
    } catch (error) {
      if (closed) return;
      mvc.error = toError(error);
      cutConnection(ctx);
      reportError(ctx, error);
    }
  }

  ctx.body = new Readable({
    read() {
      void pull(this);
    },
  });
}
