import { CorsRejectedError } from '../errors/protocol-errors.js';
import { StartupError } from '../errors/startup-error.js';
import { compileGlob } from '../path/segment-matcher.js';
import { toList } from '../support/objects.js';
import { commaList, didYouMean, quote } from '../support/text.js';
import type { CorsOptions } from './cors-options.js';

type ListOption = 'origins' | 'originPatterns' | 'methods' | 'allowedHeaders' | 'exposedHeaders';
const OPTIONS = [
  'origins',
  'originPatterns',
  'methods',
  'allowedHeaders',
  'exposedHeaders',
  'allowCredentials',
  'maxAge',
];

/** Several `CorsOptions` combined, with the defaults applied. */
export class CorsPolicy {
  readonly #origins: ReadonlySet<string>;
  readonly #patterns: readonly ((origin: string) => boolean)[];
  readonly #methods: readonly string[];
  readonly #headers: readonly string[] | undefined;
  readonly #exposed: string;
  readonly #credentials: boolean;
  readonly #maxAge: number;
  /** Why these options must not be used together, if so. */
  readonly problem: StartupError | undefined;

  /** @param layers The innermost first. */
  constructor(layers: readonly CorsOptions[], defaultMethods: readonly string[], expand: (text: string) => string) {
    const joined = (option: ListOption): string[] | undefined =>
      layers.some((layer) => layer[option])
        ? [...new Set(layers.flatMap((layer) => toList(layer[option]).map(expand)))]
        : undefined;
    const patterns = joined('originPatterns')?.flatMap(expandPorts).map(normalize);
    this.#origins = new Set(joined('origins')?.flatMap(commaList).map(normalize) ?? (patterns ? [] : ['*']));
    this.#patterns = (patterns ?? []).map(compileOriginPattern);
    this.#methods = joined('methods')?.map((method) => method.toUpperCase()) ?? defaultMethods;
    this.#headers = joined('allowedHeaders')?.map((header) => header.toLowerCase());
    this.#exposed = joined('exposedHeaders')?.join(', ') ?? '';
    this.#credentials = layers.find((layer) => layer.allowCredentials !== undefined)?.allowCredentials ?? false;
    this.#maxAge = layers.find((layer) => layer.maxAge !== undefined)?.maxAge ?? 1800;

    const unknown = layers.flatMap((layer) => Object.keys(layer)).find((key) => !OPTIONS.includes(key));
    const starred = [...this.#origins].find((origin) => origin !== '*' && origin.includes('*'));
    const anyOrigin =
      this.#origins.has('*') || patterns?.some((pattern) => /^(?:[\w*]+:\/\/)?[*.]+(?::.*)?$/.test(pattern));
    if (unknown) this.problem = invalid(`CORS has no option ${unknown}.`, didYouMean(unknown, OPTIONS));
    else if (starred) this.problem = invalid(`The origin ${starred} has a wildcard.`, 'List it under originPatterns.');
    else if (this.#credentials && anyOrigin) {
      this.problem = invalid(
        'CORS allows credentials from any origin, so any site could act as a signed-in user.',
        'List the origins.',
      );
    }
  }

  /** The headers that grant a request. Throws a 403 if it is not allowed. */
  grant(origin: string, method: string): Record<string, string> {
    const sent = normalize(origin);
    const any = this.#origins.has('*');
    if (!any && !this.#origins.has(sent) && !this.#patterns.some((matches) => matches(sent))) {
      throw new CorsRejectedError(`the origin ${quote(origin)} is not listed`);
    }
    if (
      !this.#methods.some(
        (allowed) => allowed === '*' || allowed === method || (allowed === 'GET' && method === 'HEAD'),
      )
    ) {
      throw new CorsRejectedError(`the method ${quote(method)} is not listed`);
    }
    return {
      'Access-Control-Allow-Origin': any ? '*' : origin,
      ...(this.#credentials && !this.problem && { 'Access-Control-Allow-Credentials': 'true' }),
      ...(this.#exposed && { 'Access-Control-Expose-Headers': this.#exposed }),
    };
  }

  /** As {@link grant}, for a preflight. Of the headers that it asks about, those that are allowed are listed. */
  grantPreflight(origin: string, method: string, requested: readonly string[]): Record<string, string> {
    const granted = this.grant(origin, method);
    const listed = this.#headers;
    const headers =
      !listed || listed.includes('*') ? requested : requested.filter((name) => listed.includes(name.toLowerCase()));
    if (requested.length > 0 && headers.length === 0)
      throw new CorsRejectedError(`the header ${quote(requested[0]!)} is not listed`);
    return {
      ...granted,
      'Access-Control-Allow-Methods': this.#methods.includes('*') ? method : this.#methods.join(', '),
      ...(headers.length > 0 && { 'Access-Control-Allow-Headers': headers.join(', ') }),
      'Access-Control-Max-Age': String(this.#maxAge),
    };
  }
}

function normalize(origin: string): string {
  return origin
    .trim()
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
}

function expandPorts(pattern: string): string[] {
  const [, host, ports] = /^(.*):(?:\[([\d\s,*]+)\]|\*)$/.exec(pattern) ?? [];
  if (host === undefined) return [pattern];
  return commaList(ports ?? '*').flatMap((port) => (port === '*' ? [host, `${host}:*`] : `${host}:${port}`));
}

function compileOriginPattern(pattern: string): (origin: string) => boolean {
  const matches = compileGlob(pattern);
  // Only a well-formed origin is tested, so that a wildcard cannot stand for a path or for `user@`.
  return (origin) => /^[a-z][a-z\d+.-]*:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/.test(origin) && matches(origin);
}

function invalid(message: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_CORS', message, remedy });
}
