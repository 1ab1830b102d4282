import type { Context } from 'koa';
import type { Awaitable } from '../../../support/awaitable.js';
import { toBuffer } from '../../../support/bytes.js';
import { nameOf } from '../../../support/objects.js';
import { type Chunk, isChunk, isStreamable } from '../../../support/streams.js';
import { MvcError } from '../../../web/errors/mvc-error.js';
import { encodeText } from '../../../web/http/charset.js';
import { answerText, presetType } from '../../../web/http/response-state.js';
import { openForResponse, sendStream } from '../../results/streamed-body.js';
import type { Written } from './message-converter.js';
import type { Offer } from './offers.js';

/** Koa is given only a string, a Buffer or a Node stream: it would serialise anything else out of reach of error handling. */
export function sendWritten(written: Written, offer: Offer, ctx: Context): Awaitable<void> {
  if (!isChunk(written)) {
    // The converter may have set another type, as for several ranges of a file.
    return sendStream(ctx, openForResponse(ctx, asStream(written, offer)), presetType(ctx) ?? offer.mediaType);
  }
  const isText = typeof written === 'string';
  const body = isText ? encodeText(written, offer.mediaType.charset) : toBuffer(written);
  if (typeof body === 'string') return answerText(ctx, offer.textHeader, body);
  ctx.set('Content-Type', isText ? offer.textHeader : offer.header);
  ctx.body = body;
}

/** What a converter wrote, in one piece: text if it wrote only text. */
export function collectWritten(written: Written, offer: Offer): Awaitable<Chunk> {
  return isChunk(written) ? written : collect(asStream(written, offer));
}

async function collect(stream: AsyncIterable<Chunk>): Promise<Chunk> {
  const chunks: Chunk[] = [];
  for await (const chunk of stream) chunks.push(chunk);
  if (chunks.every((chunk) => typeof chunk === 'string')) return chunks.join('');
  return Buffer.concat(chunks.map((chunk) => Buffer.from(chunk)));
}

function asStream(written: AsyncIterable<Chunk>, { converter, mediaType }: Offer): AsyncIterable<Chunk> {
  if (isStreamable(written)) return written;
  const culprit = `The MessageConverter ${nameOf(converter)} for ${mediaType.essence}`;
  throw new MvcError('NOT_WRITABLE', `${culprit} must return text, bytes or a stream from write().`);
}
