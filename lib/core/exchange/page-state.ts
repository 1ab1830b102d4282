import type { Context } from 'koa';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { parseTimeZone } from '../../support/locales.js';
import { quote } from '../../support/text.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import type { BindingResult } from '../model/binding-result.js';
import { Model, RedirectAttributes } from '../model/model.js';
import { callerOf } from './caller.js';

/** The part of `ctx.mvc` that only pages and translated texts need. A forward shares it. */
export class PageState {
  readonly model = new Model();
  readonly redirectAttributes = new RedirectAttributes();
  readonly bindingResults = new Map<string, BindingResult>();
  #flashTaken = false;
  #locale: Awaitable<Intl.Locale> | undefined;
  #timeZone: Awaitable<string> | undefined;
  #theme: Awaitable<string> | undefined;

  takeFlash(ctx: Context): Awaitable<void> {
    if (this.#flashTaken) return;
    this.#flashTaken = true;
    return andThen(ctx.mvc.context.strategies.FlashMapManager.take(ctx), (flash) => this.model.addMissing(flash ?? {}));
  }

  getLocale(ctx: Context): Awaitable<Intl.Locale> {
    return (this.#locale ??= callerOf(ctx)?.locale?.() ?? ctx.mvc.context.strategies.LocaleResolver.resolveLocale(ctx));
  }

  setLocale(ctx: Context, locale: Intl.Locale | string): Awaitable<void> {
    const chosen = (this.#locale = new Intl.Locale(locale.toString().replaceAll('_', '-')));
    return ctx.mvc.context.strategies.LocaleResolver.setLocale(ctx, chosen);
  }

  getTimeZone(ctx: Context): Awaitable<string> {
    const { LocaleResolver } = ctx.mvc.context.strategies;
    return (this.#timeZone ??= callerOf(ctx)?.timeZone() ?? LocaleResolver.resolveTimeZone(ctx));
  }

  setTimeZone(ctx: Context, name: string): Awaitable<void> {
    const timeZone = parseTimeZone(name);
    if (timeZone === undefined) throw new MalformedRequestError(`There is no time zone ${quote(name)}.`);
    this.#timeZone = timeZone;
    return ctx.mvc.context.strategies.LocaleResolver.setTimeZone(ctx, timeZone);
  }

  getTheme(ctx: Context): Awaitable<string> {
    return (this.#theme ??= ctx.mvc.context.strategies.ThemeResolver.resolveTheme(ctx));
  }

  setTheme(ctx: Context, theme: string): Awaitable<void> {
    this.#theme = theme;
    return ctx.mvc.context.strategies.ThemeResolver.setTheme(ctx, theme);
  }
}
