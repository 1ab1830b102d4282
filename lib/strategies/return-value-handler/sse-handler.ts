import type { Context } from 'koa';
import {
  type DeclaredType,
  type ReturnValueHandler,
  type ServerSentEvent,
  type Shape,
  shapeOf,
  SseEmitter,
  type StrategyContext,
} from '../../api.js';
import { namedType, sendStream, type StreamSource } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { isObject, isPlainObject } from '../../support/objects.js';
import { responseHeader } from '../../support/requests.js';
import { type Chunk, isByteStream, isChunk, isSource, type Streamable } from '../../support/streams.js';
import { EVENT_STREAM } from '../shared/media-types.js';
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

const FIELDS = new Set(['data', 'event', 'id', 'retry', 'comment']);
const LINE_BREAK = /\r\n|\r|\n/;

/**
 * An object with nothing but an event's fields is an event, and anything else is the data of one.
 * @param fromEmitter Elsewhere, an `id` without `data` marks a record such as `{ id, comment }`, and so is data.
 */
function toEvent(item: unknown, fromEmitter: boolean): ServerSentEvent {
  const keys = isPlainObject(item) ? Object.keys(item) : [];
  const hasOnlyFields = keys.length > 0 && keys.every((key) => FIELDS.has(key));
  const isRecord = !fromEmitter && keys.includes('id') && !keys.includes('data');
  return hasOnlyFields && !isRecord ? (item as ServerSentEvent) : { data: item };
}

function itemShape(type: DeclaredType | undefined): Shape {
  const shape = shapeOf(type);
  return shape.kind === 'list' ? shape.item(0) : shape;
}

/** Whether an item has all the fields that are declared, and its `data` has not. It is then data, whatever their names. */
function isDeclaredData(item: unknown, declared: Shape): boolean {
  return hasFieldsOf(declared, item) && !hasFieldsOf(declared, (item as ServerSentEvent).data);
}

function hasFieldsOf(shape: Shape, value: unknown): boolean {
  if (shape.kind !== 'object' || !isObject(value)) return false;
  if (shape.variants) return shape.variants.some((variant) => hasFieldsOf(variant, value));
  return [...shape.fields].every(([name, field]) => name in value || field().optional);
}

/** Whether a declared type's items are whole events, such as `{ event, data }`, rather than the data of events. */
function describesEvents(type: DeclaredType | undefined): boolean {
  const item = itemShape(type);
  return item.kind === 'object' && item.fields.has('data') && [...item.fields.keys()].every((key) => FIELDS.has(key));
}

/** An event as it is sent, given its data as text. No field's text can start another field or event. */
function formatEvent({ event, id, retry, comment }: ServerSentEvent, data: string | undefined): string {
  const delay = Math.floor(Number(retry ?? NaN));
  const lines = [
    ...manyLines('', comment),
    ...oneLine('id', id),
    ...oneLine('event', event),
    ...oneLine('retry', Number.isSafeInteger(delay) && delay >= 0 ? delay : undefined),
    // A client dispatches no event that lacks a data line.
    ...manyLines('data', data ?? (event ? '' : undefined)),
  ];
  return `${lines.join('')}\n`;
}

type Value = string | number | null | undefined;

function manyLines(field: string, value: Value): string[] {
  if (value === undefined || value === null) return [];
  return String(value)
    .split(LINE_BREAK)
    .map((line) => `${field}: ${line}\n`);
}

/** A client ignores an id that holds NUL. */
function oneLine(field: string, value: Value): string[] {
  return manyLines(field, value?.toString().replace(/[\r\n\0]+/g, ' '));
}
