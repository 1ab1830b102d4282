import type { Context } from 'koa';
import { MvcError } from '../errors/mvc-error.js';
import { Composite, type Strategy } from '../strategy.js';
import { andThen, type Awaitable, firstAnswer } from '../support/awaitable.js';

/** Says which locale a request is in. */
export interface LocaleResolver extends Strategy {
  /** The locale, or `undefined` to leave it to the next resolver. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale | string | undefined>;
  /** Remembers a choice for later requests. It may be async. */
  setLocale?(ctx: Context, locale: Intl.Locale): unknown;
}

export class LocaleResolvers extends Composite<LocaleResolver> {
  /** If no resolver answers, the locale is `locale.default`. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale> {
    return andThen(
      firstAnswer(this.members, (resolver) => resolver.resolveLocale(ctx)),
      (locale) =>
        locale instanceof Intl.Locale
          ? locale
          : new Intl.Locale(locale ?? ctx.mvc.context.settings.string('locale.default').replaceAll('_', '-')),
    );
  }

  setLocale(ctx: Context, locale: Intl.Locale): Awaitable<void> {
    const resolver = this.members.find((member) => member.setLocale !== undefined);
    if (resolver) return andThen(resolver.setLocale!(ctx, locale), () => {});
    throw new MvcError(
      'NOT_CHANGEABLE',
      'No LocaleResolver can keep a choice. List koa-webmvc#CookieLocaleResolver or koa-webmvc#SessionLocaleResolver.',
    );
  }
}
