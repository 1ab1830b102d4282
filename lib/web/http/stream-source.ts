import { finished, PassThrough, type Readable } from 'node:stream';
import { inCurrentContext } from '../../support/async-context.js';
import { isNodeStream, isStreamable, isWebStream, type Streamable } from '../../support/streams.js';

const END: IteratorReturnResult<undefined> = { done: true, value: undefined };
const ignore = (): void => {};

/** Keeps a Node stream that fails before it is read from ending the process. Reading it still gives the error. */
export function holdErrors(value: unknown): void {
  if (isNodeStream(value)) value.on('error', ignore);
}

/** A Node stream, web stream or iterator, read one item at a time by one reader, in the async context in which it was opened. */
export class StreamSource implements AsyncIterableIterator<unknown> {
  static readonly #opened = new WeakSet<object>();
  readonly #reader: Reader;
  /** What the next `next` gives. The end, or a failure, stays here for good. */
  #ahead: IteratorResult<unknown, unknown> | { done: true; error: unknown } | undefined;
  #reading = false;
  #released: Promise<unknown> | undefined;
  #wake = ignore;

  /** @param onCloseError Hears of a failure to release the source, as from a generator's `finally`. */
  constructor(
    iterable: Streamable,
    private readonly onCloseError: (error: unknown) => void = ignore,
  ) {
    const { read, release } = readerOf(iterable);
    this.#reader = { read: inCurrentContext(read), release: inCurrentContext(release) };
    StreamSource.#opened.add(iterable);
  }

  /** Whether some source has taken on the duty to close it. */
  static hasOpened(iterable: object): boolean {
    return StreamSource.#opened.has(iterable);
  }

  /** Waits until `next` would answer at once. False if that takes longer than the time given. */
  async ready(milliseconds = Infinity): Promise<boolean> {
    if (this.#ahead) return true;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (milliseconds < 2 ** 31) timer = setTimeout(resolve, milliseconds);
      if (!this.#reading) void this.#readAhead();
    });
    clearTimeout(timer);
    return this.#ahead !== undefined;
  }

  /** What `next` will give, without taking it. */
  async peek(): Promise<IteratorResult<unknown, unknown>> {
    if (!this.#ahead) await this.ready();
    const ahead = this.#ahead!;
    if ('error' in ahead) throw ahead.error;
    return ahead;
  }

  async next(): Promise<IteratorResult<unknown, unknown>> {
    const result = await this.peek();
    if (!this.#ahead?.done) this.#ahead = undefined;
    return result;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** Releases the source and ends the items, even while a `next` is waiting. It may be called twice. */
  close(): void {
    if (this.#released) return;
    const exhausted = this.#ahead?.done === true;
    this.#ahead = END;
    this.#wake();
    this.#released = this.#reader.release(exhausted).catch(this.onCloseError);
  }

  /** @internal Closes it, and waits for a generator's `finally`, though not for one that is stuck before its next `yield`. */
  async release(milliseconds: number): Promise<void> {
    this.close();
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.#released, new Promise((resolve) => (timer = setTimeout(resolve, milliseconds).unref()))]);
    clearTimeout(timer);
  }

  async #readAhead(): Promise<void> {
    this.#reading = true;
    const outcome = await this.#reader.read().catch((error: unknown) => ({ done: true as const, error }));
    this.#reading = false;
    this.#ahead ??= outcome;
    this.#wake();
  }
}

interface Reader {
  readonly read: () => Promise<IteratorResult<unknown, unknown>>;
  readonly release: (exhausted: boolean) => Promise<unknown>;
}

/** An iterator's `return` waits for a `next` that is pending, so streams are released by their own means. */
function readerOf(iterable: Streamable): Reader {
  if (isWebStream(iterable)) {
    const reader = iterable.getReader();
    // Cancelling a stream that has failed only repeats that failure.
    return { read: () => reader.read(), release: () => reader.cancel().catch(ignore) };
  }
  holdErrors(iterable);
  const iterator = iteratorOf(iterable);
  return {
    read: async () => iterator.next(),
    async release(exhausted) {
      if (isNodeStream(iterable)) iterable.destroy?.();
      else if (!exhausted) await iterator.return?.();
    },
  };
}

function iteratorOf(source: Streamable): AsyncIterator<unknown> | Iterator<unknown> {
  if (isStreamable(source)) return source[Symbol.asyncIterator]();
  if (!isNodeStream(source)) return source;
  // An old stream, as from readable-stream 2, can only be piped.
  const old: Readable = source;
  const modern = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('error', ignore);
  finished(old, { writable: false }, (error) => error && modern.destroy(error));
  old.pipe(modern);
  return modern[Symbol.asyncIterator]();
}
