import type { Readable } from 'node:stream';
import { hasMethod, hasTag } from './objects.js';

/** A piece of a body. */
export type Chunk = string | Uint8Array;

export function isChunk(item: unknown): item is Chunk {
  return typeof item === 'string' || item instanceof Uint8Array;
}

export function isStreamable(value: unknown): value is AsyncIterable<unknown> {
  return (
    typeof value === 'object' && typeof (value as AsyncIterable<unknown> | null)?.[Symbol.asyncIterator] === 'function'
  );
}

/** What can be read item by item. */
export type Streamable = AsyncIterable<unknown> | Generator | NodeJS.ReadableStream;

/** As {@link isStreamable}, but also for a synchronous generator, and a stream from before Node made them iterable. */
export function isSource(value: unknown): value is Streamable {
  if (typeof value !== 'object') return false;
  return isStreamable(value) || isNodeStream(value) || hasTag(value, 'Generator');
}

/** The items, each passed through `map` if there is one. */
export function mapItems(
  items: AsyncIterable<unknown>,
  map: ((item: unknown) => unknown) | undefined,
): AsyncIterable<unknown> {
  if (!map) return items;
  return (async function* () {
    for await (const item of items) yield map(item);
  })();
}

export function isWebStream(value: unknown): value is ReadableStream<unknown> {
  return hasMethod(value, 'getReader');
}

export function isNodeStream(value: unknown): value is Readable {
  return hasMethod(value, 'pipe') && hasMethod(value, 'on');
}

/** Whether it is a Node stream of bytes or text, as opposed to one of objects. */
export function isByteStream(value: unknown): boolean {
  return isNodeStream(value) && !value.readableObjectMode;
}
