import { type CacheDirectives, formatCacheControl } from '../../support/cache-control.js';
import { defineMarker } from './marker.js';

/** The directives of a `Cache-Control` response header. Ages are in seconds. */
export type CacheControl = CacheDirectives;

/**
 * The `Cache-Control` of a handler's responses, or of all of a controller's, unless they set their own. An error gets it
 * only if it forbids caching. With no directives, it turns the `cache.control` setting off.
 * @example `@CacheControl({ public: true, maxAge: 60 })`
 */
export const CacheControl = defineMarker('CacheControl', (directives: CacheControl | string): string => {
  const header = formatCacheControl(directives);
  if (!isCacheControl(header)) throw new TypeError(`${JSON.stringify(header)} is not a Cache-Control header.`);
  return header;
});

const DIRECTIVE = /^(?:(?:max-age|s-maxage|stale-[a-z-]+)=\d+|(?!max-age|s-maxage|stale-)[\w-]+(?:=[\w-]+)?)$/i;

export function isCacheControl(header: string): boolean {
  const directives = header.replace(/"[\w, -]*"/g, 'quoted').split(',');
  return header === '' || directives.every((directive) => DIRECTIVE.test(directive.replace(/^ +| +$/g, '')));
}
