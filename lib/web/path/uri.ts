import { own, toList } from '../../support/objects.js';
import { percentEncode } from '../../support/text.js';
import { encodeUrl, encodeValue } from '../../support/url-text.js';
import { MvcError } from '../errors/mvc-error.js';
import type { PathPattern } from './path-pattern.js';
import type { Token } from './pattern-parser.js';

/** Values for a link. Those that the path does not use go into the query, where a list repeats its key. */
export type UriVariables = Readonly<Record<string, unknown>>;

/** The path that a pattern matches with these variables. Those that it does not use become the query. */
export function expandPattern(pattern: PathPattern, variables: UriVariables): string {
  const valueOf = (name: string): unknown => required(own(variables, name), name, pattern.text);
  const fill = (token: Token): string => {
    if (token.kind === 'variable') {
      const encoded = encodeValue(valueOf(token.name));
      if (token.regex?.test(decodeURIComponent(encoded)) !== false) return encoded;
      throw invalidLink(`The value of {${token.name}} does not match ${pattern.text}.`);
    }
    if (token.kind === 'text' && !token.text.includes('?')) return encodeLiteral(token.text);
    throw invalidLink(`No link can be built from ${pattern.text}, which has a wildcard.`);
  };
  const parts = pattern.segments.flatMap((segment) => {
    if (segment.kind === 'literal') return encodeLiteral(segment.text);
    if (segment.kind === 'many') {
      const rest = segment.name === undefined ? '' : String(valueOf(segment.name));
      return rest === '' ? [] : rest.replace(/^\/+/, '').split('/').map(encodeValue);
    }
    const text = segment.tokens.map(fill).join('');
    // Without this segment, the link would lead to another route.
    if (text === '') throw invalidLink(`A variable of ${pattern.text} is empty.`);
    return text;
  });
  const used = pattern.variableNames;
  const unused = Object.entries(variables).filter(([name]) => !used.includes(name));
  return appendQuery(refuseDotSegments(`/${parts.join('/')}`), unused);
}

function encodeLiteral(text: string): string {
  return percentEncode(text, /[^\w\-.~:@!$&'()*+,=]+/g);
}

/**
 * Fills each `{name}` of a URL or path, and appends the variables that are left as a query. A path stays on this host.
 * @param fallbacks Values that fill a `{name}` but are never appended.
 */
export function expandTemplate(template: string, variables: UriVariables, fallbacks: UriVariables = {}): string {
  const origin = /^[a-z][a-z\d+.-]*:(?:\/\/[^/?#]*)?/i.exec(template)?.[0] ?? '';
  const inScheme = /^[^/?#]*\{[^/?#]*:/.test(template);
  // A browser takes what follows `https:` for the host, even without the two slashes.
  const inHost = origin.includes('{') || (origin.endsWith(':') && /^https?:.*\{/i.test(template));
  if (inScheme || inHost) {
    throw invalidLink(`A variable may not choose the scheme or host of ${template}.`);
  }
  const unused = new Map(Object.entries(variables));
  const fill = (text: string): string =>
    text.replace(/\{([\p{L}\p{N}_$-]+)\}/gu, (_, name: string) => {
      unused.delete(name);
      return encodeValue(required(own(variables, name) ?? own(fallbacks, name), name, template));
    });
  const [, path = '', rest = ''] = /^([^?#]*)(.*)$/s.exec(template.slice(origin.length))!;
  const filled = path.replace(/[^/]*\{[^/]*/g, (segment) => refuseDotSegments(fill(segment)));
  return appendQuery(encodeUrl(origin + (origin ? filled : onThisHost(filled)) + fill(rest)), [...unused]);
}

function appendQuery(url: string, entries: readonly [string, unknown][]): string {
  const pairs = entries.flatMap(([name, value]) =>
    toList(value ?? undefined).map((item) => `${encodeValue(name)}=${encodeValue(item)}`),
  );
  if (pairs.length === 0) return url;
  const [, base = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(url)!;
  return `${base}${base.includes('?') ? '&' : '?'}${pairs.join('&')}${fragment}`;
}

/** A browser reads a leading `//` as the start of another host. */
function onThisHost(path: string): string {
  return path.replace(/^\/{2,}/, '/');
}

function refuseDotSegments(path: string): string {
  if (!/(?:^|\/)\.\.?(?:\/|$)/.test(path)) return path;
  throw new MvcError('INVALID_LINK', 'A path variable of a link cannot be "." or "..".', { status: 400 });
}

function required(value: unknown, name: string, template: string): unknown {
  if (value === undefined || value === null) throw invalidLink(`No value was given for {${name}} in ${template}.`);
  return value;
}

export function invalidLink(message: string): MvcError {
  return new MvcError('INVALID_LINK', message);
}
