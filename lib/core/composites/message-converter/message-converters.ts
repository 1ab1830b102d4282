import { File } from 'node:buffer';
import type { Context } from 'koa';
import { andThen, type Awaitable, firstMatch } from '../../../support/awaitable.js';
import { toBuffer } from '../../../support/bytes.js';
import { getOrAdd, hasMethod, isPlainData, nameOf } from '../../../support/objects.js';
import { type Chunk, isChunk, isStreamable } from '../../../support/streams.js';
import { MvcError } from '../../../web/errors/mvc-error.js';
import type { Problems } from '../../../web/errors/problems.js';
import { NotAcceptableError } from '../../../web/errors/protocol-errors.js';
import { encodeText } from '../../../web/http/charset.js';
import { MediaType } from '../../../web/http/media-type.js';
import { answerText, presetType } from '../../../web/http/response-state.js';
import type { DeclaredType } from '../../../web/schema/declared-type.js';
import { guardDownload } from '../../results/download-guard.js';
import { namedType } from '../../results/named-type.js';
import { openForResponse, sendStream } from '../../results/streamed-body.js';
import { Composite, takesPlainData } from '../strategy.js';
import type { MessageConverter, Written } from './message-converter.js';
import { namedOffers, type Offer, type Registered } from './offers.js';
import { mayBe, Writers } from './writers.js';

/** Each method that is of no use without another. */
const PAIRS = Object.entries({ read: 'canRead', readItems: 'canRead', write: 'canWrite', canWrite: 'write' });

export class MessageConverters extends Composite<MessageConverter> {
  #readers: readonly Registered[] = [];
  #writers = new Writers([]);
  #dataWriters = this.#writers;
  readonly #readersByType = new WeakMap<MediaType, readonly Offer[]>();

  /** @internal */
  compile({ problems }: { problems: Problems }): void {
    for (const converter of this.members) {
      for (const [method, needed] of PAIRS) {
        if (!hasMethod(converter, method) || hasMethod(converter, needed)) continue;
        const message = `Its ${method}() is never called, because it has no ${needed}().`;
        problems.warn({ code: 'INVALID_OPTION', place: nameOf(converter), message, remedy: 'Add that method.' });
      }
    }
    const all = this.members.map((converter) => ({
      converter,
      types: converter.mediaTypes.map((type) => MediaType.of(type)),
    }));
    const having = (...methods: string[]): Registered[] =>
      all.filter(({ converter }) => methods.every((name) => hasMethod(converter, name)));
    this.#readers = having('canRead', 'read');
    const writers = having('canWrite', 'write');
    this.#writers = new Writers(writers);
    this.#dataWriters = new Writers(writers.filter(({ converter }) => takesPlainData(converter)));
  }

  findReader(type: DeclaredType | undefined, mediaType: MediaType): Awaitable<MessageConverter | undefined> {
    const covering =
      this.#readersByType.get(mediaType) ??
      getOrAdd(this.#readersByType, mediaType, () => namedOffers(this.#readers, mediaType));
    return andThen(firstMatch(covering, canRead, type, mediaType), converterOf);
  }

  /** The media types and ranges from which a declared type can be read. An async `canRead` counts as yes. */
  readableTypes(type: DeclaredType | undefined): MediaType[] {
    return this.#readers.flatMap(({ converter, types }) =>
      types.filter((mediaType) => mayBe(converter.canRead!(type, mediaType))),
    );
  }

  /** The concrete media types in which a value can be written. An async `canWrite` counts as yes. */
  writableTypes(value: unknown): MediaType[] {
    return this.#writers.typesFor(value);
  }

  /** How a value would be written: in a Content-Type that is already set, or else by `produces` and what the client accepts. */
  findWriter(value: unknown, ctx: Context): Awaitable<Offer | undefined> {
    return this.#writers.forResponse(value, ctx);
  }

  /**
   * Makes a value the response's body, with only the fields that the handler's `ResponseBody(type)` declares. If the
   * client accepts no type in which it can be written, it throws the 406.
   */
  write(value: unknown, ctx: Context): Awaitable<void> {
    const declared = ctx.mvc.context.strategies.ReturnValueHandler.declared.of(ctx);
    return declared ? andThen(declared.body(value), (picked) => this.#write(picked, ctx)) : this.#write(value, ctx);
  }

  #write(value: unknown, ctx: Context): Awaitable<void> {
    const writers = isPlainData(value) ? this.#dataWriters : this.#writers;
    return andThen(writers.forResponse(value, ctx), send, writers, value, ctx);
  }

  /** Writes a value in the given type without sending it, as for one item of a stream. */
  serialize(value: unknown, mediaType: MediaType): Awaitable<string | Uint8Array> {
    return andThen(this.#writers.forType(value, mediaType), (offer) => {
      if (!offer) throw notWritable(value, mediaType);
      return andThen(offer.converter.write!(value, mediaType), (written) => collectWritten(written, offer));
    });
  }
}

function canRead({ converter }: Offer, type: DeclaredType | undefined, mediaType: MediaType): Awaitable<boolean> {
  return converter.canRead!(type, mediaType);
}

function converterOf(offer: Offer | undefined): MessageConverter | undefined {
  return offer?.converter;
}

function send(offer: Offer | undefined, writers: Writers, value: unknown, ctx: Context): Awaitable<void> {
  if ((!offer || writers.varies(offer, value)) && !namedType(ctx)) ctx.vary('Accept');
  if (!offer) {
    const named = namedType(ctx);
    const available = named ? [] : writers.typesFor(value);
    throw available.length > 0 ? new NotAcceptableError(available.map(String)) : notWritable(value, named);
  }
  ctx.mvc.trace?.(undefined, `written as ${offer.mediaType.essence} by ${nameOf(offer.converter)}`);
  return andThen(offer.converter.write!(value, offer.mediaType, ctx), sendGuarded, offer, value, ctx);
}

function sendGuarded(written: Written, offer: Offer, value: unknown, ctx: Context): Awaitable<void> {
  // A file has a name of its own.
  if (!(value instanceof File)) guardDownload(ctx, offer.mediaType);
  return sendWritten(written, offer, ctx);
}

function notWritable(value: unknown, mediaType: MediaType | undefined): MvcError {
  const kind = typeof value === 'object' && value !== null ? nameOf(value.constructor ?? Object) : typeof value;
  const format = mediaType ? ` as ${mediaType.essence}` : '';
  return new MvcError('NOT_WRITABLE', `No MessageConverter writes a value of type ${kind}${format}.`);
}

/** Koa is given only a string, a Buffer or a Node stream: it would serialise anything else out of reach of error handling. */
function sendWritten(written: Written, offer: Offer, ctx: Context): Awaitable<void> {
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
function collectWritten(written: Written, offer: Offer): Awaitable<Chunk> {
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
