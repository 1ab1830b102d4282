import type { Context } from 'koa';
import { type ReturnValueHandler, SseEmitter, type StrategyContext } from '../../api.js';
import { namedType, sendStream, type StreamSource } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { responseHeader } from '../../support/requests.js';
import { type Chunk, isByteStream, isChunk, isSource, type Streamable } from '../../support/streams.js';
import { EVENT_STREAM } from '../shared/media-types.js';
import { describesEvents, formatEvent, isDeclaredData, itemShape, toEvent } from './event-format.js';
import { toJson } from './item-format.js';
import { OpenStreams } from './open-streams.js';
import { itemPreparer } from './write-advice.js';

/** An empty comment, which clients ignore. */
const HEARTBEAT = ':\n\n';

/** Takes an `SseEmitter`, and any other stream whose handler produces, or whose client asks for, `text/event-stream`. */
export class SseHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;
  readonly #open = new OpenStreams();
  readonly #heartbeat: number;
  readonly #openAfter: number;

  constructor(private readonly context: StrategyContext) {
    this.#heartbeat = context.settings.duration('sse.heartbeat');
    this.#openAfter = context.settings.duration('sse.openAfter');
  }

  supports(value: unknown, ctx: Context): Awaitable<boolean> {
    if (!isSource(value)) return false;
    if (value instanceof SseEmitter) return true;
    const named = namedType(ctx);
    if (named) return named.essence === EVENT_STREAM.essence;
    if (isByteStream(value)) return false;
    return andThen(
      this.context.strategies.ContentNegotiationStrategy.resolveLeniently(ctx),
      ([first]) => first?.essence === EVENT_STREAM.essence && first.quality > 0,
    );
  }

  async handle(stream: Streamable, ctx: Context): Promise<void> {
    const source = this.#open.open(ctx, stream);
    if (!(stream instanceof SseEmitter) && !namedType(ctx)) ctx.vary('Accept');
    ctx.remove('Content-Length');
    await sendStream(ctx, this.#events(source, stream, ctx));

    const caching = responseHeader(ctx, 'Cache-Control') ?? 'no-cache';
    ctx.set({
      'Content-Type': 'text/event-stream; charset=utf-8',
      'Cache-Control': caching.includes('no-transform') ? caching : `${caching}, no-transform`,
      'X-Accel-Buffering': 'no',
    });
  }

  close(): void {
    this.#open.close();
  }

  /** The events, with a heartbeat whenever the source has been silent for too long. */
  async *#events(source: StreamSource, stream: Streamable, ctx: Context): AsyncGenerator<Chunk> {
    const pick = this.context.strategies.ReturnValueHandler.itemPicker(ctx);
    const type = pick && this.context.strategies.ReturnValueHandler.declaredType(ctx);
    const pickEvent = describesEvents(type) ? pick : undefined;
    const declared = itemShape(type);
    const prepare = itemPreparer(ctx, EVENT_STREAM, pickEvent ? undefined : pick) ?? ((data) => data);

    // The headers wait a moment for the first event, so that an early failure still gets a status of its own.
    if (!(await source.ready(this.#openAfter))) yield HEARTBEAT;

    const fromEmitter = stream instanceof SseEmitter;
    const preformatted = isByteStream(stream);
    let silence = ((fromEmitter ? stream.heartbeat : undefined) ?? this.#heartbeat) || Infinity;
    for (;;) {
      while (!(await source.ready(silence))) yield HEARTBEAT;
      const next = await source.next();
      if (next.done) return;
      const value = pickEvent ? await pickEvent(next.value) : next.value;
      if ((preformatted && isChunk(value)) || value instanceof Uint8Array) {
        // Bytes that are already events may break off mid-line, where a heartbeat would corrupt them.
        silence = Infinity;
        yield (await prepare(value)) as Chunk;
      } else {
        const isData = !fromEmitter && !pickEvent && isDeclaredData(value, declared);
        const event = isData ? { data: value } : toEvent(value, fromEmitter);
        yield formatEvent(event, event.data === undefined ? undefined : await this.#text(await prepare(event.data)));
      }
    }
  }

  #text(data: unknown): Awaitable<string> {
    return typeof data === 'string' ? data : toJson(data, this.context.strategies.MessageConverter);
  }
}
