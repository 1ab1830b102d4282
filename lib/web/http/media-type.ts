import { memoize } from '../../support/memoize.js';
import { dictionary } from '../../support/objects.js';

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/gs;

/** A media type such as `text/csv; header=present`, or a range such as `text/*` or `application/*+json`. */
export class MediaType {
  /** `type/subtype`, in lower case. */
  readonly essence: string;
  /** What follows the subtype's last `+`, such as `json`. */
  readonly suffix: string | undefined;
  /** The `charset` parameter. */
  readonly charset: string | undefined;
  /** Whether it has no wildcard. */
  readonly concrete: boolean;
  /** Higher for a narrower range. */
  readonly specificity: number;

  private constructor(
    readonly type: string,
    readonly subtype: string,
    /** By lower-case name. In an `Accept` entry, `q` is not among them. */
    readonly parameters: Readonly<Record<string, string>>,
    /** The `q` of an `Accept` entry. Default: 1. */
    readonly quality: number,
  ) {
    this.essence = `${type}/${subtype}`;
    this.suffix = subtype.includes('+') ? subtype.slice(subtype.lastIndexOf('+') + 1) : undefined;
    this.charset = parameters['charset'];
    this.concrete = !subtype.startsWith('*');
    if (this.concrete) this.specificity = 3 + Object.keys(parameters).filter((name) => name !== 'charset').length;
    else this.specificity = type === '*' ? 0 : subtype === '*' ? 1 : 2;
  }

  /** Reads a media type; `undefined` if the text is not one. */
  static parse(text: string): MediaType | undefined {
    const semicolon = text.includes(';') ? text.indexOf(';') : text.length;
    const essence = text.slice(0, semicolon).trim().toLowerCase();
    // Java's HttpURLConnection sends a bare star.
    const [type = '', subtype = '', ...extra] = (essence === '*' ? '*/*' : essence).split('/');
    if (extra.length > 0 || !TOKEN.test(type) || !TOKEN.test(subtype)) return undefined;
    if ((type === '*' && subtype !== '*') || /^\*[^+]/.test(subtype)) return undefined;

    const parameters = dictionary<string>();
    let quality = 1;
    for (const [, name = '', quoted, bare = ''] of text.slice(semicolon).matchAll(PARAMETER)) {
      const value = quoted?.replace(/\\(.)/gs, '$1') ?? bare.trim();
      if (name.toLowerCase() === 'q') quality = value === '' ? NaN : Number(value);
      else if (TOKEN.test(name)) parameters[name.toLowerCase()] ??= value;
    }
    return quality >= 0 && quality <= 1 ? new MediaType(type, subtype, Object.freeze(parameters), quality) : undefined;
  }

  /** As {@link parse}, for text that the program wrote: it throws a TypeError if that is not a media type. */
  static of(text: string | MediaType): MediaType {
    const mediaType = typeof text === 'string' ? MediaType.parse(text) : text;
    if (!mediaType) throw new TypeError(`${JSON.stringify(text)} is not a media type such as application/json.`);
    return mediaType;
  }

  /** Whether it is `application/json` or ends in `+json`. */
  get isJson(): boolean {
    return this.subtype === 'json' || this.suffix === 'json';
  }

  /** Whether `other` lies within this range. A parameter other than `charset` counts only if both have it. */
  includes(other: MediaType): boolean {
    if (this.type !== '*' && this.type !== other.type) return false;
    const fits = this.concrete ? this.subtype === other.subtype : this.subtype === '*' || this.suffix === other.suffix;
    if (!fits) return false;
    for (const name in this.parameters) {
      const theirs = name === 'charset' ? undefined : other.parameters[name];
      if (theirs !== undefined && theirs.toLowerCase() !== this.parameters[name]!.toLowerCase()) return false;
    }
    return true;
  }

  toString(): string {
    const parameters = Object.entries(this.parameters).map(
      ([name, value]) => `; ${name}=${TOKEN.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`}`,
    );
    return this.essence + parameters.join('');
  }
}

export const OCTET_STREAM = MediaType.of('application/octet-stream');

/** The Content-Type of text in this type, which always names the charset. */
export function textContentType(mediaType: MediaType): string {
  return mediaType.charset ? mediaType.toString() : `${mediaType.toString()}; charset=utf-8`;
}

/** As `MediaType.parse`, but the same header gives the same object, by which converters are remembered. */
export const parseContentType = memoize((header) => MediaType.parse(header));
