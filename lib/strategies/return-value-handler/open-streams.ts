import type { Context } from 'koa';
import { onResponseClosed, openForResponse, type StreamSource } from '../../toolkit.js';
import type { Streamable } from '../../support/streams.js';

/** How long a client has, once the dispatcher is closed, to read what was already written. */
const GRACE_MILLISECONDS = 1000;

/** The open-ended responses of one dispatcher, which would keep the process alive if `close()` did not end them. */
export class OpenStreams {
  readonly #enders = new Set<() => void>();
  #closed = false;

  /** As `openForResponse`, for a source whose items must leave as they come and that ends when {@link close} is called. */
  open(ctx: Context, iterable: Streamable): StreamSource {
    const { mvc } = ctx;

    const source = openForResponse(ctx, iterable);
    // Compression middleware would hold items back until it had a block of them.
    ctx['compress'] = false;

    const end = (): void => {
      source.close();
      mvc.abort(new DOMException('The dispatcher was closed.', 'AbortError'));
      hangUp(ctx);
    };
    this.#enders.add(end);
    onResponseClosed(ctx, () => this.#enders.delete(end));
    if (this.#closed) this.close();
    return source;
  }

  close(): void {
    this.#closed = true;
    for (const end of this.#enders) end();
    this.#enders.clear();
  }
}

function hangUp(ctx: Context): void {
  // A server that is closing waits for connections that were busy, even once they are idle.
  const { socket, httpVersionMajor } = ctx.req;
  if (httpVersionMajor < 2) ctx.res.once('finish', () => socket.end());
  // A client that does not read would never let the response finish.
  const timer = setTimeout(() => ctx.res.destroy(), GRACE_MILLISECONDS).unref();
  onResponseClosed(ctx, () => clearTimeout(timer));
}
