import type { Formats, Formatters, IntlMessageFormat } from 'intl-messageformat';
import { type MessageValues, MvcError, StartupError } from '../../api.js';
import { libraries } from '../../support/libraries.js';
import { memoize } from '../../support/memoize.js';
import { dictionary, own } from '../../support/objects.js';
import { messageOf, quote } from '../../support/text.js';
import { type DateFormats, datePattern, type NumberPattern, numberPattern } from './java-patterns.js';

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
