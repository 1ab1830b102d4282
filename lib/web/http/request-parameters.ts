import { dictionary, getOrAdd } from '../../support/objects.js';
import { quote, splitAtCommas } from '../../support/text.js';
import { LimitExceededError } from '../errors/input-errors.js';
import { decodeText } from './charset.js';

interface Entry {
  readonly name: string;
  readonly text: string;
  /** The charset of the text's percent-escapes; undefined if the text is already decoded. */
  readonly charset: string | undefined;
}

/** The names and values of a query or form, in the order sent. A value is decoded only if it is asked for. */
export class RequestParameters {
  readonly #entries: readonly Entry[];

  private constructor(entries: readonly Entry[]) {
    this.#entries = entries;
  }

  /** Reads `application/x-www-form-urlencoded` text. */
  static parse(text: string, limit: number, charset = 'utf-8'): RequestParameters {
    const entries: Entry[] = [];
    for (let start = 0; start < text.length;) {
      const ampersand = text.indexOf('&', start);
      const pair = text.slice(start, ampersand === -1 ? text.length : ampersand);
      start += pair.length + 1;
      if (pair === '') continue;
      if (entries.length === limit) throw tooManyParameters(limit);
      const equals = pair.indexOf('=');
      const name = decode(equals === -1 ? pair : pair.slice(0, equals), charset, undefined);
      entries.push({ name, text: equals === -1 ? '' : pair.slice(equals + 1), charset });
    }
    return new RequestParameters(entries);
  }

  /** Reads a form body in its declared charset, or else in the one that a browser has put in the field `_charset_`. */
  static fromForm(bytes: Uint8Array, declared: string | undefined, limit: number): RequestParameters {
    const charset = declared ?? charsetField(bytes);
    // Escapes stand for UTF-8 even where the text around them is UTF-16.
    const escapes = charset === undefined || /^utf/i.test(charset) ? 'utf-8' : charset;
    return RequestParameters.parse(decodeText(bytes, charset), limit, escapes);
  }

  /** @internal From names and values that are already decoded. */
  static of(pairs: readonly (readonly [string, string])[]): RequestParameters {
    return new RequestParameters(pairs.map(([name, text]) => ({ name, text, charset: undefined })));
  }

  /** @internal */
  concat(other: RequestParameters, limit: number): RequestParameters {
    if (this.#entries.length + other.#entries.length > limit) throw tooManyParameters(limit);
    return new RequestParameters([...this.#entries, ...other.#entries]);
  }

  has(name: string): boolean {
    return this.#entries.some((entry) => entry.name === name);
  }

  /** The first value. */
  get(name: string): string | undefined {
    const entry = this.#entries.find((candidate) => candidate.name === name);
    return entry && valueOf(entry, entry.text);
  }

  /** Every value. With `split`, each is also split at its literal commas and the spaces around them; `%2C` is data. */
  getAll(name: string, split = false): string[] {
    const values: string[] = [];
    for (const entry of this.#entries) {
      if (entry.name !== name) continue;
      if (!split || entry.charset === undefined) values.push(valueOf(entry, entry.text));
      else for (const item of splitAtCommas(entry.text, (text) => valueOf(entry, text))) values.push(item);
    }
    return values;
  }

  /** The parameters of each name, in the order in which the names first appear. */
  byName(wanted?: (name: string) => boolean): Map<string, RequestParameters> {
    const groups = new Map<string, Entry[]>();
    for (const entry of this.#entries) {
      if (wanted?.(entry.name) !== false) getOrAdd(groups, entry.name, () => []).push(entry);
    }
    return new Map(Array.from(groups, ([name, entries]) => [name, new RequestParameters(entries)]));
  }

  /** The first value of each name, in an object that inherits nothing. */
  toRecord(): Record<string, string> {
    const record = dictionary<string>();
    for (const entry of this.#entries) record[entry.name] ??= valueOf(entry, entry.text);
    return record;
  }

  *[Symbol.iterator](): IterableIterator<[name: string, value: string]> {
    for (const entry of this.#entries) yield [entry.name, valueOf(entry, entry.text)];
  }
}

export function tooManyParameters(limit: number): LimitExceededError {
  return new LimitExceededError('parameters.limit', `The request has more than ${limit} parameters`);
}

function charsetField({ buffer, byteOffset, byteLength }: Uint8Array): string | undefined {
  const bytes = Buffer.from(buffer, byteOffset, byteLength);
  if (!bytes.includes('_charset_=')) return undefined;
  // A form that could be read byte by byte is not in UTF-16, whatever it claims.
  return /(?:^|&)_charset_=(?!utf)([\w-]{1,40})(?:&|$)/i.exec(bytes.toString('latin1'))?.[1];
}

function valueOf({ name, charset }: Entry, text: string): string {
  return charset === undefined ? text : decode(text, charset, name);
}

function decode(encoded: string, charset: string, name: string | undefined): string {
  const text = encoded.includes('+') ? encoded.replaceAll('+', ' ') : encoded;
  if (!text.includes('%')) return text;
  if (charset === 'utf-8') {
    try {
      // A bare % is kept as it is.
      return decodeURIComponent(text.replace(/%(?![\da-f]{2})/gi, '%25'));
    } catch {
      // The general case reports the bad bytes.
    }
  }
  const subject = name === undefined ? `The parameter name ${quote(text)}` : `The parameter ${quote(name)}`;
  // In charsets such as Shift_JIS a character's second byte may be sent unescaped, so whole ASCII runs are decoded.
  return text.replace(/[\0-\x7f]+/g, (run) => {
    const latin1 = run.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    // The space keeps escapes such as %FF%FE from being taken for a byte-order mark.
    return latin1 === run ? run : decodeText(Buffer.from(` ${latin1}`, 'latin1'), charset, subject).slice(1);
  });
}
