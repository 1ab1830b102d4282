import type { Settings } from '../config/settings.js';
import { splitHeaderList } from '../http/accept.js';
import { LimitExceededError } from '../errors/input-errors.js';
import { memoize } from '../support/memoize.js';
import { commaList } from '../support/text.js';

/** Reads `de-CH` or `de_CH`; `undefined` if the text is not a language tag. */
export function parseLocale(text: string): Intl.Locale | undefined {
  try {
    return text.length > 64 ? undefined : new Intl.Locale(text.trim().replaceAll('_', '-'));
  } catch {
    return undefined;
  }
}

/** The locales in `locale.supported`. If that is empty, any locale is. */
export class SupportedLocales {
  readonly fallback: Intl.Locale | undefined;
  readonly #supported: readonly Intl.Locale[];
  /** The best supported locale for an Accept-Language header. */
  readonly negotiate: (header: string) => Intl.Locale | undefined;

  constructor(settings: Settings) {
    this.fallback = settings.parse('locale.default', 'a language tag such as en or de-CH', parseLocale);
    this.#supported =
      settings.parse('locale.supported', 'a list of language tags', (text) => {
        const locales = commaList(text).map(parseLocale);
        return locales.every((locale) => locale !== undefined) ? locales : undefined;
      }) ?? [];
    const limit = settings.integer('negotiation.acceptLimit');
    this.negotiate = memoize((header) => {
      for (const tag of byQuality(header, limit)) {
        const locale = this.match(tag);
        if (locale) return locale;
      }
      return undefined;
    });
  }

  /** The supported locale that stands for a tag: itself, its bare language, or another variant of that language. */
  match(tag: string | undefined): Intl.Locale | undefined {
    const wanted = tag === undefined ? undefined : parseLocale(tag);
    if (!wanted || this.#supported.length === 0) return wanted;
    const related = this.#supported.filter((locale) => locale.language === wanted.language);
    const sameScript = related.filter((locale) => locale.maximize().script === wanted.maximize().script);
    const find = (name: string): Intl.Locale | undefined => sameScript.find((locale) => locale.baseName === name);
    return find(wanted.baseName) ?? find(wanted.language) ?? sameScript[0] ?? related[0];
  }
}

function byQuality(header: string, limit: number): string[] {
  const entries = splitHeaderList(header);
  if (entries.length > limit)
    throw new LimitExceededError('negotiation.acceptLimit', `Accept-Language has more than ${limit} entries`);
  return entries
    .map((entry) => ({ tag: entry.split(';', 1)[0]!, quality: Number(/;\s*q\s*=([^;]*)/i.exec(entry)?.[1] ?? 1) }))
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality)
    .map(({ tag }) => tag);
}
