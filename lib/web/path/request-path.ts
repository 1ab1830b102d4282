/**
 * A request's path as every pattern sees it: split into segments, each stripped of `;matrix` parts and decoded once.
 * Doubled slashes and dot segments are resolved. A trailing slash is a last, empty segment.
 */
export class RequestPath {
  readonly segments: string[] = [];
  /** The undecoded text after each segment's first `;`, by index. Undefined if the path has none. */
  readonly matrix: (string | undefined)[] | undefined;
  /** Why the path cannot be served, if it cannot. It is still matched, since it may belong to other middleware. */
  fault: string | undefined;
  /** Whether a segment holds a `/` that was sent as `%2F`. */
  hasEncodedSlash = false;

  constructor(
    /** The path as it was sent, less any mount prefix. */
    readonly raw: string,
    keepTrailingSlash = true,
  ) {
    const { segments } = this;
    const escaped = raw.includes('%');
    const matrix = (this.matrix = raw.includes(';') ? ([] as (string | undefined)[]) : undefined);
    let segment = '';
    for (let start = raw.startsWith('/') ? 1 : 0; start <= raw.length;) {
      const slash = raw.indexOf('/', start);
      const end = slash === -1 ? raw.length : slash;
      segment = raw.slice(start, end);
      start = end + 1;

      const semicolon = matrix ? segment.indexOf(';') : -1;
      if (matrix) matrix[segments.length] = semicolon === -1 ? undefined : segment.slice(semicolon + 1);
      if (semicolon !== -1) segment = segment.slice(0, semicolon);
      if (escaped) segment = this.#decode(segment);

      if (segment === '.' || segment === '..') {
        // A proxy in front takes `..;x` for an ordinary name, so resolving it would get round the proxy's rules.
        if (semicolon !== -1) this.fault = 'a dot segment has matrix parameters';
        if (segment === '..') segments.pop();
        segment = '';
      }
      if (segment !== '') segments.push(segment);
    }
    if (segments.length === 0 || (segment === '' && keepTrailingSlash)) segments.push('');
  }

  #decode(segment: string): string {
    try {
      const decoded = decodeURIComponent(segment);
      if (decoded.includes('/')) this.hasEncodedSlash = true;
      return decoded;
    } catch {
      this.fault = 'a percent-escape is incomplete or not UTF-8';
      return segment;
    }
  }
}
