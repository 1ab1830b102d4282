import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type MessageSource, type MessageValues, StartupError, type StrategyContext } from '../../api.js';
import { readProperties } from '../../toolkit.js';
import { isMissing } from '../../support/files.js';
import { defaultLocale, namesOfLanguage, parseLocale } from '../../support/locales.js';
import { memoize } from '../../support/memoize.js';
import { IcuMessage } from './icu-message.js';

const FILE_NAME = /^messages(?:[_-](.+))?\.properties$/i;
const DEFAULT_FOLDER = 'messages';
const BASE = '';

/** Reads ICU messages from `messages.properties`, `messages_de.properties` and the like in `messages.folder`, at start-up. */
export class PropertiesMessageSource implements MessageSource {
  readonly knownKeys = new Set<string>();
  /** Each file's messages, by its language tag. */
  readonly #files = new Map<string, Map<string, IcuMessage>>();
  readonly #filesFor = memoize((tag) =>
    fallbacksOf(new Intl.Locale(tag), [...this.#files.keys()]).flatMap((name) => this.#files.get(name) ?? []),
  );

  constructor(private readonly context: StrategyContext) {
    const folder = context.settings.path('messages.folder');
    if (folder === undefined) return;
    for (const name of this.#list(folder)) {
      const [matched, suffix] = FILE_NAME.exec(name) ?? [];
      const file = join(folder, name);
      if (matched) context.problems.check(file, () => this.#read(file, suffix));
    }
  }

  getMessage(key: string, values: MessageValues, locale: Intl.Locale, timeZone?: string): string | undefined {
    const messages = this.#filesFor(locale.baseName).find((file) => file.has(key));
    return messages?.get(key)!.format(values, locale, timeZone);
  }

  speaks(locale: Intl.Locale): boolean {
    return this.#filesFor(locale.baseName).some((file) => file !== this.#files.get(BASE));
  }

  #list(folder: string): string[] {
    try {
      return readdirSync(folder).sort();
    } catch (error) {
      if (!isMissing(error as NodeJS.ErrnoException)) throw error;
      // Only the default may be absent.
      const expected = `a folder that exists, which ${folder} is not`;
      this.context.settings.parse('messages.folder', expected, (text) => text === DEFAULT_FOLDER || undefined);
      return [];
    }
  }

  #read(file: string, suffix: string | undefined): void {
    const { settings, problems } = this.context;
    const tag = suffix === undefined ? BASE : parseLocale(suffix)?.baseName;
    if (tag === undefined || this.#files.has(tag)) {
      const message = tag === undefined ? `${suffix} is not a language tag.` : 'Another file has the same language.';
      throw StartupError.of(
        'INVALID_MESSAGE',
        message,
        'Keep one file for each, named like messages_de_CH.properties.',
      );
    }
    const messages = new Map<string, IcuMessage>();
    this.#files.set(tag, messages);
    const language = tag === BASE ? defaultLocale(settings).baseName : tag;
    for (const { key, value, place } of readProperties(pathToFileURL(file), { keepQuotes: true })) {
      this.knownKeys.add(key);
      problems.check(place, () => messages.set(key, new IcuMessage(key, String(value), place, language)));
    }
  }
}

/** The tags whose files serve a locale, nearest first. */
function fallbacksOf(locale: Intl.Locale, files: readonly string[]): string[] {
  const { baseName, region } = locale;
  const { script, region: likelyRegion } = locale.maximize();
  const scriptOf = (tag: string): string | undefined => new Intl.Locale(tag).maximize().script;
  const tags = namesOfLanguage(locale).flatMap((language) => {
    // Where the script is at issue, as in `zh-Hant` or `zh-HK`, any file in that script is nearer than one in another.
    const regional = files.filter((file) => file.startsWith(`${language}-`));
    const inScript =
      locale.script !== undefined || script !== scriptOf(language)
        ? [language, `${language}-${likelyRegion}`, ...regional].filter(
            (tag) => files.includes(tag) && scriptOf(tag) === script,
          )
        : [];
    return [`${language}-${script}-${region}`, `${language}-${region}`, `${language}-${script}`, ...inScript, language];
  });
  return [baseName, ...tags, BASE];
}
