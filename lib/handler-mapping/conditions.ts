import type { HandlerMappingInfo } from '../controller/handler-method.js';
import { StartupError } from '../errors/startup-error.js';
import { acceptable, acceptRank } from '../http/accept.js';
import { MediaType } from '../http/media-type.js';

/** `name`, `!name`, `name=value` or `name!=value`. */
export class NameValueCondition {
  readonly name: string;
  readonly value: string | undefined;
  readonly #negated: boolean;

  constructor(readonly text: string) {
    const [, not, name = '', operator, value] = /^\s*(!?)\s*([^=]*?)\s*(?:(!?=)\s*(.*?))?\s*$/s.exec(text)!;
    if (name === '' || (not && operator))
      throw invalid(`"${text}" is not a condition.`, 'Write name, !name, name=value or name!=value.');
    this.name = name;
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
    const parse = (text: string): MediaType => {
      const type = MediaType.parse(text);
      if (!type) throw invalid(`"${text}" is not a media type.`, 'Write it in full, such as application/json.');
      return type;
    };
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
    // Exclusions alone name no type, so the client's own wish must not pass for the handler's.
    return types.length === 0 ? undefined : this.types.length > 0 ? types : [];
  }
}

/** Negative if the client would rather have `a`. A mapping without `produces` is what suits a client that takes anything. */
export function compareProduces(
  a: MediaType | undefined,
  b: MediaType | undefined,
  accepted: readonly MediaType[],
): number {
  const anything = accepted.findIndex((range) => range.type === '*' && range.quality > 0);
  const rank = (type: MediaType | undefined): number =>
    type ? acceptRank(accepted, type) : anything === -1 ? accepted.length : anything - 0.5;
  if (!a || !b || rank(a) !== rank(b)) return rank(a) - rank(b);
  return Number(b.concrete) - Number(a.concrete) || (a.essence === b.essence ? 0 : a.essence < b.essence ? -1 : 1);
}

/** Equal for two mappings that no request could tell apart, their methods aside. */
export function signatureOf({ pattern, params, headers, consumes, produces, conditions }: HandlerMappingInfo): string {
  const sorted = (list: readonly string[]): string => list.toSorted().join().replaceAll(' ', '');
  const custom = conditions.map(({ kind, description }) => `${kind}:${description}`);
  const headerNames = headers.map((text) => text.replace(/^[^=]*/, (name) => name.toLowerCase()));
  return [
    pattern.signature,
    ...[params, headerNames, custom].map(sorted),
    ...[consumes, produces].map((list) => sorted(list).toLowerCase()),
  ].join('\n');
}

function invalid(message: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_MAPPING', message, remedy });
}
