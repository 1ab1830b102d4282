import { andThen, type Awaitable } from '../../support/awaitable.js';
import type { MessageValues } from '../composites/message-source.js';
import type { BindingResult } from '../model/binding-result.js';
import type { DataBinder } from '../model/data-binder.js';
import { type Model, type RedirectAttributes, SessionStatus, type View } from '../model/model.js';
import { PageState } from './page-state.js';
import { RoutedExchange } from './routed-exchange.js';

/** The part of `ctx.mvc` that server-rendered pages need: the view, its model, flash attributes, locale and theme. */
export class PageExchange extends RoutedExchange {
  /** The binder that `@InitBinder` methods are setting up. */
  binder: DataBinder | undefined;
  /** What is rendered after `postHandle`. */
  view: string | View | undefined;
  #sessionStatus: SessionStatus | undefined;
  #page: PageState | undefined = this.forwarder && this.forwarder.#page;

  get model(): Model {
    return this.#pageState.model;
  }

  get redirectAttributes(): RedirectAttributes {
    return this.#pageState.redirectAttributes;
  }

  get sessionStatus(): SessionStatus {
    return (this.#sessionStatus ??= new SessionStatus());
  }

  /** The outcome of binding each model attribute, by its name. */
  get bindingResults(): Map<string, BindingResult> {
    return this.#pageState.bindingResults;
  }

  /** Moves the flash attributes that were left for this URL into the model, once. */
  takeFlash(): Awaitable<void> {
    return this.#pageState.takeFlash(this.ctx);
  }

  /** @internal Whether a model, flash attributes or the like exist. */
  get hasPage(): boolean {
    return this.#page !== undefined;
  }

  get #pageState(): PageState {
    return (this.#page ??= new PageState());
  }

  /** The locale, from the `LocaleResolver`s or the latest {@link setLocale}. */
  locale(): Awaitable<Intl.Locale> {
    return this.#pageState.getLocale(this.ctx);
  }

  /** Changes the locale for this request and, through the `LocaleResolver`, for later ones. */
  setLocale(locale: Intl.Locale | string): Awaitable<void> {
    return this.#pageState.setLocale(this.ctx, locale);
  }

  /** The message for a key in the request's locale, with its `{placeholders}` filled. It throws if there is none. */
  message(key: string, values?: MessageValues): Awaitable<string> {
    return andThen(this.context.strategies.MessageSource.translator(this.ctx), (translate) => translate(key, values));
  }

  /** The theme's name, from the `ThemeResolver`s or the latest {@link setTheme}. */
  theme(): Awaitable<string> {
    return this.#pageState.getTheme(this.ctx);
  }

  /** Changes the theme for this request and, through the `ThemeResolver`, for later ones. */
  setTheme(theme: string): Awaitable<void> {
    return this.#pageState.setTheme(this.ctx, theme);
  }
}
