import type { Context } from 'koa';
import { onResponseClosed } from '../http/connection.js';
import type { StreamSource } from '../http/stream-source.js';

const END: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** The open-ended responses of one dispatcher, which would keep the process alive if `close()` did not end them. */
export class OpenStreams {
  readonly #enders = new Set<() => void>();
  #closed = false;

  /** The same source, which ends cleanly when {@link close} is called, even in the middle of a `next`. */
  track<T>(ctx: Context, source: StreamSource<T>): StreamSource<T> {
    let ended = false;
    let interrupt: ((result: typeof END) => void) | undefined;
    const end = (): void => {
      ended = true;
      interrupt?.(END);
      source.close();
      ctx.mvc.abort(new Error('The dispatcher was closed.'));
      // A server that is closing waits for connections that were busy, even once they are idle.
      const { socket, httpVersionMajor } = ctx.req;
      if (httpVersionMajor < 2) ctx.res.once('finish', () => socket.end());
      // A client that does not read would never let the response finish.
      const timer = setTimeout(() => ctx.res.destroy(), 1000).unref();
      onResponseClosed(ctx, () => clearTimeout(timer));
    };
    this.#enders.add(end);
    onResponseClosed(ctx, () => this.#enders.delete(end));
    if (this.#closed) this.close();

    return {
      close: () => source.close(),
      next: () =>
        new Promise((resolve, reject) => {
          interrupt = resolve;
          if (ended) resolve(END);
          else source.next().then(resolve, reject);
        }),
    };
  }

  close(): void {
    this.#closed = true;
    for (const end of this.#enders) end();
    this.#enders.clear();
  }
}
