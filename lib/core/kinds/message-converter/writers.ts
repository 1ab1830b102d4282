import type { Context } from 'koa';
import { andThen, type Awaitable, isPromise } from '../../../support/awaitable.js';
import { getOrAdd } from '../../../support/objects.js';
import type { MediaType } from '../../../web/http/media-type.js';
import { presetType } from '../../../web/http/response-state.js';
import { namedOffers, negotiatedOffers, type Offer, type Registered, standardOffers } from './offers.js';

/** Chooses among the converters that write. */
export class Writers {
  readonly #standard: readonly Offer[];
  readonly #byType = new WeakMap<MediaType, readonly Offer[]>();
  readonly #byAccepted = new WeakMap<readonly MediaType[], readonly Offer[]>();

  constructor(private readonly writers: readonly Registered[]) {
    this.#standard = standardOffers(writers);
  }

  /** For a response: by a Content-Type that is already set, or else by `produces` and what the client accepts. */
  forResponse(value: unknown, ctx: Context): Awaitable<Offer | undefined> {
    const preset = presetType(ctx);
    if (preset) return this.forType(value, preset);

    const { produces, error, context } = ctx.mvc;
    const negotiation = context.strategies.ContentNegotiationStrategy;
    if (error) {
      // An error is better sent in a type that the client did not ask for than hidden behind a 406.
      return andThen(negotiation.resolveLeniently(ctx), (accepted) =>
        firstWriter([...this.#candidates(accepted, produces), ...this.#standard], value),
      );
    }
    const accepted = negotiation.resolveMediaTypes(ctx);
    return isPromise(accepted)
      ? accepted.then((settled) => firstWriter(this.#candidates(settled, produces), value))
      : firstWriter(this.#candidates(accepted, produces), value);
  }

  forType(value: unknown, mediaType: MediaType): Awaitable<Offer | undefined> {
    return firstWriter(this.#named(mediaType), value);
  }

  /** The concrete media types in which a value can be written. */
  typesFor(value: unknown): MediaType[] {
    return this.#standard.filter((offer) => mayWrite(offer, value)).map((offer) => offer.mediaType);
  }

  /** Whether another `Accept` could have had the value in another type. */
  varies(chosen: Offer, value: unknown): boolean {
    if (chosen.varies) return true;
    for (const offer of this.#standard) {
      if (offer.mediaType !== chosen.mediaType && mayWrite(offer, value)) return true;
    }
    return false;
  }

  #candidates(accepted: readonly MediaType[], produces: readonly MediaType[] | undefined): readonly Offer[] {
    if (!produces?.length) return this.#negotiated(accepted);
    return produces.flatMap((type) =>
      type.concrete ? this.#named(type) : this.#negotiated(accepted).filter((offer) => type.includes(offer.mediaType)),
    );
  }

  #named(mediaType: MediaType): readonly Offer[] {
    return getOrAdd(this.#byType, mediaType, () => namedOffers(this.writers, mediaType));
  }

  #negotiated(accepted: readonly MediaType[]): readonly Offer[] {
    let offers = this.#byAccepted.get(accepted);
    if (!offers) this.#byAccepted.set(accepted, (offers = negotiatedOffers(this.writers, accepted)));
    return offers;
  }
}

/** An answer that is not waited for: a promise counts as yes. */
export function mayBe(answer: Awaitable<boolean>): boolean {
  if (isPromise(answer)) answer.then(undefined, () => {});
  return Boolean(answer);
}

function mayWrite({ converter, mediaType }: Offer, value: unknown): boolean {
  return mayBe(converter.canWrite!(value, mediaType));
}

function firstWriter(offers: readonly Offer[], value: unknown): Awaitable<Offer | undefined> {
  for (let index = 0; index < offers.length; index++) {
    const offer = offers[index]!;
    const can = offer.converter.canWrite!(value, offer.mediaType);
    if (!can) continue;
    if (!isPromise(can)) return offer;
    const later = offers.slice(index + 1);
    return can.then((yes) => (yes ? offer : firstWriter(later, value)));
  }
  return undefined;
}
