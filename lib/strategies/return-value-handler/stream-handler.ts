import type { Context } from 'koa';
import {
  MediaType,
  NotAcceptableError,
  ResponseBodyEmitter,
  type ReturnValueHandler,
  shapeOf,
  type StrategyContext,
} from '../../api.js';
import {
  acceptable,
  answerIfFresh,
  intendedStatus,
  namedType,
  openForResponse,
  sendStream,
  whileConnected,
} from '../../toolkit.js';
import { isByteStream, isChunk, isSource, isWebStream, mapItems, type Streamable } from '../../support/streams.js';
import { JSON_TYPE, OCTET_STREAM, PLAIN_TEXT } from '../shared/media-types.js';
import { formatChunks, formatValues } from './item-format.js';
import { OpenStreams } from './open-streams.js';
import { itemPreparer } from './write-advice.js';

const JSON_LINES = MediaType.of('application/x-ndjson');

/**
 * Takes a Node stream, web stream, generator, async iterable or `ResponseBodyEmitter`. The first item decides: text and
 * bytes are sent as they come, and other values become one JSON array or, as `application/x-ndjson`, a line each.
 */
export class StreamHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;
  readonly #open = new OpenStreams();

  constructor(private readonly context: StrategyContext) {}

  supports(value: unknown): boolean {
    return isSource(value);
  }

  async handle(stream: Streamable, ctx: Context): Promise<void> {
    const live = stream instanceof ResponseBodyEmitter;
    const source = live ? this.#open.open(ctx, stream) : openForResponse(ctx, stream);
    // Before the 304, which must vary as its 200 would.
    if (!namedType(ctx) && !isByteStream(stream)) ctx.vary('Accept');
    if (answerIfFresh(ctx)) return;

    const first = await whileConnected(ctx, source.peek());
    const named = namedType(ctx);
    const converters = this.context.strategies.MessageConverter;
    const pick = this.context.strategies.ReturnValueHandler.itemPicker(ctx);
    const itemsAs = (type: MediaType): AsyncIterable<unknown> => mapItems(source, itemPreparer(ctx, type, pick));
    const raw = first.done ? isByteStream(stream) || (isWebStream(stream) && !named) : isChunk(first.value);
    if (raw && !(typeof first.value === 'string' && listsStrings(ctx, named))) {
      const mediaType = named ?? (typeof first.value === 'string' ? PLAIN_TEXT : OCTET_STREAM);
      return sendStream(ctx, formatChunks(itemsAs(mediaType), mediaType, converters), mediaType);
    }

    // An array is of no use until it ends, which an emitter may never do.
    const offers = live ? [JSON_LINES, JSON_TYPE] : [JSON_TYPE, JSON_LINES];
    const mediaType = named ?? (await this.#negotiate(offers, ctx));
    if (mediaType) return sendStream(ctx, formatValues(itemsAs(mediaType), mediaType, converters), mediaType);
    // A stream without items may just as well have been one of text.
    if (first.done) return sendStream(ctx, source, PLAIN_TEXT);
    throw new NotAcceptableError(offers.map(String));
  }

  close(): void {
    this.#open.close();
  }

  async #negotiate(offers: readonly MediaType[], ctx: Context): Promise<MediaType | undefined> {
    const negotiation = this.context.strategies.ContentNegotiationStrategy;
    const accepted = await (intendedStatus(ctx) >= 400
      ? negotiation.resolveLeniently(ctx)
      : negotiation.resolveMediaTypes(ctx));
    ctx.vary('Accept');
    return acceptable(accepted, offers, (type) => type)[0];
  }
}

/** Under `ResponseBody([String])` strings are values, if the handler names a type of JSON. */
function listsStrings(ctx: Context, named: MediaType | undefined): boolean {
  const shape = shapeOf(ctx.mvc.context.strategies.ReturnValueHandler.declaredType(ctx));
  return shape.kind === 'list' && shape.item(0).kind !== 'object' && named?.subtype.includes('json') === true;
}
