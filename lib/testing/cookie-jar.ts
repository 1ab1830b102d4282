import { isIP } from 'node:net';
import { parseSetCookie, type SetCookie } from 'cookie';

/** The most bytes of name and value that a browser keeps. */
const LARGEST = 4096;
/** A browser cuts a longer life to 400 days. */
const LONGEST = 400 * 24 * 3600 * 1000;

interface Cookie {
  readonly pair: string;
  readonly domain: string;
  readonly withSubdomains: boolean;
  readonly path: string;
  readonly secure: boolean;
  /** In milliseconds since 1970. */
  readonly expires: number;
}

/** Keeps cookies by the rules of a browser (RFC 6265bis). */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  /** Takes the Set-Cookie headers of the response to `url`. */
  store(headers: readonly string[], url: URL): void {
    for (const header of headers) {
      const given = parseSetCookie(header, { decode: (text) => text });
      const { name, value = '', maxAge, secure = false } = given;
      const named = given.domain?.replace(/^\./, '').toLowerCase() || undefined;
      if (isRefused(given, named, url)) continue;
      const [domain, withSubdomains] = [named ?? url.hostname, named !== undefined];
      const path = given.path?.startsWith('/') ? given.path : url.pathname.replace(/\/[^/]*$/, '') || '/';
      const end = maxAge === undefined ? given.expires?.getTime() : Date.now() + maxAge * 1000;
      const expires = end === undefined ? Infinity : Math.min(end, Date.now() + LONGEST);
      const key = `${domain} ${withSubdomains} ${path} ${name}`;
      if (this.#cookies.get(key)?.secure && !isSecure(url)) continue;
      this.#cookies.set(key, {
        pair: name ? `${name}=${value}` : value,
        domain,
        withSubdomains,
        path,
        secure,
        expires,
      });
    }
  }

  /** The `name=value` pairs for a request, those with the longest path first. */
  pairsFor(url: URL): string[] {
    const { hostname, pathname } = url;
    return [...this.#cookies.values()]
      .filter(({ domain, withSubdomains }) => (withSubdomains ? isWithin(hostname, domain) : hostname === domain))
      .filter(({ path }) => pathname === path || pathname.startsWith(path.replace(/\/?$/, '/')))
      .filter(({ secure, expires }) => expires > Date.now() && (!secure || isSecure(url)))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair);
  }
}

/** Whether a browser drops the cookie. */
function isRefused(cookie: SetCookie, domain: string | undefined, url: URL): boolean {
  const { name, value = '', secure } = cookie;
  const size = name.length + value.length;
  const needsSecure = cookie.sameSite === 'none' || cookie.partitioned || /^__(?:secure|host|http)-/i.test(name);
  return (
    size === 0 ||
    size > LARGEST ||
    (domain !== undefined && !isWithin(url.hostname, domain)) ||
    (secure ? !isSecure(url) : needsSecure) ||
    (/^__host-/i.test(name) && (domain !== undefined || cookie.path !== '/')) ||
    (/^__(?:host-)?http-/i.test(name) && !cookie.httpOnly)
  );
}

/** A top-level domain and a part of an IP address cover no host but themselves. */
function isWithin(host: string, domain: string): boolean {
  return host === domain || (host.endsWith(`.${domain}`) && domain.includes('.') && !isIP(host));
}

/** A browser trusts its own machine without TLS. */
function isSecure({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || /(?:^|\.)localhost$|^127(?:\.\d+){3}$|^\[::1\]$/.test(hostname);
}
