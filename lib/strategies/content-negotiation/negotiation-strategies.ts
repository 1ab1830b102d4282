import type { Context } from 'koa';
import {
  type ContentNegotiationStrategy,
  LimitExceededError,
  MediaType,
  NotAcceptableError,
  type StrategyContext,
} from '../../api.js';
import { libraries } from '../../support/libraries.cjs';
import { memoize } from '../../support/memoize.js';
import { quote, splitHeaderList } from '../../support/text.js';

/** Reads the `Accept` header. */
export class AcceptHeaderStrategy implements ContentNegotiationStrategy {
  readonly #parse: (header: string) => readonly MediaType[];

  constructor({ settings }: StrategyContext) {
    const limit = settings.integer('negotiation.acceptLimit');
    this.#parse = memoize((header) => parseAccept(header, limit));
  }

  resolveMediaTypes(ctx: Context): readonly MediaType[] | undefined {
    const { accept } = ctx.req.headers;
    return accept ? this.#parse(accept) : undefined;
  }
}

function parseAccept(header: string, limit: number): MediaType[] {
  const entries = splitHeaderList(header);
  if (entries.length > limit)
    throw new LimitExceededError('negotiation.acceptLimit', `Accept has more than ${limit} entries`);
  const ranges = entries.flatMap((entry) => MediaType.parse(entry) ?? []);
  if (ranges.length === 0 && entries.length > 0)
    throw new NotAcceptableError([], `Accept, ${quote(header)}, names no media type`);

  // A browser that opens a page lists XML above "anything" out of habit, not because its user prefers XML to JSON.
  const fromBrowser = ['text/html', '*/*'].every((essence) =>
    ranges.some((range) => range.essence === essence && range.quality > 0),
  );
  const isHabit = ({ essence, quality }: MediaType): boolean =>
    essence === 'application/xml' && quality > 0 && quality < 1;
  return sortAccepted(fromBrowser ? ranges.filter((range) => !isHabit(range)) : ranges);
}

/** Reads `?format=json` and the like, once `negotiation.formatParameter` names the parameter. */
export class FormatParameterStrategy implements ContentNegotiationStrategy {
  readonly #parameter: string;
  readonly #lookUp: (format: string) => readonly MediaType[];

  constructor({ settings }: StrategyContext) {
    this.#parameter = settings.string('negotiation.formatParameter');
    const prefix = 'negotiation.format.';
    const keys = settings.keys().filter((key) => key.startsWith(prefix));
    const custom = new Map(
      keys.map((key) => [
        key.slice(prefix.length).toLowerCase(),
        settings.parse(key, 'a media type', (text) => MediaType.parse(text)),
      ]),
    );
    this.#lookUp = memoize((format) => {
      const type = custom.get(format) ?? libraries.mimeTypes().types[format];
      if (!type) throw new NotAcceptableError([], `The format ${quote(format)} is not known`);
      return [MediaType.of(type)];
    });
  }

  resolveMediaTypes(ctx: Context): readonly MediaType[] | undefined {
    const format = this.#parameter && ctx.mvc.query.get(this.#parameter)?.trim().toLowerCase();
    return format ? this.#lookUp(format) : undefined;
  }
}

/** Most wanted first: by quality, then the narrower range, then the client's own order. */
export function sortAccepted(ranges: readonly MediaType[]): MediaType[] {
  return ranges.toSorted((a, b) => b.quality - a.quality || b.specificity - a.specificity);
}
