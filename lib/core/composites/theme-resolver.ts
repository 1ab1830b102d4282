import type { Context } from 'koa';
import { andThen, type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { Composite, type Strategy } from './strategy.js';

/** Says which theme a request's pages are in. */
export interface ThemeResolver extends Strategy {
  /** The theme's name, or `undefined` to leave it to the next resolver. */
  resolveTheme(ctx: Context): Awaitable<string | undefined>;
  /** Remembers a choice for later requests. It may be async. */
  setTheme?(ctx: Context, theme: string): unknown;
}

/** Takes the theme from the first resolver that has one, and keeps a choice with the first that can. */
export class ThemeResolvers extends Composite<ThemeResolver> {
  /** If no resolver answers, the theme is `theme.default`. */
  resolveTheme(ctx: Context): Awaitable<string> {
    const theme = firstAnswer(this.members, (resolver) => resolver.resolveTheme(ctx));
    return andThen(theme, (name) => name ?? ctx.mvc.context.settings.string('theme.default'));
  }

  setTheme(ctx: Context, theme: string): Awaitable<void> {
    const resolver = this.members.find((member) => member.setTheme !== undefined);
    if (resolver) return andThen(resolver.setTheme!(ctx, theme), () => {});
    throw new MvcError('NOT_CHANGEABLE', 'No ThemeResolver can keep a choice. List koa-webmvc#CookieThemeResolver.');
  }
}
