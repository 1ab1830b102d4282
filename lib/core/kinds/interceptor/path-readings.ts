import type { Context } from 'koa';

type Segments = readonly string[];

/** Every path that the handler may take the request for. An interceptor runs if it covers any of them. */
export function readingsOf(ctx: Context): Segments[] {
  const { path, pattern, aliases } = ctx.mvc;
  const readings = [path.segments, ...(aliases ?? [])];
  // A mapping that reported neither may have matched `ctx.path`, in which `/admin/..` begins with `/admin`.
  if (!pattern && !aliases && /\/(?:\.|%2e)/i.test(path.raw)) readings.push(splitAsSent(path.raw));
  if (!aliases && !path.hasEncodedSlash) return readings;
  // A handler that joins a variable to a path of its own takes %2F for a separator, and `..` for the parent.
  return [...readings, ...readings.filter(isUnresolved).map(resolve)];
}

/** The decoded segments of a path, with its dot segments, doubled slashes and `;` parts left in place. */
export function splitAsSent(path: string, keepTrailingSlash = true): string[] {
  const segments = path.replace(/^\//, '').split('/').map(decode);
  if (!keepTrailingSlash && segments.length > 1 && segments.at(-1) === '') segments.pop();
  return segments;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    // The dispatcher refuses such a path before any interceptor runs.
    return segment;
  }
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
