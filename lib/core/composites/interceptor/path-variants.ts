import type { Context } from 'koa';
import { splitAsSent } from '../../../support/url-text.js';

type Segments = readonly string[];

/** Every path that the handler may take the request for. An interceptor runs if it covers any of them. */
export function pathVariants(ctx: Context): Segments[] {
  const { path, pattern, aliases } = ctx.mvc;
  const variants = [path.segments, ...(aliases ?? [])];
  // A mapping that reported neither may have matched `ctx.path`, in which `/admin/..` begins with `/admin`.
  if (!pattern && !aliases && /\/(?:\.|%2e)/i.test(path.raw)) variants.push(splitAsSent(path.raw));
  if (!aliases && !path.hasEncodedSlash) return variants;
  // A handler that joins a variable to a path of its own takes %2F for a separator, and `..` for the parent.
  return [...variants, ...variants.filter(isUnresolved).map(resolve)];
}

function isUnresolved(segments: Segments): boolean {
  const isOdd = (segment: string): boolean => segment === '.' || segment === '..' || segment.includes('/');
  return segments.some(isOdd) || segments.slice(0, -1).includes('');
}

function resolve(segments: Segments): Segments {
  const resolved: string[] = [];
  for (const name of segments.join('/').split('/')) {
    if (name === '..') resolved.pop();
    else if (name !== '' && name !== '.') resolved.push(name);
  }
  return resolved.length > 0 ? resolved : [''];
}
