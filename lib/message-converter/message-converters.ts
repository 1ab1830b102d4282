import type { Context } from 'koa';
import { MvcError } from '../errors/mvc-error.js';
import { NotAcceptableError } from '../errors/protocol-errors.js';
import { ANYTHING } from '../http/accept.js';
import { encodeText, toBuffer } from '../http/charset.js';
import { MediaType } from '../http/media-type.js';
import { namedType, presetType } from '../http/response-state.js';
import { sendStream } from '../http/streamed-body.js';
import { Composite } from '../strategy.js';
import { andThen, attempt, type Awaitable, firstMatch, isPromise } from '../support/awaitable.js';
import { getOrAdd, hasMethod, nameOf } from '../support/objects.js';
import type { DeclaredType } from '../types/declared-type.js';
import type { MessageConverter, Written } from './message-converter.js';
import { namedOffers, negotiatedOffers, type Offer, type Registered, standardOffers } from './offers.js';

export class MessageConverters extends Composite<MessageConverter> {
  #readers: readonly Registered[] = [];
  #writers: readonly Registered[] = [];
  #standard: readonly Offer[] = [];
  readonly #covering = new WeakMap<MediaType, readonly MessageConverter[]>();
  /** By the list that a client accepts, or by the one type that a handler named. */
  readonly #offers = new WeakMap<object, readonly Offer[]>();

  /** @internal */
  compile(): void {
    const all = this.members.map((converter) => ({
      converter,
      types: converter.mediaTypes.map((type) => MediaType.of(type)),
    }));
    this.#readers = all.filter(({ converter }) => hasMethod(converter, 'canRead') && hasMethod(converter, 'read'));
    this.#writers = all.filter(({ converter }) => hasMethod(converter, 'canWrite') && hasMethod(converter, 'write'));
    this.#standard = standardOffers(this.#writers);
  }

  findReader(type: DeclaredType | undefined, mediaType: MediaType): Awaitable<MessageConverter | undefined> {
    const covering = getOrAdd(this.#covering, mediaType, () =>
      namedOffers(this.#readers, mediaType).map((offer) => offer.converter),
    );
    return firstMatch(covering, (converter) => converter.canRead!(type, mediaType));
  }

  /** The media types and ranges from which a declared type can be read. An async `canRead` counts as yes. */
  readableTypes(type: DeclaredType | undefined): MediaType[] {
    return this.#readers.flatMap(({ converter, types }) =>
      types.filter((mediaType) => mayBe(converter.canRead!(type, mediaType))),
    );
  }

  /** The concrete media types in which a value can be written. An async `canWrite` counts as yes. */
  writableTypes(value: unknown): MediaType[] {
    return this.#standard
      .filter(({ converter, mediaType }) => mayBe(converter.canWrite!(value, mediaType)))
      .map((offer) => offer.mediaType);
  }

  /** How a value would be written: in a Content-Type that is already set, or else by `produces` and what the client accepts. */
  findWriter(value: unknown, ctx: Context): Awaitable<Offer | undefined> {
    const preset = presetType(ctx);
    const { produces, error } = ctx.mvc;
    if (preset) return firstWriter(this.#named(preset), value);
    if (produces?.every((type) => type.concrete))
      return firstWriter(
        produces.flatMap((type) => this.#named(type)),
        value,
      );

    const negotiation = ctx.mvc.context.strategies.ContentNegotiationStrategy;
    if (error) {
      // An error is better sent in a type that the client did not ask for than hidden behind a 406.
      const accepted = attempt(
        () => negotiation.resolveMediaTypes(ctx),
        () => ANYTHING,
      );
      return andThen(accepted, (types) => firstWriter([...this.#negotiated(types), ...this.#standard], value));
    }
    return andThen(negotiation.resolveMediaTypes(ctx), (accepted) => {
      const offers = this.#negotiated(accepted);
      if (!produces) return firstWriter(offers, value);
      const within = (type: MediaType): readonly Offer[] =>
        type.concrete ? this.#named(type) : offers.filter((offer) => type.includes(offer.mediaType));
      return firstWriter(produces.flatMap(within), value);
    });
  }

  /** Makes a value the response's body. If the client accepts no type in which it can be written, it throws the 406. */
  write(value: unknown, ctx: Context): Awaitable<void> {
    return andThen(this.findWriter(value, ctx), (offer) => {
      const named = namedType(ctx);
      if (!offer) {
        const available = named ? [] : this.writableTypes(value);
        throw available.length > 0 ? new NotAcceptableError(available.map(String)) : notWritable(value, named);
      }
      if (!named && (offer.varies || this.#hasRival(offer, value))) ctx.vary('Accept');
      const written = offer.converter.write!(value, offer.mediaType, ctx);
      return isPromise(written) ? written.then((settled) => send(settled, offer, ctx)) : send(written, offer, ctx);
    });
  }

  /** Writes a value in the given type without sending it, as for one item of a stream. */
  serialize(value: unknown, mediaType: MediaType): Awaitable<Written> {
    return andThen(firstWriter(this.#named(mediaType), value), (offer) => {
      if (!offer) throw notWritable(value, mediaType);
      return offer.converter.write!(value, mediaType);
    });
  }

  #named(mediaType: MediaType): readonly Offer[] {
    return getOrAdd(this.#offers, mediaType, () => namedOffers(this.#writers, mediaType));
  }

  #negotiated(accepted: readonly MediaType[]): readonly Offer[] {
    return (
      this.#offers.get(accepted) ?? getOrAdd(this.#offers, accepted, () => negotiatedOffers(this.#writers, accepted))
    );
  }

  #hasRival(chosen: Offer, value: unknown): boolean {
    for (const { converter, mediaType } of this.#standard) {
      if (mediaType !== chosen.mediaType && mayBe(converter.canWrite!(value, mediaType))) return true;
    }
    return false;
  }
}

function firstWriter(offers: readonly Offer[], value: unknown): Awaitable<Offer | undefined> {
  return firstMatch(offers, ({ converter, mediaType }) => converter.canWrite!(value, mediaType));
}

function mayBe(answer: Awaitable<boolean>): boolean {
  if (isPromise(answer)) answer.then(undefined, () => {});
  return Boolean(answer);
}

/** Koa is given only a string, a Buffer or a Node stream: it would serialise anything else out of reach of error handling. */
function send(written: Written, { mediaType, header, textHeader }: Offer, ctx: Context): Awaitable<void> {
  const { res, response } = ctx;
  if (typeof written === 'string') {
    res.setHeader('Content-Type', textHeader);
    response.body = encodeText(written, mediaType.charset);
    return undefined;
  }
  res.setHeader('Content-Type', header);
  if (!(written instanceof Uint8Array)) return sendStream(ctx, written);
  response.body = toBuffer(written);
  return undefined;
}

function notWritable(value: unknown, mediaType: MediaType | undefined): MvcError {
  const kind = typeof value === 'object' && value !== null ? nameOf(value.constructor ?? Object) : typeof value;
  return new MvcError(
    'NOT_WRITABLE',
    `No MessageConverter writes a value of type ${kind}${mediaType ? ` as ${mediaType.essence}` : ''}.`,
  );
}
