import type { Context } from 'koa';
import { MediaType, type StrategyContext } from 'koa-webmvc';
import { Version, type VersionParser } from './version.js';

/** A place where a request can name its version. */
export interface VersionSource {
  /** Completes "Send it in …". */
  readonly label: string;
  /** The request headers that it reads, for `Vary`. */
  readonly varies?: string;
  /** What OpenAPI calls it, if it is a parameter of its own. */
  readonly input?: { readonly in: 'header' | 'query'; readonly name: string };
  /** The index of the path segment that it reads. */
  readonly segment?: number;
  /** Every text that the request has there. */
  read(ctx: Context): readonly string[];
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]*$/;
const LIST_ENTRY = /(?:[^,"]|"(?:[^"\\]|\\.?)*"?)+/gs;

/** The sources that the settings turn on. */
export function readSources(
  settings: StrategyContext['settings'],
  isSupported: (text: string) => unknown,
): VersionSource[] {
  const matching = (key: string, expected: string, form: RegExp): string | undefined =>
    settings.parse(key, expected, (text) => (form.test(text.trim()) ? text.trim() : undefined));
  const header = matching('versioning.header', "a header's name", TOKEN);
  const parameter = settings.string('versioning.parameter').trim();
  const mediaTypeParameter = matching('versioning.mediaTypeParameter', "a parameter's name, such as version", TOKEN);
  const segment = matching('versioning.pathSegment', "a segment's index, counted from 0", /^\d*$/);

  const sources: VersionSource[] = [];
  if (header) sources.push(fromHeader(header));
  if (parameter) sources.push(fromQuery(parameter));
  if (mediaTypeParameter) sources.push(fromMediaType(mediaTypeParameter.toLowerCase(), isSupported));
  if (segment) sources.push(fromPath(Number(segment)));
  return sources.length > 0 ? sources : [fromHeader('API-Version')];
}

function fromHeader(name: string): VersionSource {
  return {
    label: `the header ${name}`,
    varies: name,
    input: { in: 'header', name },
    read: (ctx) => ctx.get(name).split(','),
  };
}

function fromQuery(name: string): VersionSource {
  return {
    label: `the query parameter ${name}`,
    input: { in: 'query', name },
    read: (ctx) => ctx.mvc.query.getAll(name, true),
  };
}

/** `Accept` lists alternatives, so the most wanted version that exists counts. Without one, the body's type is read. */
function fromMediaType(name: string, isSupported: (text: string) => unknown): VersionSource {
  const versionsIn = (header: string): string[] =>
    (header.match(LIST_ENTRY) ?? [])
      .flatMap((entry) => MediaType.parse(entry) ?? [])
      .filter(({ quality }) => quality > 0)
      .sort((a, b) => b.quality - a.quality)
      .flatMap(({ parameters }) => parameters[name] || []);
  return {
    label: `the media type parameter ${name}`,
    varies: 'Accept, Content-Type',
    read(ctx) {
      const accepted = versionsIn(ctx.get('Accept'));
      return accepted.length > 0 ? [accepted.find(isSupported) ?? accepted[0]!] : versionsIn(ctx.get('Content-Type'));
    },
  };
}

function fromPath(index: number): VersionSource {
  return {
    label: `segment ${index} of the path`,
    segment: index,
    read: (ctx) => ctx.mvc.path.segments.slice(index, index + 1),
  };
}

/** Whether a pattern leaves room for a version in the given segment: it has a variable, a wildcard or a version there. */
export function hasVersionAt(pattern: string, index: number, parser: VersionParser): boolean {
  const segment = pattern.split('/')[index + 1] ?? '';
  return /[{*?]/.test(segment) || Version.parse(segment, parser) !== undefined;
}
