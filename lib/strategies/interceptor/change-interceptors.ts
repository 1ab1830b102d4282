import type { Context } from 'koa';
import { type HandlerInterceptor, StartupError, type StrategyContext } from '../../api.js';
import type { Awaitable } from '../../support/awaitable.js';
import { SupportedLocales } from '../shared/supported-locales.js';
import { themeFilter } from '../theme-resolver/theme-resolvers.js';

/** Changes the locale to the one in the query's `locale.parameter`, if that is a supported one. */
export class LocaleChangeInterceptor implements HandlerInterceptor {
  readonly #parameter: string;
  readonly #locales: SupportedLocales;

  constructor(private readonly context: StrategyContext) {
    this.#parameter = context.settings.string('locale.parameter');
    this.#locales = new SupportedLocales(context);
  }

  init(): void {
    const resolvers = this.context.strategies.LocaleResolver.members;
    if (resolvers.every((resolver) => resolver.setLocale === undefined)) throw notChangeable('Locale');
  }

  preHandle({ mvc }: Context): Awaitable<void> {
    const locale = this.#locales.match(mvc.query.get(this.#parameter));
    return locale && mvc.setLocale(locale);
  }
}

/** Changes the theme to the one in the query's `theme.parameter`, if that is a supported one. */
export class ThemeChangeInterceptor implements HandlerInterceptor {
  readonly #parameter: string;
  readonly #filter: ReturnType<typeof themeFilter>;

  constructor(private readonly context: StrategyContext) {
    this.#parameter = context.settings.string('theme.parameter');
    this.#filter = themeFilter(context.settings);
  }

  init(): void {
    const resolvers = this.context.strategies.ThemeResolver.members;
    if (resolvers.every((resolver) => resolver.setTheme === undefined)) throw notChangeable('Theme');
  }

  preHandle({ mvc }: Context): Awaitable<void> {
    const theme = this.#filter(mvc.query.get(this.#parameter));
    return theme === undefined ? undefined : mvc.setTheme(theme);
  }
}

function notChangeable(what: string): StartupError {
  const remedy = `Set ${what}Resolver=koa-webmvc#Cookie${what}Resolver.`;
  return new StartupError({ code: 'NOT_CHANGEABLE', message: `No ${what}Resolver can keep a choice.`, remedy });
}
