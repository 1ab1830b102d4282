import type { Context } from 'koa';
import { libraries } from '../../support/libraries.cjs';
import { headerText } from '../../support/requests.js';

/** The request's cookies, unquoted and decoded, in an object that inherits nothing. Signatures are not checked. */
export function readCookies(ctx: Context, decode = decodeCookie): Record<string, string | undefined> {
  return libraries.cookie().parseCookie(headerText(ctx.req.headers.cookie ?? ''), {
    decode: (raw) => decode(raw.replace(/^"(.*)"$/s, '$1')),
  });
}

/** Text whose escapes are not UTF-8 was not percent-encoded by whoever set it, and stays as it is. */
export function decodeCookie(text: string): string {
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
