import type { Context } from 'koa';
import type { Settings, StrategyContext, ThemeResolver } from '../../api.js';
import { readCookies, writePreference } from '../shared/cookies.js';

const PLAIN_NAME = /^[\w-]{1,64}$/;

/** Keeps a theme's name if `theme.supported` lists it or, where that is empty, if it is safe in a path and in markup. */
export function themeFilter(settings: Settings): (name: string | undefined) => string | undefined {
  const supported = settings.list('theme.supported');
  const permits = (name: string): boolean => (supported.length > 0 ? supported.includes(name) : PLAIN_NAME.test(name));
  return (name) => (name !== undefined && permits(name) ? name : undefined);
}

/** Always gives `theme.default`. */
export class FixedThemeResolver implements ThemeResolver {
  readonly #theme: string;

  constructor({ settings }: StrategyContext) {
    this.#theme = settings.string('theme.default');
  }

  resolveTheme(): string {
    return this.#theme;
  }
}

/** Keeps a visitor's choice in the cookie that `theme.cookie` names. */
export class CookieThemeResolver implements ThemeResolver {
  readonly #cookie: string;
  readonly #lifetime: number;
  readonly #filter: ReturnType<typeof themeFilter>;

  constructor({ settings }: StrategyContext) {
    this.#cookie = settings.string('theme.cookie');
    this.#lifetime = settings.duration('theme.cookieMaxAge');
    this.#filter = themeFilter(settings);
  }

  resolveTheme(ctx: Context): string | undefined {
    ctx.vary('Cookie');
    return this.#filter(readCookies(ctx)[this.#cookie]);
  }

  setTheme(ctx: Context, theme: string): void {
    writePreference(ctx, this.#cookie, theme, this.#lifetime);
  }
}
