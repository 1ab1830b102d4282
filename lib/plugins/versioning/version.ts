/** What a parser makes of a version's text. */
export interface ParsedVersion {
  /** The one spelling of it. Two versions are the same if this is. */
  readonly text: string;
  /** Compared from the left, and lower is earlier. A missing number counts as 0. */
  readonly order: readonly number[];
}

/** Reads a version from a mapping, a setting or a request. `undefined` if the text is not one. */
export type VersionParser = (text: string) => ParsedVersion | undefined;

/** An API version. */
export class Version {
  private constructor(
    readonly text: string,
    private readonly order: readonly number[],
  ) {}

  /** `undefined` if the text is not a version. The text may be a client's, so a parser that throws says just that. */
  static parse(text: string, parser: VersionParser): Version | undefined {
    try {
      const parsed = parser(text.trim());
      return parsed ? new Version(parsed.text, parsed.order) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Negative if this one is the earlier. */
  compareTo(other: Version): number {
    for (let index = 0; index < Math.max(this.order.length, other.order.length); index++) {
      const difference = (this.order[index] ?? 0) - (other.order[index] ?? 0);
      if (difference) return difference;
    }
    return this.text === other.text ? 0 : this.text < other.text ? -1 : 1;
  }
}

/** Up to three numbers, where `v1`, `1.0` and `1.0.0` are the same; or a date, which comes after every number. */
export function parseStandard(text: string): ParsedVersion | undefined {
  if (isDay(text)) return { text, order: [1, Date.parse(text)] };
  const match = /^v?(\d{1,9})(?:\.(\d{1,9}))?(?:\.(\d{1,9}))?$/i.exec(text);
  if (!match) return undefined;
  const numbers = match.slice(1).map((digits) => Number(digits ?? 0));
  return { text: numbers.slice(0, numbers[2] === 0 ? 2 : 3).join('.'), order: [0, ...numbers] };
}

/** Whether it is a date such as `2030-06-30`. `Date` alone would take the 31st of February for a day in March. */
export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true;
}

/** What a mapping asks for: a fixed version, `1.2`, or a baseline, `1.2+`. */
export interface Requirement {
  readonly version: Version;
  readonly baseline: boolean;
}

/** `undefined` for anything else. A number is refused, because `1.10` would arrive as `1.1`. */
export function parseRequirement(text: unknown, parser: VersionParser): Requirement | undefined {
  if (typeof text !== 'string') return undefined;
  const baseline = text.endsWith('+');
  const version = Version.parse(baseline ? text.slice(0, -1) : text, parser);
  return version && { version, baseline };
}
