const MAX_TAG_LENGTH = 64;

/** Reads `de-CH` or `de_CH`; `undefined` if the text is not a language tag. */
export function parseLocale(text: string): Intl.Locale | undefined {
  try {
    return text.length > MAX_TAG_LENGTH ? undefined : new Intl.Locale(text.trim().replaceAll('_', '-'));
  } catch {
    return undefined;
  }
}

/** The setting `locale.default`. */
export function defaultLocale(settings: {
  parse(key: string, expected: string, parse: typeof parseLocale): Intl.Locale | undefined;
}): Intl.Locale {
  const locale = settings.parse('locale.default', 'a language tag such as en or de-CH', parseLocale);
  return locale ?? new Intl.Locale('en');
}
