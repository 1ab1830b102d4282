import { acceptable, acceptRank } from '../../../web/http/accept.js';
import { MediaType, textContentType } from '../../../web/http/media-type.js';
import type { MessageConverter } from './message-converter.js';

/** A converter with its media types parsed. */
export interface Registered {
  readonly converter: MessageConverter;
  readonly types: readonly MediaType[];
}

/** One way to write a value. */
export interface Offer {
  readonly converter: MessageConverter;
  readonly mediaType: MediaType;
  /** The Content-Type for bytes, and for text. */
  readonly header: string;
  readonly textHeader: string;
  /** Whether the client's `Accept` could have made this converter write another type. */
  readonly varies: boolean;
}

/** What a browser would render as a page. Only a handler may name such a type. */
const MARKUP = /html|svg|mathml|xslt/;
/** What a client would parse or run, so that arbitrary text or bytes must not pass for it. */
const INTERPRETED = /json|xml|script|css|event-stream|multipart|pdf|xsl/;

function offerOf(converter: MessageConverter, mediaType: MediaType, varies = false): Offer {
  return { converter, mediaType, header: mediaType.toString(), textHeader: textContentType(mediaType), varies };
}

/** Each converter's concrete types. */
export function standardOffers(writers: readonly Registered[]): Offer[] {
  return writers.flatMap(({ converter, types }) =>
    types.filter((type) => type.concrete).map((type) => offerOf(converter, type, types.some(isOpen))),
  );
}

/** The converters that cover a type which the handler named. */
export function namedOffers(writers: readonly Registered[], mediaType: MediaType): Offer[] {
  return writers
    .filter(({ types }) => types.some((type) => type.includes(mediaType)))
    .map(({ converter }) => offerOf(converter, mediaType));
}

/** What to try for a client, in order. */
export function negotiatedOffers(writers: readonly Registered[], accepted: readonly MediaType[]): Offer[] {
  const wanted = (offers: Offer[]): Offer[] => acceptable(accepted, offers, (offer) => offer.mediaType);
  const asked = accepted
    .filter(({ concrete, essence }) => concrete && !MARKUP.test(essence))
    .map(({ essence }) => MediaType.of(essence));
  const inert = asked.filter(({ essence }) => !INTERPRETED.test(essence));
  const takeAnything = writers.filter(({ types }) => types.some(isOpen));

  return [
    // The converters' own types, and those of a family such as `application/*+json` that the client names.
    ...wanted([...standardOffers(writers), ...offersWithin(writers, isFamily, asked)]),
    // Text and bytes under whatever harmless label the client names,
    ...wanted(offersWithin(takeAnything, isOpen, inert)),
    // or else under their own, unless the client refuses that.
    ...standardOffers(takeAnything).filter(({ mediaType }) => !refuses(accepted, mediaType)),
  ];
}

/** An offer for each of the types that lies within one of a converter's ranges of the given kind. */
function offersWithin(
  writers: readonly Registered[],
  isOfKind: (range: MediaType) => boolean,
  asked: readonly MediaType[],
): Offer[] {
  return writers.flatMap(({ converter, types }) => {
    const ranges = types.filter(isOfKind);
    const covered = asked.filter((type) => ranges.some((range) => range.includes(type)));
    return covered.map((type) => offerOf(converter, type, true));
  });
}

/** Whether the client excludes the type with `q=0`, rather than just not listing it. */
function refuses(accepted: readonly MediaType[], type: MediaType): boolean {
  return accepted.some((range) => range.includes(type)) && acceptRank(accepted, type) === Infinity;
}

function isOpen(range: MediaType): boolean {
  return range.subtype === '*';
}

function isFamily(range: MediaType): boolean {
  return !range.concrete && !isOpen(range);
}
