/** An API version. `v1`, `1.0` and `1.0.0` are the same one. */
export class Version {
  /** The one spelling of it: `major.minor`, and `.patch` unless that is 0. */
  readonly text: string;

  private constructor(
    private readonly major: number,
    private readonly minor: number,
    private readonly patch: number,
  ) {
    this.text = patch === 0 ? `${major}.${minor}` : `${major}.${minor}.${patch}`;
  }

  /** `undefined` if the text is not a version. */
  static parse(this: void, text: string): Version | undefined {
    const [, major, minor = 0, patch = 0] = /^v?(\d{1,9})(?:\.(\d{1,9}))?(?:\.(\d{1,9}))?$/i.exec(text.trim()) ?? [];
    return major === undefined ? undefined : new Version(Number(major), Number(minor), Number(patch));
  }

  /** Negative if this one is the earlier. */
  compareTo(other: Version): number {
    return this.major - other.major || this.minor - other.minor || this.patch - other.patch;
  }
}

/** What a mapping asks for: a fixed version, `1.2`, or a baseline, `1.2+`. */
export interface Requirement {
  readonly version: Version;
  readonly baseline: boolean;
}

/** `undefined` for anything else. A number is refused, because `1.10` would arrive as `1.1`. */
export function parseRequirement(text: unknown): Requirement | undefined {
  if (typeof text !== 'string') return undefined;
  const baseline = text.endsWith('+');
  const version = Version.parse(baseline ? text.slice(0, -1) : text);
  return version && { version, baseline };
}
