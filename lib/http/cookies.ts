import type { Context } from 'koa';
import { libraries } from '../support/libraries.js';

/** The request's cookies, decoded, in an object that inherits nothing. Signatures are not checked. */
export function readCookies(ctx: Context, decode = decodeCookie): Record<string, string | undefined> {
  return libraries.cookie().parseCookie(ctx.req.headers.cookie ?? '', { decode });
}

export function decodeCookie(raw: string): string {
  const text = raw.length > 1 && raw.startsWith('"') && raw.endsWith('"') ? raw.slice(1, -1) : raw;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Remembers a visitor's preference in a cookie for the whole site. */
export function writePreference(ctx: Context, name: string, value: string, lifetime: number): void {
  const maxAge = Math.floor(lifetime / 1000);
  const options = { path: '/', maxAge, httpOnly: true, sameSite: 'lax', secure: ctx.secure } as const;
  ctx.append('Set-Cookie', libraries.cookie().stringifySetCookie(name, value, options));
}
