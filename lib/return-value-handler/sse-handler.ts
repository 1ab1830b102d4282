import type { Context } from 'koa';
import { onResponseClosed } from '../http/connection.js';
import { JSON_TYPE } from '../http/media-type.js';
import { namedType } from '../http/response-state.js';
import { isByteStream, isStreamable, mapSource, type StreamSource, unshift } from '../http/stream-source.js';
import { openForResponse, setStreamedBody, whileConnected } from '../http/streamed-body.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, attempt, type Awaitable } from '../support/awaitable.js';
import { isPlainObject } from '../support/objects.js';
import { type ServerSentEvent, SseEmitter } from './emitters.js';
import { OpenStreams } from './open-streams.js';
import type { ReturnValueHandler } from './return-value-handler.js';

const EVENT_STREAM = 'text/event-stream';
const FIELDS = new Set(['data', 'event', 'id', 'retry', 'comment']);
const LINE_BREAK = /\r\n|\r|\n/;

type Chunk = string | Uint8Array;

/** Takes an `SseEmitter`, and any other stream whose handler produces, or whose client asks for, `text/event-stream`. */
export class SseHandler implements ReturnValueHandler {
  readonly #open = new OpenStreams();
  readonly #heartbeat: number;
  readonly #openAfter: number;

  constructor(private readonly context: StrategyContext) {
    this.#heartbeat = context.settings.duration('sse.heartbeat');
    this.#openAfter = context.settings.duration('sse.openAfter');
  }

  supports(value: unknown, ctx: Context): Awaitable<boolean> {
    if (!isStreamable(value)) return false;
    const named = namedType(ctx);
    if (value instanceof SseEmitter || named) return value instanceof SseEmitter || named?.essence === EVENT_STREAM;
    if (isByteStream(value)) return false;
    const accepted = attempt(
      () => this.context.strategies.ContentNegotiationStrategy.resolveMediaTypes(ctx),
      () => [],
    );
    return andThen(accepted, ([first]) => first?.essence === EVENT_STREAM && first.quality > 0);
  }

  async handle(value: AsyncIterable<unknown>, ctx: Context): Promise<void> {
    const raw = isByteStream(value);
    const items = this.#open.track(ctx, openForResponse(ctx, value));
    let framed = false;
    const events = mapSource(items, (item): Awaitable<Chunk> => {
      framed ||= raw || item instanceof Uint8Array;
      return framed ? (item as Chunk) : this.#format(toEvent(item));
    });

    // Headers wait a moment for the first event, so that an early failure still gets a status of its own.
    const pending = events.next();
    const first = await whileConnected(ctx, within(pending, this.#openAfter));
    const heartbeat = (value instanceof SseEmitter ? value.heartbeat : undefined) ?? this.#heartbeat;
    // Bytes that are already events may break off mid-line, where a comment would corrupt them.
    const beating = withHeartbeat(ctx, unshift(events, pending), heartbeat, () => !framed);

    if (!(value instanceof SseEmitter) && !namedType(ctx)) ctx.vary('Accept');
    ctx.set({
      'Content-Type': `${EVENT_STREAM}; charset=utf-8`,
      'Cache-Control': 'no-cache, no-transform',
      'X-Accel-Buffering': 'no',
    });
    setStreamedBody(ctx, first ? beating : unshift(beating, { value: ':\n\n' }));
  }

  close(): void {
    this.#open.close();
  }

  async #format({ data, event, id, retry, comment }: ServerSentEvent): Promise<string> {
    const json =
      data === undefined || typeof data === 'string'
        ? data
        : await this.context.strategies.MessageConverter.serialize(data, JSON_TYPE);
    const text = json instanceof Uint8Array ? Buffer.from(json).toString() : (json as string | undefined);
    const oneLine = (field: string | number): string => String(field).replace(/[\r\n\0]+/g, ' ');
    const lines = [
      ...(comment?.split(LINE_BREAK).map((line) => `: ${line}`) ?? []),
      ...(id === undefined ? [] : [`id: ${oneLine(id)}`]),
      ...(event === undefined ? [] : [`event: ${oneLine(event)}`]),
      ...(Number(retry) >= 0 ? [`retry: ${Math.floor(Number(retry))}`] : []),
      ...(text?.split(LINE_BREAK).map((line) => `data: ${line}`) ?? []),
    ];
    return `${lines.join('\n')}\n\n`;
  }
}

/** An object with nothing but an event's fields is an event. Anything else is the data of one. */
function toEvent(item: unknown): ServerSentEvent {
  const keys = isPlainObject(item) ? Object.keys(item) : [];
  return keys.some((key) => key !== 'id') && keys.every((key) => FIELDS.has(key))
    ? (item as ServerSentEvent)
    : { data: item };
}

/** The promise's value, or `undefined` if it takes longer. */
function within<T>(promise: Promise<T>, milliseconds: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, undefined);
    void promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function withHeartbeat(
  ctx: Context,
  source: StreamSource<Chunk>,
  interval: number,
  allowed: () => boolean,
): StreamSource<Chunk> {
  if (!(interval > 0)) return source;
  // One `next` of the source may outlast many beats. Each beat replaces its listener, so that none pile up.
  let waiting = false;
  let arrived: Promise<IteratorResult<Chunk, unknown>> | undefined;
  let deliver: ((result: IteratorResult<Chunk, unknown> | Promise<IteratorResult<Chunk, unknown>>) => void) | undefined;
  const settle = (result: Parameters<NonNullable<typeof deliver>>[0]): void => {
    deliver?.(result);
    deliver = undefined;
  };
  const timer = setInterval(() => allowed() && settle({ value: ':\n\n' }), interval);
  onResponseClosed(ctx, () => clearInterval(timer));

  return {
    close: () => source.close(),
    next() {
      const ready = arrived;
      arrived = undefined;
      if (ready) return ready;
      if (!waiting) {
        waiting = true;
        const result = source.next();
        const onSettled = (): void => {
          waiting = false;
          timer.refresh();
          if (deliver) settle(result);
          else arrived = result;
        };
        result.then(onSettled, onSettled);
      }
      return new Promise((resolve) => (deliver = resolve));
    },
  };
}
