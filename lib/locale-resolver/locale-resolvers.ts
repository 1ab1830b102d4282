import type { Context } from 'koa';
import { readCookies, writePreference } from '../http/cookies.js';
import { readState, requireSession, updateState } from '../session/session.js';
import type { StrategyContext } from '../strategy-context.js';
import type { LocaleResolver } from './locale-resolver.js';
import { SupportedLocales } from './supported-locales.js';

/** Takes the best of `locale.supported` from the Accept-Language header. */
export class AcceptLanguageLocaleResolver implements LocaleResolver {
  protected readonly locales: SupportedLocales;

  constructor(private readonly context: StrategyContext) {
    this.locales = new SupportedLocales(context.settings);
  }

  resolveLocale(ctx: Context): Intl.Locale | undefined {
    ctx.vary('Accept-Language');
    return this.locales.negotiate(ctx.get('Accept-Language'));
  }

  /** The locale that a visitor chose. If there is none and no other resolver follows, the header decides. */
  protected chosen(tag: string | undefined, ctx: Context): Intl.Locale | undefined {
    ctx.vary('Cookie');
    const isLast = this.context.strategies.LocaleResolver.members.at(-1) === this;
    return (
      this.locales.match(tag) ??
      (isLast ? AcceptLanguageLocaleResolver.prototype.resolveLocale.call(this, ctx) : undefined)
    );
  }
}

/** Keeps a visitor's choice in the cookie that `locale.cookie` names. */
export class CookieLocaleResolver extends AcceptLanguageLocaleResolver {
  readonly #cookie: string;
  readonly #lifetime: number;

  constructor(context: StrategyContext) {
    super(context);
    this.#cookie = context.settings.string('locale.cookie');
    this.#lifetime = context.settings.duration('locale.cookieMaxAge');
  }

  override resolveLocale(ctx: Context): Intl.Locale | undefined {
    return this.chosen(readCookies(ctx)[this.#cookie], ctx);
  }

  setLocale(ctx: Context, locale: Intl.Locale): void {
    writePreference(ctx, this.#cookie, locale.toString(), this.#lifetime);
  }
}

/** Keeps a visitor's choice in the session. */
export class SessionLocaleResolver extends AcceptLanguageLocaleResolver {
  override resolveLocale(ctx: Context): Intl.Locale | undefined {
    if (ctx['session'] === undefined) requireSession(ctx, 'SessionLocaleResolver');
    return this.chosen(readState(ctx).locale, ctx);
  }

  setLocale(ctx: Context, locale: Intl.Locale): void {
    updateState(ctx, 'SessionLocaleResolver', { locale: locale.toString() });
  }
}

/** Always gives `locale.default`. */
export class FixedLocaleResolver implements LocaleResolver {
  readonly #locale: Intl.Locale | undefined;

  constructor({ settings }: StrategyContext) {
    this.#locale = new SupportedLocales(settings).fallback;
  }

  resolveLocale(): Intl.Locale | undefined {
    return this.#locale;
  }
}
