import type { Context } from 'koa';
import type { LocaleResolver, StrategyContext } from '../../api.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { defaultLocale } from '../../support/locales.js';
import { readCookies, writePreference } from '../shared/cookies.js';
import { readState, updateState } from '../shared/session.js';
import { SupportedLocales } from '../shared/supported-locales.js';

/** Takes the best of `locale.supported` from the Accept-Language header. */
export class AcceptLanguageLocaleResolver implements LocaleResolver {
  readonly #locales: SupportedLocales;

  constructor(context: StrategyContext) {
    this.#locales = new SupportedLocales(context);
  }

  resolveLocale(ctx: Context): Intl.Locale | undefined {
    return fromHeader(ctx, this.#locales);
  }
}

/** Keeps a visitor's locale in the cookie that `locale.cookie` names, and time zone in one beside it. If it is last, it falls back on Accept-Language. */
export class CookieLocaleResolver implements LocaleResolver {
  readonly #locales: SupportedLocales;
  readonly #cookie: string;
  readonly #lifetime: number;

  constructor(context: StrategyContext) {
    const { settings } = context;
    this.#locales = new SupportedLocales(context);
    this.#cookie = settings.string('locale.cookie');
    this.#lifetime = settings.duration('locale.cookieMaxAge');
  }

  resolveLocale(ctx: Context): Intl.Locale | undefined {
    ctx.vary('Cookie');
    return this.#locales.match(readCookies(ctx)[this.#cookie]) ?? lastResort(this, ctx, this.#locales);
  }

  setLocale(ctx: Context, locale: Intl.Locale): void {
    writePreference(ctx, this.#cookie, locale.toString(), this.#lifetime);
  }

  resolveTimeZone(ctx: Context): string | undefined {
    ctx.vary('Cookie');
    return readCookies(ctx)[`${this.#cookie}-zone`];
  }

  setTimeZone(ctx: Context, timeZone: string): void {
    writePreference(ctx, `${this.#cookie}-zone`, timeZone, this.#lifetime);
  }
}

/** Keeps a visitor's locale and time zone in the session. If it is last, it falls back on Accept-Language. */
export class SessionLocaleResolver implements LocaleResolver {
  readonly #locales: SupportedLocales;

  constructor(context: StrategyContext) {
    this.#locales = new SupportedLocales(context);
  }

  resolveLocale(ctx: Context): Awaitable<Intl.Locale | undefined> {
    return andThen(readState(ctx, 'SessionLocaleResolver'), ({ locale }) => {
      ctx.vary('Cookie');
      return this.#locales.match(locale) ?? lastResort(this, ctx, this.#locales);
    });
  }

  setLocale(ctx: Context, locale: Intl.Locale): Awaitable<void> {
    return updateState(ctx, 'SessionLocaleResolver', () => ({ locale: locale.toString() }));
  }

  resolveTimeZone(ctx: Context): Awaitable<string | undefined> {
    ctx.vary('Cookie');
    return andThen(readState(ctx), ({ timeZone }) => timeZone);
  }

  setTimeZone(ctx: Context, timeZone: string): Awaitable<void> {
    return updateState(ctx, 'SessionLocaleResolver', () => ({ timeZone }));
  }
}

/** Always gives `locale.default`. */
export class FixedLocaleResolver implements LocaleResolver {
  readonly #locale: Intl.Locale;

  constructor({ settings }: StrategyContext) {
    this.#locale = defaultLocale(settings);
  }

  resolveLocale(): Intl.Locale {
    return this.#locale;
  }
}

function fromHeader(ctx: Context, locales: SupportedLocales): Intl.Locale | undefined {
  ctx.vary('Accept-Language');
  return locales.negotiate(ctx.get('Accept-Language'));
}

/** For a visitor who has not chosen: the header decides, unless another resolver follows this one. */
function lastResort(resolver: LocaleResolver, ctx: Context, locales: SupportedLocales): Intl.Locale | undefined {
  const isLast = ctx.mvc.context.strategies.LocaleResolver.members.at(-1) === resolver;
  return isLast ? fromHeader(ctx, locales) : undefined;
}
