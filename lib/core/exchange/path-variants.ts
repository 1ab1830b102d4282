import { own } from '../../support/objects.js';
import { splitAsSent } from '../../support/url-text.js';
import type { PathPattern } from '../../web/path/path-pattern.js';
import type { RequestPath } from '../../web/path/request-path.js';

type Segments = readonly string[];

/** What a mapping has reported on `ctx.mvc`. */
interface Match {
  readonly path: RequestPath;
  readonly pattern: PathPattern | undefined;
  readonly variables: Readonly<Record<string, string>>;
  readonly aliases: readonly Segments[] | undefined;
}

/** `{name}` and `{name:regex}`, or a router's `:name`. */
const VARIABLE = /\{([\w$-]+)(?::[^{}]*)?\}|:([\w$]+)/g;
const WILDCARD = /[{}*?:()[\]\\^+]/;

/** Every path that the handler may take the request for. `route` is the text that its mapping gave to `matched`. */
export function pathVariants(match: Match, route: string | undefined, keepTrailingSlash: boolean): Segments[] {
  const { path, pattern, aliases } = match;
  const variants = [path.segments, ...(aliases ?? [])];
  // A mapping that reported neither may have matched `ctx.path`, in which `/admin/..` begins with `/admin`.
  if (!pattern && !aliases && /\/(?:\.|%2e)/i.test(path.raw)) variants.push(splitAsSent(path.raw));
  if (route?.startsWith('/') && !pattern?.match(path.segments)) {
    const named = pathNamedBy(splitAsSent(route, keepTrailingSlash), match.variables, variants);
    if (named) variants.push(named);
  }
  if (variants.length === 1 && !path.hasEncodedSlash) return variants;
  // A handler that joins a variable to a path of its own takes %2F for a separator, and `..` for the parent.
  return [...variants, ...variants.filter(isUnresolved).map(resolve)];
}

/**
 * A mapping may serve `/rpc` and report the route `/admin/purge`. This gives that route with its variables filled in,
 * unless it agrees with a known path as far as it can be read, which is up to its first wildcard.
 */
function pathNamedBy(route: Segments, variables: Match['variables'], known: readonly Segments[]): Segments | undefined {
  const fill = (segment: string, write: (value: string) => string): string =>
    segment.replace(VARIABLE, (text, ours?: string, routers?: string) => {
      const value = own(variables, ours ?? routers!);
      return value === undefined ? text : write(value);
    });
  const filled = route.map((segment) => fill(segment, String));
  const wildcard = route.findIndex((segment) => WILDCARD.test(fill(segment, () => '')));
  const agrees = (path: Segments): boolean =>
    wildcard === -1
      ? path.length === filled.length && filled.every((segment, index) => segment === path[index])
      : filled.slice(0, wildcard).every((segment, index) => segment === path[index]);
  return known.some(agrees) ? undefined : filled;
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
