import { acceptable, acceptRank } from '../http/accept.js';
import { MediaType } from '../http/media-type.js';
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

export function offerOf(converter: MessageConverter, mediaType: MediaType, varies = false): Offer {
  const header = mediaType.toString();
  return { converter, mediaType, header, textHeader: mediaType.charset ? header : `${header}; charset=utf-8`, varies };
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

/**
 * What to try for a client, in order: the converters' own types; then, from converters that take any type, one that
 * the client named and no browser would run; last, those converters' own type, unless the client refuses it.
 */
export function negotiatedOffers(writers: readonly Registered[], accepted: readonly MediaType[]): Offer[] {
  const named = accepted.filter((range) => range.concrete).map((range) => MediaType.of(range.essence));
  const echo = (covers: (range: MediaType, type: MediaType) => boolean): Offer[] =>
    writers.flatMap(({ converter, types }) =>
      named
        .filter((type) => types.some((range) => range.includes(type) && covers(range, type)))
        .map((type) => offerOf(converter, type, true)),
    );
  const wanted = (offers: Offer[]): Offer[] => acceptable(accepted, offers, (offer) => offer.mediaType);
  const refused = ({ mediaType }: Offer): boolean =>
    accepted.some((range) => range.quality === 0 && range.includes(mediaType)) &&
    acceptRank(accepted, mediaType) === Infinity;

  return [
    ...wanted([
      ...standardOffers(writers),
      ...echo((range, type) => !range.concrete && !isOpen(range) && !isMarkup(type)),
    ]),
    ...wanted(
      echo(
        (range, type) =>
          isOpen(range) && !isMarkup(type) && !/json|xml|script|css|event-stream|multipart|pdf|xsl/.test(type.essence),
      ),
    ),
    ...standardOffers(writers.filter(({ types }) => types.some(isOpen))).filter((offer) => !refused(offer)),
  ];
}

function isOpen(range: MediaType): boolean {
  return range.subtype === '*';
}

function isMarkup({ essence }: MediaType): boolean {
  return /html|svg|mathml|xslt/.test(essence);
}
