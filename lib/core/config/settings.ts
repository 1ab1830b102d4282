import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getOrAdd, own } from '../../support/objects.js';
import { commaList, parseBoolean } from '../../support/text.js';
import type { Problems } from '../../web/errors/problems.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { LIBRARY } from '../library.js';
import type { Property } from './properties-file.js';

const SIZE_UNITS = { '': 1, b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const TIME_UNITS = { '': 1, ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5, d: 864e5 };

/** Names of settings and environment variables whose values are never shown. */
const SECRET =
  /secret|passw|passphrase|credential|(?:keys|tokens)\.|(?:key|token|pass|pwd|salt|auth|authorization|dsn)s?$/i;
/** The credentials in a URL or a connection string, and a private key in PEM. */
const CREDENTIALS =
  /(?<=:\/\/)[^\s/]*(?=@)|(?<=(?:secret|password|pwd|token|key|sig)=)[^\s&;]+|(?<=PRIVATE KEY-----).+/gis;
const MASK = '***';

/** A setting, as `dispatcher.settings()` lists it. */
export interface SettingInfo {
  readonly key: string;
  /** With its placeholders filled. What looks like a secret is `***`. */
  readonly value: string;
  /** The file and line, or the option, that set it last. */
  readonly place: string;
}

/**
 * The lower-case keys of all layers, with placeholders filled. Read them in a constructor or in `init`: a value that
 * is missing or has the wrong form then stops start-up with its file and line.
 */
export class Settings {
  /** Each key's definitions, the winning one last. */
  readonly #properties = new Map<string, Property[]>();
  /** The values that were read so far. `null` stands for one whose placeholders could not be filled. */
  readonly #values = new Map<string, string | null>();
  /** The keys that were asked for, set or not. */
  readonly #read = new Set<string>();
  #starting = true;
  readonly #problems: Problems;

  /** @internal */
  constructor(properties: readonly Property[], problems: Problems) {
    this.#problems = problems;
    for (const property of properties) getOrAdd(this.#properties, property.key, () => []).push(property);
  }

  /** Every key that some layer sets. */
  keys(): string[] {
    return [...this.#properties.keys()];
  }

  /** The text, or `undefined` if no layer sets the key. */
  get(key: string): string | undefined {
    this.#noteRead(key);
    return this.#valueOf(key);
  }

  /** The file and line, or the option, that set a key last: the `place` for a mistake in its value. */
  placeOf(key: string): string | undefined {
    return this.#properties.get(key)?.at(-1)?.place;
  }

  /** Fills the `${key:fallback}` placeholders in any text, from the settings and then from the environment. */
  expand(text: string): string {
    return expandPlaceholders(text, (name) => this.#lookUp(name, []));
  }

  /** The text of a key that must be set. */
  string(key: string): string {
    return this.parse(key, 'text', (text) => text) ?? '';
  }

  /** A comma-separated list. */
  list(key: string): string[] {
    return commaList(this.string(key));
  }

  /** `true`, `on`, `yes` or `1`; `false`, `off`, `no` or `0`. */
  boolean(key: string): boolean {
    return this.parse(key, 'true or false', parseBoolean) ?? false;
  }

  /** A whole number, zero or more. */
  integer(key: string): number {
    const parse = (text: string): number | undefined => {
      return /^\+?(?:\d+|\d{1,3}(?:[_,]\d{3})+)$/.test(text.trim()) ? Number(text.replace(/[_,]/g, '')) : undefined;
    };
    return this.parse(key, 'a whole number', parse) ?? 0;
  }

  /** Bytes, from `512`, `64kb`, `2 MiB` and the like. Units are powers of 1024. */
  size(key: string): number {
    return this.parse(key, 'a size such as 512kb or 2mb', parseSize) ?? 0;
  }

  /** Milliseconds, from `250`, `250ms`, `30s`, `5m`, `2h` or `7d`. */
  duration(key: string): number {
    return this.parse(key, 'a duration such as 250ms, 30s or 5m', parseDuration) ?? 0;
  }

  /** An absolute path, or `undefined` for an empty value. A relative one starts at the file that sets it, or at the working directory. */
  path(key: string): string | undefined {
    const text = this.string(key);
    const file = this.#properties.get(key)?.at(-1)?.file;
    // The defaults and the plugins of this package speak for the application.
    const inLibrary = !file || (LIBRARY && file.href.startsWith(LIBRARY.href));
    return text === '' ? undefined : resolve(inLibrary ? '' : fileURLToPath(new URL('.', file)), text);
  }

  /** Reads a value with a parser of one's own, which returns `undefined` for text that is not `expected`. */
  parse<T>(key: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.get(key);
    // Its placeholder has been reported.
    if (this.#values.get(key) === null) return undefined;
    const value = text === undefined ? undefined : parse(text);
    if (value === undefined) {
      this.#problems.report({
        code: 'INVALID_SETTING',
        place: this.placeOf(key),
        message: text === undefined ? `The setting ${key} is missing.` : `The setting ${key} is "${this.#shown(key)}".`,
        remedy: `Set it to ${expected}.`,
      });
    }
    return value;
  }

  /** The keys that were read at start-up, and that no layer sets. */
  missing(): string[] {
    return [...this.#read].filter((key) => !this.#properties.has(key));
  }

  /** @internal Fills every placeholder, so that those which cannot be filled are reported. */
  check(): void {
    for (const key of this.keys()) this.#valueOf(key);
  }

  /** @internal Gives the keys that were read, and stops adding to them: a request may ask for any. */
  endReading(): ReadonlySet<string> {
    this.#starting = false;
    return this.#read;
  }

  /** @internal */
  describe(): SettingInfo[] {
    return this.keys()
      .sort()
      .map((key) => ({ key, value: this.#shown(key), place: this.placeOf(key)! }));
  }

  #valueOf(key: string): string | undefined {
    const property = this.#properties.get(key)?.at(-1);
    if (!property) return undefined;
    const fill = (): string | null =>
      this.#problems.check(property.place, () => this.#expandProperty(property, [])) ?? null;
    return getOrAdd(this.#values, key, fill) ?? '';
  }

  #noteRead(name: string): void {
    if (this.#starting && !/^[A-Z]/.test(name)) this.#read.add(name);
  }

  #shown(key: string): string {
    const value = this.#valueOf(key) ?? '';
    return value !== '' && this.#isSecret(key) ? MASK : value.replace(CREDENTIALS, MASK);
  }

  /** Whether the name is that of a secret, or its value is made from one. */
  #isSecret(name: string, open: readonly string[] = []): boolean {
    if (open.includes(name)) return false;
    const written = (this.#properties.get(name) ?? []).map(({ value }) => String(value)).join();
    const sources = written.match(/(?<=\$\{\s*)[^\s:}]+/g) ?? [];
    return SECRET.test(name) || sources.some((source) => this.#isSecret(source, [...open, name]));
  }

  #expandProperty(property: Property, open: readonly Property[]): string {
    const { value } = property;
    const text = value instanceof URL && value.protocol === 'file:' ? fileURLToPath(value) : String(value);
    try {
      return expandPlaceholders(text, (name) => this.#lookUp(name, [...open, property]));
    } catch (error) {
      // The mistake is where it was written, not at each value that refers to this one.
      if (!(error instanceof StartupError)) throw error;
      throw new StartupError(error.problems.map((problem) => ({ ...problem, place: problem.place ?? property.place })));
    }
  }

  /** `open` are the definitions being filled. A key that names itself means its value in an earlier layer, or in the environment. */
  #lookUp(name: string, open: readonly Property[]): string | undefined {
    this.#noteRead(name);
    const definitions = this.#properties.get(name);
    const property = definitions?.findLast((candidate) => !open.includes(candidate));
    if (property) return this.#expandProperty(property, open);
    if (definitions && open.at(-1)?.key !== name)
      throw circle(open.slice(open.findLastIndex(({ key }) => key === name)));
    return own(process.env, name);
  }
}

/**
 * Replaces each `${name}` or `${name:fallback}`. A fallback may hold placeholders itself, and `$${` is a literal `${`.
 * What `lookUp` returns is not searched again.
 */
function expandPlaceholders(text: string, lookUp: (name: string) => string | undefined): string {
  const start = text.indexOf('${');
  if (start === -1) return text;
  if (text[start - 1] === '$') return `${text.slice(0, start)}{${expandPlaceholders(text.slice(start + 2), lookUp)}`;

  const end = closingBrace(text, start);
  const [, name = '', fallback] = /^([^:]*)(?::(.*))?$/s.exec(text.slice(start + 2, end))!;
  const value = lookUp(name.trim()) ?? (fallback === undefined ? undefined : expandPlaceholders(fallback, lookUp));
  if (value === undefined) {
    throw unresolved(`No setting or environment variable is named ${name}.`, `Set it, or write \${${name}:fallback}.`);
  }
  return text.slice(0, start) + value + expandPlaceholders(text.slice(end + 1), lookUp);
}

function closingBrace(text: string, start: number): number {
  for (let index = start, depth = 0; index < text.length; index++) {
    if (text[index] === '{') depth++;
    else if (text[index] === '}' && --depth === 0) return index;
  }
  throw unresolved(`The placeholder in ${text} is never closed.`, 'Add the }, or write $${ for a literal ${.');
}

function unresolved(message: string, remedy: string, place?: string): StartupError {
  return new StartupError({ code: 'UNRESOLVED_PLACEHOLDER', place, message, remedy });
}

/** The same error from whichever member the circle was entered, so that it is reported once. */
function circle(members: readonly Property[]): StartupError {
  const sorted = members.toSorted((a, b) => (a.key < b.key ? -1 : 1));
  const message = `The settings ${sorted.map(({ key }) => key).join(', ')} refer to each other in a circle.`;
  return unresolved(message, 'Give one of them a plain value.', sorted[0]!.place);
}

/** Bytes, or `undefined` if the text is not a size. */
export function parseSize(text: string): number | undefined {
  return quantity(text.replace(/(?<=[kmgt])i?b\s*$/i, ''), SIZE_UNITS);
}

/** Milliseconds, or `undefined` if the text is not a duration. */
export function parseDuration(text: string): number | undefined {
  return quantity(text, TIME_UNITS);
}

function quantity(text: string, units: Record<string, number>): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = own(units, unit);
  return amount === undefined || factor === undefined ? undefined : Math.round(Number(amount) * factor);
}
