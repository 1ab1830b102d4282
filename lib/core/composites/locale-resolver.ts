import type { Context } from 'koa';
import { andThen, type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { defaultLocale, parseLocale } from '../../support/locales.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Composite, type Strategy } from './strategy.js';

/** Says which locale a request is in. */
export interface LocaleResolver extends Strategy {
  /** The locale. `undefined`, or text that is no language tag, leaves it to the next resolver. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale | string | undefined>;
  /** Remembers a choice for later requests. It may be async. */
  setLocale?(ctx: Context, locale: Intl.Locale): unknown;
}

/** Takes the locale from the first resolver that has one, and keeps a choice with the first that can. */
export class LocaleResolvers extends Composite<LocaleResolver> {
  /** If no resolver answers, the locale is `locale.default`. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale> {
    const answer = firstAnswer(this.members, (resolver) =>
      andThen(resolver.resolveLocale(ctx), (given) => (typeof given === 'string' ? parseLocale(given) : given)),
    );
    return andThen(answer, (locale) => locale ?? defaultLocale(ctx.mvc.context.settings));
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
