import type { Context } from 'koa';
import { NotAcceptableError } from '../errors/protocol-errors.js';
import { acceptable } from '../http/accept.js';
import { encodeText } from '../http/charset.js';
import { JSON_TYPE, MediaType, OCTET_STREAM, PLAIN_TEXT } from '../http/media-type.js';
import { namedType } from '../http/response-state.js';
import { isByteStream, isStreamable, mapSource, type StreamSource, unshift } from '../http/stream-source.js';
import { openForResponse, setStreamedBody, whileConnected } from '../http/streamed-body.js';
import type { StrategyContext } from '../strategy-context.js';
import { ResponseBodyEmitter } from './emitters.js';
import { OpenStreams } from './open-streams.js';
import type { ReturnValueHandler } from './return-value-handler.js';

const JSON_LINES = MediaType.of('application/x-ndjson');

type Chunk = string | Uint8Array;

/**
 * Takes a Node stream, web stream, async iterable or `ResponseBodyEmitter`. Text and bytes are sent as they come.
 * Other items become one JSON array or, for a client that asks for `application/x-ndjson`, a line each.
 */
export class StreamHandler implements ReturnValueHandler {
  readonly #open = new OpenStreams();

  constructor(private readonly context: StrategyContext) {}

  supports(value: unknown): boolean {
    return isStreamable(value);
  }

  async handle(value: AsyncIterable<unknown>, ctx: Context): Promise<void> {
    const opened = openForResponse(ctx, value);
    const live = value instanceof ResponseBodyEmitter;
    const source = live ? this.#open.track(ctx, opened) : opened;
    const first = await whileConnected(ctx, source.next());
    const mediaType = namedType(ctx) ?? (await this.#negotiate(first, value, ctx));

    const items = unshift(source, first);
    const asArray = mediaType.isJson && (first.done ? !isByteStream(value) : !isChunk(first.value));
    const chunks = asArray ? this.#jsonArray(items) : mapSource(items, (item) => this.#encode(item, mediaType));
    // The first item is converted before anything is sent, so that a failure to do so is an ordinary error response.
    const body = unshift(chunks, await chunks.next());
    ctx.set(
      'Content-Type',
      !first.done && !mediaType.charset && !(first.value instanceof Uint8Array)
        ? `${mediaType.toString()}; charset=utf-8`
        : mediaType.toString(),
    );
    setStreamedBody(ctx, body);
  }

  close(): void {
    this.#open.close();
  }

  async #negotiate(first: IteratorResult<unknown, unknown>, value: object, ctx: Context): Promise<MediaType> {
    if (first.done ? isByteStream(value) : isChunk(first.value))
      return typeof first.value === 'string' ? PLAIN_TEXT : OCTET_STREAM;
    const offers = value instanceof ResponseBodyEmitter ? [JSON_LINES, JSON_TYPE] : [JSON_TYPE, JSON_LINES];
    const accepted = await this.context.strategies.ContentNegotiationStrategy.resolveMediaTypes(ctx);
    const [chosen] = acceptable(accepted, offers, (type) => type);
    if (!chosen) throw new NotAcceptableError(offers.map(String));
    ctx.vary('Accept');
    return chosen;
  }

  async #encode(item: unknown, mediaType: MediaType): Promise<Chunk> {
    if (isChunk(item)) return typeof item === 'string' ? encodeText(item, mediaType.charset) : item;
    if (/^(?:x-)?(?:ndjson|jsonl(?:ines)?)$/.test(mediaType.subtype)) return `${await this.#json(item)}\n`;
    return this.#whole(item, mediaType);
  }

  #jsonArray(items: StreamSource): StreamSource<Chunk> {
    let [count, closed] = [0, false];
    return {
      close: () => items.close(),
      next: async () => {
        if (closed) return { done: true, value: undefined };
        const result = await items.next();
        closed = result.done === true;
        if (closed) return { value: count === 0 ? '[]' : ']' };
        return { value: (count++ === 0 ? '[' : ',') + (await this.#json(result.value)) };
      },
    };
  }

  async #json(item: unknown): Promise<string> {
    return typeof item === 'string' ? JSON.stringify(item) : Buffer.from(await this.#whole(item, JSON_TYPE)).toString();
  }

  async #whole(item: unknown, mediaType: MediaType): Promise<Chunk> {
    const written = await this.context.strategies.MessageConverter.serialize(item, mediaType);
    if (isChunk(written)) return written;
    const chunks = [];
    for await (const chunk of written) chunks.push(Buffer.from(chunk));
    return Buffer.concat(chunks);
  }
}

function isChunk(item: unknown): item is Chunk {
  return typeof item === 'string' || item instanceof Uint8Array;
}
