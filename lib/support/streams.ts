import type { Readable } from 'node:stream';
import { hasMethod } from './objects.js';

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

export function isWebStream(value: unknown): value is ReadableStream<unknown> {
  return hasMethod(value, 'getReader');
}

export function isNodeStream(value: unknown): value is Readable {
  return hasMethod(value, 'pipe') && hasMethod(value, 'destroy');
}

/** Whether it is a Node stream of bytes or text, as opposed to one of objects. */
export function isByteStream(value: unknown): boolean {
  return isNodeStream(value) && !value.readableObjectMode;
}
