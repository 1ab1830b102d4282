import { MediaType } from './media-type.js';

/** What a client that states no preference accepts. */
export const ANYTHING: readonly MediaType[] = [MediaType.of('*/*')];

/**
 * How much the client wants a type: the position in `accepted` of the narrowest range that covers it, so lower is
 * better. `Infinity` if no range does, or that range has `q=0`.
 */
export function acceptRank(accepted: readonly MediaType[], offer: MediaType): number {
  if (!offer.concrete) {
    const index = accepted.findIndex((range) => range.quality > 0 && (range.includes(offer) || offer.includes(range)));
    return index === -1 ? Infinity : index;
  }
  let best = -1;
  for (const [index, range] of accepted.entries()) {
    if (range.includes(offer) && (best === -1 || range.specificity > accepted[best]!.specificity)) best = index;
  }
  return best === -1 || accepted[best]!.quality === 0 ? Infinity : best;
}

/** The offers that the client accepts, most wanted first. Those that it wants equally keep their order. */
export function acceptable<T>(
  accepted: readonly MediaType[],
  offers: readonly T[],
  typeOf: (offer: T) => MediaType,
): T[] {
  return offers
    .map((offer) => ({ offer, rank: acceptRank(accepted, typeOf(offer)) }))
    .filter(({ rank }) => rank !== Infinity)
    .sort((a, b) => a.rank - b.rank)
    .map(({ offer }) => offer);
}
