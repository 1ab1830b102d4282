import type { Readable } from 'node:stream';
import { hasMethod } from '../support/objects.js';

/** A Node stream, web stream or async iterable, read one item at a time. */
export interface StreamSource<T = unknown> {
  next(): Promise<IteratorResult<T, unknown>>;
  /** Releases the source, even while a `next` is pending. Never throws, and may be called twice. */
  close(): void;
}

export function isStreamable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && hasMethod(value, Symbol.asyncIterator);
}

export function openSource<T>(iterable: AsyncIterable<T>): StreamSource<T> {
  const ignore = (): void => {};
  if (hasMethod(iterable, 'getReader')) {
    const reader = (iterable as unknown as ReadableStream<T>).getReader();
    return { next: () => reader.read() as Promise<IteratorResult<T>>, close: () => void reader.cancel().catch(ignore) };
  }
  // A Node stream that fails while nobody listens ends the process. The iterator still reports the error.
  const stream = hasMethod(iterable, 'pipe') ? (iterable as unknown as Readable).on('error', ignore) : undefined;
  const iterator = iterable[Symbol.asyncIterator]();
  const finish = async (): Promise<unknown> => (stream ? stream.destroy() : iterator.return?.());
  return { next: async () => iterator.next(), close: () => void finish().catch(ignore) };
}

/** The same source with each item changed. */
export function mapSource<T, R>(source: StreamSource<T>, map: (item: T) => R | PromiseLike<R>): StreamSource<R> {
  return {
    close: () => source.close(),
    async next() {
      const result = await source.next();
      return result.done ? result : { value: await map(result.value) };
    },
  };
}

/** The same source with a result that was taken from it, or is on its way, put back in front. */
export function unshift<T>(
  source: StreamSource<T>,
  first: IteratorResult<T, unknown> | Promise<IteratorResult<T, unknown>>,
): StreamSource<T> {
  let pending: typeof first | undefined = first;
  return {
    close: () => source.close(),
    async next() {
      const result = pending ?? source.next();
      pending = undefined;
      return result;
    },
  };
}

/** Whether it is a Node stream of bytes or text, as opposed to one of objects. */
export function isByteStream(value: object): boolean {
  return hasMethod(value, 'pipe') && Reflect.get(value, 'readableObjectMode') === false;
}
