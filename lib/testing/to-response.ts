import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { Outgoing } from './memory-server.js';

const BODILESS = new Set([204, 205, 304]);
const DECODERS = new Map<string | undefined, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** What `fetch` would make of an answer: its body arrives as it is sent, and is decompressed. */
export function toResponse(message: IncomingMessage, { method, signal }: Outgoing): Response {
  const { statusCode: status = 500, statusMessage: statusText = '', headersDistinct } = message;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value) => [name, value] as [string, string]),
  );
  if (method !== 'HEAD' && !BODILESS.has(status)) {
    const decoder = DECODERS.get(message.headers['content-encoding']?.toLowerCase());
    return new Response(toWebStream(decoder ? pipeline(message, decoder(), () => {}) : message, signal), {
      status,
      statusText,
      headers,
    });
  }
  message.resume();
  return new Response(null, { status, statusText, headers });
}

/** It reads some way ahead, so that a small response is completed even if nobody looks at its body. */
function toWebStream(source: Readable, signal: AbortSignal): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next().catch((cause: unknown) => {
          throw signal.aborted ? signal.reason : new TypeError('terminated', { cause });
        });
        if (done) controller.close();
        else controller.enqueue(new Uint8Array(value));
      },
      cancel: () => void source.destroy(),
    },
    new ByteLengthQueuingStrategy({ highWaterMark: 1 << 20 }),
  );
}
