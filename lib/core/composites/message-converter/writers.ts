import type { Context } from 'koa';
import { andThen, type Awaitable, firstMatch, isPromise } from '../../../support/awaitable.js';
import { getOrAdd } from '../../../support/objects.js';
import type { MediaType } from '../../../web/http/media-type.js';
import { hasStatus, presetType } from '../../../web/http/response-state.js';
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
    // Nor must a malformed `Accept` hide an error status that the handler set.
    const accepted =
      ctx.res.statusCode >= 400 && hasStatus(ctx)
        ? negotiation.resolveLeniently(ctx)
        : negotiation.resolveMediaTypes(ctx);
    return andThen(accepted, this.#choose, produces, value);
  }

  readonly #choose = (
    accepted: readonly MediaType[],
    produces: readonly MediaType[] | undefined,
    value: unknown,
  ): Awaitable<Offer | undefined> => firstWriter(this.#candidates(accepted, produces), value);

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
    for (const offer of this.#standard) if (offer.mediaType !== chosen.mediaType && mayWrite(offer, value)) return true;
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
    return (
      this.#byAccepted.get(accepted) ??
      getOrAdd(this.#byAccepted, accepted, () => negotiatedOffers(this.writers, accepted))
    );
  }
}

/** An answer that is not waited for: a promise counts as yes. */
export function mayBe(answer: Awaitable<boolean>): boolean {
  if (isPromise(answer)) answer.then(undefined, () => {});
  return Boolean(answer);
}

function canWrite({ converter, mediaType }: Offer, value: unknown): Awaitable<boolean> {
  return converter.canWrite!(value, mediaType);
}

function mayWrite(offer: Offer, value: unknown): boolean {
  return mayBe(canWrite(offer, value));
}

function firstWriter(offers: readonly Offer[], value: unknown): Awaitable<Offer | undefined> {
  return firstMatch(offers, canWrite, value);
}
