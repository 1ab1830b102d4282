import { memoize } from './memoize.js';

const MAX_TAG_LENGTH = 64;

/** Reads `de-CH` or `de_CH`; `undefined` if the text is not a language tag. */
export function parseLocale(text: string): Intl.Locale | undefined {
  try {
    return text.length > MAX_TAG_LENGTH ? undefined : new Intl.Locale(text.trim().replaceAll('_', '-'));
  } catch {
    return undefined;
  }
}

const NORWEGIAN = ['no', 'nb', 'nn'];

/** A locale's language, then its other codes. Intl replaces old codes such as `iw`, but keeps these three apart. */
export function namesOfLanguage({ language }: Intl.Locale): string[] {
  return [...new Set([language, ...(NORWEGIAN.includes(language) ? NORWEGIAN : [])])];
}

/** Reads a name such as `Europe/Berlin`, in any case; `undefined` if there is no such time zone. */
export const parseTimeZone = memoize((text): string | undefined => {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: text }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
});

/** The setting `locale.default`. */
export function defaultLocale(settings: {
  parse(key: string, expected: string, parse: typeof parseLocale): Intl.Locale | undefined;
}): Intl.Locale {
  const locale = settings.parse('locale.default', 'a language tag such as en or de-CH', parseLocale);
  return locale ?? new Intl.Locale('en');
}
