import { MediaType, StartupError } from '../../api.js';
import { acceptable, acceptRank } from '../../toolkit.js';

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** `name`, `!name`, `name=value` or `name!=value`. */
export class NameValueCondition {
  /** A header's is in lower case. */
  readonly name: string;
  /** The name as it was written. */
  readonly spelling: string;
  readonly value: string | undefined;
  readonly #negated: boolean;

  constructor(text: string, subject: 'parameter' | 'header') {
    const [, not, name = '', operator, value] = /^\s*(!?)\s*([^=]*?)\s*(?:(!?=)\s*(.*?))?\s*$/s.exec(text)!;
    if (name === '' || (not && operator)) refuse(text, 'a condition', 'Write name, !name, name=value or name!=value.');
    if (subject === 'header' && !HEADER_NAME.test(name))
      refuse(name, 'the name of a header', 'Write Name or Name=value.');
    this.name = subject === 'header' ? name.toLowerCase() : name;
    this.spelling = name;
    this.value = value;
    this.#negated = not === '!' || operator === '!=';
  }

  /** Whether it asks for one particular value, which makes it more specific than one that does not. */
  get exact(): boolean {
    return this.value !== undefined && !this.#negated;
  }

  holds(actual: string | undefined): boolean {
    return (this.value === undefined ? actual !== undefined : actual === this.value) !== this.#negated;
  }

  /** The same for every way of writing the condition. */
  get signature(): string {
    return JSON.stringify([this.name, this.value, this.#negated]);
  }
}

/** Negative if `a` is the more specific: it has more conditions, or more that name a value. */
export function compareNameValues(a: readonly NameValueCondition[], b: readonly NameValueCondition[]): number {
  return b.length - a.length || b.filter(({ exact }) => exact).length - a.filter(({ exact }) => exact).length;
}

/** A `consumes` or `produces` list. */
export class MediaTypeCondition {
  readonly types: readonly MediaType[];
  readonly #excluded: readonly MediaType[];

  constructor(texts: readonly string[]) {
    const parse = (text: string): MediaType =>
      MediaType.parse(text) ?? refuse(text, 'a media type', 'Write it in full, such as application/json.');
    this.types = texts.filter((text) => !text.startsWith('!')).map(parse);
    this.#excluded = texts.filter((text) => text.startsWith('!')).map((text) => parse(text.slice(1)));
  }

  /** How closely it takes a request's Content-Type: higher is closer, and -1 is not at all. */
  consumes(actual: MediaType): number {
    if (this.#excluded.some((type) => type.includes(actual))) return -1;
    if (this.types.length === 0) return 1;
    return Math.max(-1, ...this.types.map((type) => (type.includes(actual) ? 1 + type.specificity : -1)));
  }

  /** The types that the client accepts, most wanted first; `undefined` if the condition does not hold. */
  produces(accepted: readonly MediaType[]): readonly MediaType[] | undefined {
    const allowed = (type: MediaType): boolean => !this.#excluded.some((excluded) => excluded.includes(type));
    const offers = this.types.length > 0 ? this.types : accepted.filter((range) => range.quality > 0);
    const types = acceptable(accepted, offers.filter(allowed), (type) => type);
    if (types.length === 0) return undefined;
    // Exclusions alone name no type, so a type that only the client named must not count as one that the handler produces.
    return this.types.length > 0 ? types : [];
  }

  /** The same for every way of writing the list. */
  get signature(): string {
    const texts = [...this.types.map(String), ...this.#excluded.map((type) => `!${String(type)}`)];
    return texts.sort().join().toLowerCase();
  }
}

/**
 * Negative if the client would rather have the types in `a`. Each list has the most wanted first, and is `undefined`
 * for a mapping without `produces`.
 */
export function compareProduces(
  a: readonly MediaType[] | undefined,
  b: readonly MediaType[] | undefined,
  accepted: readonly MediaType[],
): number {
  // A mapping that names no type is just what a client that takes anything asks for.
  const anything = accepted.findIndex((range) => range.type === '*' && range.quality > 0);
  const untyped = anything === -1 ? accepted.length : anything - 0.5;
  const rank = (type: MediaType | undefined): number => (type ? acceptRank(accepted, type) : untyped);
  const [first, second] = [a?.[0], b?.[0]];
  if (!first || !second) return rank(first) - rank(second) || Number(b !== undefined) - Number(a !== undefined);

  for (const [index, mine] of a!.entries()) {
    const theirs = b![index];
    if (!theirs) break;
    const order = rank(mine) - rank(theirs) || Number(theirs.concrete) - Number(mine.concrete);
    if (order !== 0) return order;
    if (mine.essence !== theirs.essence) return mine.essence < theirs.essence ? -1 : 1;
  }
  return b!.length - a!.length;
}

function refuse(text: string, expected: string, remedy: string): never {
  throw StartupError.of('INVALID_MAPPING', `"${text}" is not ${expected}.`, remedy);
}
