import type { IntlMessageFormat } from 'intl-messageformat';
import { type MessageValues, MvcError, StartupError } from '../../api.js';
import { libraries } from '../../support/libraries.js';
import { memoize } from '../../support/memoize.js';
import { dictionary } from '../../support/objects.js';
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

/** One ICU message. Plurals follow the language that it is written in; numbers and dates follow the reader's locale. */
export class IcuMessage {
  readonly #name: string;
  readonly #compiled: IntlMessageFormat;
  /** The locale of the `format` call that is under way. */
  #reader: string;

  /** Throws a `StartupError` if the text is malformed. */
  constructor(key: string, value: string, place: string, language: string) {
    this.#name = `${quote(key)} (${place})`;
    this.#reader = language;
    const malformed = (reason: string, remedy: string): StartupError =>
      new StartupError({ code: 'INVALID_MESSAGE', place, message: `The message ${quote(key)} ${reason}.`, remedy });
    try {
      this.#compiled = new (libraries.messageFormat().IntlMessageFormat)(value, language, undefined, {
        ignoreTag: true,
        formatters: {
          getNumberFormat: (_locale, options) => numberFormat(this.#reader, options as Intl.NumberFormatOptions),
          getDateTimeFormat: (_locale, options) => dateTimeFormat(this.#reader, options),
          getPluralRules: (_locale, options) => pluralRules(language, options),
        },
      });
      // Some mistakes, such as a currency style that names no currency, show only now.
      this.#compiled.format(ANY_VALUES);
    } catch (error) {
      const reason = messageOf(error).toLowerCase().replaceAll('_', ' ').replace(/\.$/, '');
      throw malformed(`is not an ICU message (${reason})`, `Correct it. A brace that is meant as text is written '{'.`);
    }
    if ([...value.matchAll(QUOTED)].some(([, closing]) => closing === '')) {
      throw malformed('has an apostrophe before a bracket, which quotes all the rest', "Write '' for an apostrophe.");
    }
  }

  format(values: MessageValues, locale: Intl.Locale): string {
    const printable = dictionary<unknown>();
    for (const [name, value] of Object.entries(values)) printable[name] = toPrintable(value);
    this.#reader = locale.toString();
    try {
      // It gives a list of parts if a value is a Date with no format.
      return [this.#compiled.format(printable)].flat().join('');
    } catch (cause) {
      throw new MvcError('MESSAGE_FAILED', `The message ${this.#name} cannot be filled: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}

/** The library would print `false` as nothing. */
function toPrintable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(String).join(', ');
  return typeof value === 'boolean' ? String(value) : value;
}
