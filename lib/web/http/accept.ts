import { MediaType } from './media-type.js';

/** What a client that states no preference accepts. */
export const ANYTHING: readonly MediaType[] = [MediaType.of('*/*')];

/**
 * How much the client wants a type: the position in `accepted` of the narrowest range that covers it, so lower is
 * better. `Infinity` if no range does, or that range has `q=0`. A range with a parameter that the type lacks, such as
 * `version=1`, can ask for the type but cannot refuse or demote it.
 */
export function acceptRank(accepted: readonly MediaType[], offer: MediaType): number {
  if (!offer.concrete) {
    const index = accepted.findIndex((range) => range.quality > 0 && (range.includes(offer) || offer.includes(range)));
    return index === -1 ? Infinity : index;
  }
  let narrowest = -1;
  let asked = Infinity;
  for (const [index, range] of accepted.entries()) {
    if (!range.includes(offer)) continue;
    if (hasParametersOf(range, offer)) {
      if (narrowest === -1 || range.specificity > accepted[narrowest]!.specificity) narrowest = index;
    } else if (range.quality > 0) asked = Math.min(asked, index);
  }
  return Math.min(asked, narrowest === -1 || accepted[narrowest]!.quality === 0 ? Infinity : narrowest);
}

/** Text that names no charset is sent as UTF-8. */
function hasParametersOf({ parameters, charset }: MediaType, offer: MediaType): boolean {
  for (const name in parameters) if (name !== 'charset' && offer.parameters[name] === undefined) return false;
  return charset === undefined || charset.toLowerCase() === (offer.charset?.toLowerCase() ?? 'utf-8');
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
