import type { Formats, Formatters, IntlMessageFormat } from 'intl-messageformat';
import { type MessageValues, MvcError, StartupError } from '../../api.js';
import { libraries } from '../../support/libraries.cjs';
import { memoize } from '../../support/memoize.js';
import { dictionary, own } from '../../support/objects.js';
import { messageOf, quote } from '../../support/text.js';

/** Quoted text, in which a doubled apostrophe stands for one. */
const QUOTED = /''|'[{}<>](?:[^']|'')*('?)/g;

/** For a trial run: it has every value. */
const ANY_VALUES = new Proxy({}, { has: () => true, get: () => 1 });

/** Intl's formatters are slow to make and large, so messages share them. */
function shared<Options, T>(make: new (locale: string, options?: Options) => T) {
  const cached = memoize((key) => new make(...(JSON.parse(key) as [string, Options])));
  return (locale: string | string[] | undefined, options?: Options): T =>
    cached(JSON.stringify([locale, options ?? {}]));
}
const numberFormat = shared<Intl.NumberFormatOptions, Intl.NumberFormat>(Intl.NumberFormat);
const dateTimeFormat = shared<Intl.DateTimeFormatOptions, Intl.DateTimeFormat>(Intl.DateTimeFormat);
const pluralRules = shared<Intl.PluralRulesOptions, Intl.PluralRules>(Intl.PluralRules);

type Element = ReturnType<IntlMessageFormat['getAst']>[number];
type DateStyle = Intl.DateTimeFormatOptions & { readonly pattern?: ReturnType<typeof datePattern> };

/** The `type` of the elements that have a style, in the syntax tree that intl-messageformat documents. */
const STYLED: Record<number, keyof Formats | undefined> = { 2: 'number', 3: 'date', 4: 'time' };

/** One ICU message. Plurals follow the language that it is written in; numbers and dates follow the reader. */
export class IcuMessage {
  readonly #name: string;
  readonly #compiled: IntlMessageFormat;
  /** The placeholders that choose a plural. */
  readonly #counts: readonly string[];
  /** Whom the `format` call that is under way is for. */
  #reader: { locale: string; timeZone?: string | undefined };

  /** Throws a `StartupError` if the text is malformed. */
  constructor(key: string, value: string, place: string, language: string) {
    this.#name = `${quote(key)} (${place})`;
    this.#reader = { locale: language };
    const malformed = (reason: string, remedy: string): StartupError =>
      new StartupError({ code: 'INVALID_MESSAGE', place, message: `The message ${quote(key)} ${reason}.`, remedy });
    const { IntlMessageFormat } = libraries.messageFormat();
    const options = { ignoreTag: true, formatters: this.#formatters(language) };
    try {
      const elements = flatten(new IntlMessageFormat(value, language, undefined, options).getAst());
      this.#counts = elements.flatMap((element) => ('pluralType' in element ? element.value : []));
      this.#compiled = new IntlMessageFormat(value, language, stylesOf(elements, IntlMessageFormat.formats), options);
      // Some mistakes, such as a currency style that names no currency, show only now.
      this.#compiled.format(ANY_VALUES);
    } catch (error) {
      const reason = messageOf(error).replace(/^[A-Z_]+$/, (code) => code.toLowerCase().replaceAll('_', ' '));
      const remedy = `Correct it. A brace that is meant as text is written '{'.`;
      throw malformed(`is not an ICU message (${reason.replace(/\.$/, '')})`, remedy);
    }
    if ([...value.matchAll(QUOTED)].some(([, closing]) => closing === '')) {
      throw malformed('has an apostrophe before a bracket, which quotes all the rest', "Write '' for an apostrophe.");
    }
  }

  format(values: MessageValues, locale: Intl.Locale, timeZone: string | undefined): string {
    const printable = dictionary<unknown>();
    for (const [name, value] of Object.entries(values)) {
      // The library would count `null` and empty text as 0.
      printable[name] = (value ?? '') === '' && this.#counts.includes(name) ? undefined : toPrintable(value);
    }
    this.#reader = { locale: locale.toString(), timeZone };
    try {
      // It gives a list of parts if a value is a Date with no format.
      return [this.#compiled.format(printable)].flat().join('');
    } catch (cause) {
      throw new MvcError('MESSAGE_FAILED', `The message ${this.#name} cannot be filled: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  /** Intl's formatters, with the one method of each that the library calls. */
  #formatters(language: string): Formatters {
    const dates: DateFormats = (options) =>
      dateTimeFormat(this.#reader.locale, { ...options, timeZone: this.#reader.timeZone });
    return {
      getNumberFormat: (_locale, { prefix = '', suffix = '', ...options }: Partial<NumberPattern> = {}) => ({
        format: (value: number) => prefix + numberFormat(this.#reader.locale, options).format(known(value)) + suffix,
      }),
      getDateTimeFormat: (_locale, { pattern, ...options }: DateStyle = {}) => ({
        format: (value: Date) => pattern?.(known(value), dates) ?? dates(options).format(known(value)),
      }),
      getPluralRules: (_locale, options) => ({
        select: (value: number) => pluralRules(language, options).select(known(value)),
      }),
    } as Formatters;
  }
}

/** In place of a value that is absent, Intl would write today's date, 1970, 0 or NaN. */
function known<T>(value: T): T {
  if (typeof value === 'object' ? value !== null : value !== '' && !Number.isNaN(Number(value))) return value;
  throw new TypeError(`a number or a date is expected, and the value is ${quote(String(value))}`);
}

/** The library would print `false` as nothing. */
function toPrintable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(String).join(', ');
  return typeof value === 'boolean' ? String(value) : value;
}

/** The elements, and those in every branch of their choices. */
function flatten(elements: readonly Element[]): Element[] {
  return elements.flatMap((element) => [
    element,
    ...('options' in element ? Object.values(element.options).flatMap(({ value }) => flatten(value)) : []),
  ]);
}

/** Defines each style that a message uses, since the library ignores one that it does not know. */
function stylesOf(elements: readonly Element[], named: Formats): Formats {
  const styles = { number: {}, date: {}, time: {} };
  for (const element of elements) {
    const kind = STYLED[element.type];
    if (!kind || !('style' in element) || typeof element.style !== 'string') continue;
    const { style } = element;
    const defined = own<unknown>(named[kind], style.toLowerCase());
    Reflect.set(
      styles[kind],
      style,
      defined ?? (kind === 'number' ? numberPattern(style) : { pattern: datePattern(style) }),
    );
  }
  return styles;
}

// Message files that come from Java write `{d, date, yyyy-MM-dd}` and `{n, number, #,##0.00}`. Intl has no patterns, and
// intl-messageformat would ignore them, so they are translated here.

/** Gives Intl's formatter for the reader's locale and time zone. */
type DateFormats = (options: Intl.DateTimeFormatOptions) => Intl.DateTimeFormat;

type Field = (date: Date | number, formats: DateFormats) => string;

/** One part of a date, as Intl writes it under these options. */
function part(type: string, options: Intl.DateTimeFormatOptions): Field {
  return (date, formats) =>
    formats({ ...options, calendar: 'gregory', numberingSystem: 'latn' })
      .formatToParts(date)
      .find((found) => found.type === type)!.value;
}

function digits(width: number, type: string, options: Intl.DateTimeFormatOptions = {}): Field {
  const field = part(type, { [type]: 'numeric', ...options });
  return (date, formats) =>
    field(date, formats)
      .replace(/^0(?=.)/, '')
      .padStart(width, '0');
}

function offset(write: (hoursAndMinutes: string) => string): Field {
  const field = part('timeZoneName', { timeZoneName: 'longOffset' });
  return (date, formats) => {
    const [, sign = '+', hours = '00', minutes = '00'] = /([+−–-])\D*(\d\d)\D?(\d\d)/.exec(field(date, formats)) ?? [];
    return write(`${sign === '+' ? '+' : '-'}${hours}:${minutes}`);
  };
}

const length = (width: number): 'short' | 'long' => (width < 4 ? 'short' : 'long');

/** Each letter of a pattern, by how often it is repeated. */
const LETTERS: Record<string, ((width: number) => Field) | undefined> = {
  y: (width) => (width === 2 ? digits(2, 'year', { year: '2-digit' }) : digits(width, 'year')),
  // Beside a day, since many languages inflect the month's name there.
  M: (width) => (width < 3 ? digits(width, 'month') : part('month', { month: length(width), day: 'numeric' })),
  d: (width) => digits(width, 'day'),
  E: (width) => part('weekday', { weekday: length(width) }),
  H: (width) => digits(width, 'hour', { hourCycle: 'h23' }),
  h: (width) => digits(width, 'hour', { hourCycle: 'h12' }),
  a: () => part('dayPeriod', { hour: 'numeric', hourCycle: 'h12' }),
  m: (width) => digits(width, 'minute'),
  s: (width) => digits(width, 'second'),
  S: () => part('fractionalSecond', { fractionalSecondDigits: 3 }),
  z: (width) => part('timeZoneName', { timeZoneName: length(width) }),
  Z: () => offset((text) => text.replace(':', '')),
  X: (width) =>
    offset((text) => (text === '+00:00' ? 'Z' : ([text.slice(0, 3), text.replace(':', '')][width - 1] ?? text))),
};

/** Compiles a pattern of Java's `SimpleDateFormat`. It throws for a letter that is not followed. */
function datePattern(pattern: string): Field {
  const pieces = [...pattern.matchAll(/''|'((?:[^']|'')*)'|([A-Za-z])\2*|./gs)];
  const fields = pieces.map(([piece, quoted, letter]): Field => {
    if (letter === undefined) return () => (quoted ?? piece).replaceAll("''", "'");
    const field = LETTERS[letter];
    if (field) return field(piece.length);
    throw new Error(`the date style ${pattern} has ${letter}, which is not among ${Object.keys(LETTERS).join(' ')}`);
  });
  return (date, formats) => fields.map((field) => field(date, formats)).join('');
}

/** A pattern of Java's `DecimalFormat`: Intl's options for the digits, and the text around them. */
interface NumberPattern extends Intl.NumberFormatOptions {
  readonly prefix: string;
  readonly suffix: string;
  /** What intl-messageformat multiplies the value by. */
  readonly scale: number;
}

/** Compiles a pattern such as `#,##0.00`. It throws for anything more, such as an exponent or a second pattern. */
function numberPattern(pattern: string): NumberPattern {
  const match = /^([^#0.,;'¤‰]*)(?=\.?[#0])([#,]*[0,]*)(?:\.(0*)(#*))?([^#0.,;'¤‰]*)$/.exec(pattern);
  if (!match) throw new Error(`the number style ${pattern} is neither a name nor a pattern such as #,##0.00`);
  const [, prefix = '', whole = '', fixed = '', optional = '', suffix = ''] = match;
  return {
    prefix,
    suffix,
    scale: pattern.includes('%') ? 100 : 1,
    useGrouping: whole.includes(','),
    minimumIntegerDigits: whole.replace(/[#,]/g, '').length || 1,
    minimumFractionDigits: fixed.length,
    maximumFractionDigits: fixed.length + optional.length,
  };
}
