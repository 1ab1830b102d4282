/** The directives of a `Cache-Control` response header. Ages are in seconds. */
export interface CacheDirectives {
  public?: boolean;
  private?: boolean;
  noCache?: boolean;
  noStore?: boolean;
  noTransform?: boolean;
  mustRevalidate?: boolean;
  proxyRevalidate?: boolean;
  immutable?: boolean;
  maxAge?: number;
  sMaxAge?: number;
  staleWhileRevalidate?: number;
  staleIfError?: number;
}

export function formatCacheControl(directives: CacheDirectives | string): string {
  if (typeof directives === 'string') return directives;
  return Object.entries(directives)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) => {
      const name = key === 'sMaxAge' ? 's-maxage' : key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
      return value === true ? name : `${name}=${Math.max(0, Math.floor(Number(value)))}`;
    })
    .join(', ');
}
