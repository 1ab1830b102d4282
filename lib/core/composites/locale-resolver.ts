import type { Context } from 'koa';
import { andThen, type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { defaultLocale, parseLocale, parseTimeZone } from '../../support/locales.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Composite, type Strategy } from './strategy.js';

/** Says which locale and time zone a request is in. */
export interface LocaleResolver extends Strategy {
  /** The locale. `undefined`, or text that is no language tag, leaves it to the next resolver. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale | string | undefined>;
  /** Remembers a choice for later requests. It may be async. */
  setLocale?(ctx: Context, locale: Intl.Locale): unknown;
  /** A name such as `Europe/Berlin`. `undefined`, or a name that Intl does not know, leaves it to the next resolver. */
  resolveTimeZone?(ctx: Context): Awaitable<string | undefined>;
  /** Remembers a choice for later requests. It may be async. */
  setTimeZone?(ctx: Context, timeZone: string): unknown;
}

/** Takes the locale from the first resolver that has one, and keeps a choice with the first that can. */
export class LocaleResolvers extends Composite<LocaleResolver> {
  #serverZone: string | undefined;

  /** If no resolver answers, the locale is `locale.default`. */
  resolveLocale(ctx: Context): Awaitable<Intl.Locale> {
    const answer = firstAnswer(this.members, (resolver) =>
      andThen(resolver.resolveLocale(ctx), (given) => (typeof given === 'string' ? parseLocale(given) : given)),
    );
    return andThen(answer, (locale) => locale ?? defaultLocale(ctx.mvc.context.settings));
  }

  setLocale(ctx: Context, locale: Intl.Locale): Awaitable<void> {
    return andThen(this.#keeper('setLocale').setLocale!(ctx, locale), () => {});
  }

  /** If no resolver answers, the time zone is the server's. */
  resolveTimeZone(ctx: Context): Awaitable<string> {
    const answer = firstAnswer(this.members, (resolver) =>
      andThen(resolver.resolveTimeZone?.(ctx), (given) => (given ? parseTimeZone(given) : undefined)),
    );
    return andThen(answer, (timeZone) => timeZone ?? (this.#serverZone ??= serverZone()));
  }

  setTimeZone(ctx: Context, timeZone: string): Awaitable<void> {
    return andThen(this.#keeper('setTimeZone').setTimeZone!(ctx, timeZone), () => {});
  }

  #keeper(method: 'setLocale' | 'setTimeZone'): LocaleResolver {
    const resolver = this.members.find((member) => member[method] !== undefined);
    if (resolver) return resolver;
    throw new MvcError(
      'NOT_CHANGEABLE',
      'No LocaleResolver can keep a choice. List koa-webmvc#CookieLocaleResolver or koa-webmvc#SessionLocaleResolver.',
    );
  }
}

function serverZone(): string {
  // With a TZ variable that it cannot read, Intl names no zone, or one that it then refuses.
  return parseTimeZone(Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC') ?? 'UTC';
}
