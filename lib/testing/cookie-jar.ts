import { parseSetCookie } from 'cookie';

interface Cookie {
  readonly pair: string;
  readonly domain: string;
  readonly withSubdomains: boolean;
  readonly path: string;
  /** In milliseconds since 1970. */
  readonly expires: number;
}

/** Keeps cookies as a browser does, by host, path and time. As on localhost, `Secure` ones are sent over HTTP too. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  /** Takes the Set-Cookie headers of the response to `url`. */
  store(headers: readonly string[], url: URL): void {
    for (const header of headers) {
      const { name, value, maxAge, expires, ...scope } = parseSetCookie(header, { decode: (text) => text });
      const domain = scope.domain?.replace(/^\./, '').toLowerCase() ?? url.hostname;
      const path = scope.path?.startsWith('/') ? scope.path : url.pathname.replace(/\/[^/]*$/, '') || '/';
      this.#cookies.set(`${domain} ${path} ${name}`, {
        pair: `${name}=${value}`,
        domain,
        withSubdomains: scope.domain !== undefined,
        path,
        expires: maxAge === undefined ? (expires?.getTime() ?? Infinity) : Date.now() + maxAge * 1000,
      });
    }
  }

  /** The `name=value` pairs for a request, those with the longest path first. */
  pairsFor({ hostname, pathname }: URL): string[] {
    return [...this.#cookies.values()]
      .filter(
        ({ domain, withSubdomains }) => hostname === domain || (withSubdomains && hostname.endsWith(`.${domain}`)),
      )
      .filter(({ path, expires }) => expires > Date.now() && `${pathname}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair);
  }
}
