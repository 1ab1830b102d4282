import { LimitExceededError, type StrategyContext } from '../../api.js';
import { defaultLocale, namesOfLanguage, parseLocale } from '../../support/locales.js';
import { memoize } from '../../support/memoize.js';
import { commaList, splitHeaderList } from '../../support/text.js';

/** The locales in `locale.supported`. If that is empty, any locale is. */
export class SupportedLocales {
  readonly #supported: readonly Intl.Locale[];
  readonly #entryLimit: number;
  readonly #default: Intl.Locale;

  /** The best supported locale for an Accept-Language header. */
  readonly negotiate = memoize((header) => this.#best(byQuality(header, this.#entryLimit)));

  constructor(private readonly context: StrategyContext) {
    const { settings } = context;
    this.#supported = settings.parse('locale.supported', 'a list of language tags', parseLocales) ?? [];
    this.#entryLimit = settings.integer('negotiation.acceptLimit');
    this.#default = defaultLocale(settings);
  }

  /** The supported locale that stands for a tag: itself, its bare language, or another variant of that language. */
  match(tag: string | undefined): Intl.Locale | undefined {
    return tag === undefined ? undefined : this.#best([tag]);
  }

  /** The first language that is supported decides. Within it, a variant that was asked for beats one that was not. */
  #best(tags: readonly string[]): Intl.Locale | undefined {
    const wishes = tags.flatMap((tag) => parseLocale(tag) ?? []);
    if (this.#supported.length === 0) return this.#translated(wishes) ?? wishes[0];

    const relatedTo = (wish: Intl.Locale): Intl.Locale[] =>
      namesOfLanguage(wish).flatMap((name) => this.#supported.filter(({ language }) => language === name));
    const wish = wishes.find((locale) => relatedTo(locale).length > 0);
    if (!wish) return undefined;
    const related = relatedTo(wish);
    const readable = related.filter((locale) => locale.maximize().script === wish.maximize().script);
    const names = [...wishes.map((locale) => locale.baseName), wish.language];
    const [named] = names.flatMap((name) => readable.filter((locale) => locale.baseName === name));
    return named ?? readable[0] ?? related[0];
  }

  /** The first wish that there are messages for, unless the default language, in which the base texts are, comes before it. */
  #translated(wishes: readonly Intl.Locale[]): Intl.Locale | undefined {
    for (const wish of wishes) {
      if (wish.language === this.#default.language) return undefined;
      if (this.context.strategies.MessageSource.maySpeak(wish)) return wish;
    }
    return undefined;
  }
}

function parseLocales(text: string): Intl.Locale[] | undefined {
  const locales = commaList(text).map(parseLocale);
  return locales.every((locale) => locale !== undefined) ? locales : undefined;
}

/** The tags of an Accept-Language header, most wanted first, without those that it refuses. */
function byQuality(header: string, limit: number): string[] {
  const entries = splitHeaderList(header);
  if (entries.length > limit) {
    throw new LimitExceededError('negotiation.acceptLimit', `Accept-Language has more than ${limit} entries`);
  }
  return entries
    .map((entry) => ({ tag: entry.split(';', 1)[0]!, quality: Number(/;\s*q\s*=([^;]*)/i.exec(entry)?.[1] ?? 1) }))
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality)
    .map(({ tag }) => tag);
}
