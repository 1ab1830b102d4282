import { isPlainObject, toList } from '../../support/objects.js';
import { commaList, didYouMean } from '../../support/text.js';
import { StartupError } from '../../web/errors/startup-error.js';
import { compileGlob } from '../../web/path/segment-matcher.js';
import type { CorsOptions } from '../controller/cors-options.js';

const LISTS = ['origins', 'originPatterns', 'methods', 'allowedHeaders', 'exposedHeaders'] as const;
const OPTIONS: readonly string[] = [...LISTS, 'allowCredentials', 'maxAge'];

export const METHOD = /^[\w!#$%&'*+.^`|~-]+$/;
export const SIMPLE_METHODS: readonly string[] = ['GET', 'HEAD', 'POST'];

/** `CorsOptions` with nothing left out. Origins are normalized, methods in upper case, allowed headers in lower case. */
export type CombinedOptions = {
  readonly [Option in keyof CorsOptions]-?: Exclude<CorsOptions[Option], string | undefined>;
};

/**
 * Joins the lists, takes the innermost of each other value, and applies the defaults.
 * @param layers The innermost first.
 * @param expand Fills `${…}` placeholders.
 */
export function combineOptions(layers: readonly CorsOptions[], expand: (text: string) => string): CombinedOptions {
  const joined = (option: (typeof LISTS)[number], split = commaList): string[] | undefined => {
    if (layers.every((layer) => layer[option] === undefined)) return undefined;
    const texts = layers.flatMap((layer) => toList(layer[option]));
    return [...new Set(texts.flatMap((text) => split(expand(text))))];
  };
  const originPatterns = joined('originPatterns', splitPatterns);
  return {
    origins: joined('origins')?.map(normalizeOrigin) ?? (originPatterns ? [] : ['*']),
    originPatterns: originPatterns ?? [],
    methods: joined('methods')?.map((method) => method.toUpperCase()) ?? SIMPLE_METHODS,
    allowedHeaders: joined('allowedHeaders')?.map((name) => name.toLowerCase()) ?? ['*'],
    exposedHeaders: joined('exposedHeaders') ?? [],
    allowCredentials: layers.find((layer) => layer.allowCredentials !== undefined)?.allowCredentials ?? false,
    maxAge: layers.find((layer) => layer.maxAge !== undefined)?.maxAge ?? 1800,
  };
}

/** A comma inside a list of ports does not separate. */
function splitPatterns(text: string): string[] {
  return text.match(/(?:\[[^\]]*\]|[^,\s])+/g) ?? [];
}

export function admitsAnyOrigin({ origins, originPatterns }: CombinedOptions): boolean {
  return origins.includes('*') || originPatterns.some(admitsAnyHost);
}

/** Throws a `StartupError` for options that are misspelled, could never match, or are unsafe together. */
export function checkOptions(layers: readonly CorsOptions[], expand: (text: string) => string): void {
  layers.forEach(checkShape);
  const options = combineOptions(layers, expand);
  for (const origin of options.origins.filter((text) => text !== '*')) {
    if (origin.includes('*')) throw invalid(`The origin ${origin} has a wildcard.`, 'List it under originPatterns.');
    if (!isOrigin(origin)) throw invalid(`${origin} is not an origin.`, 'Write it as scheme://host, with no path.');
  }
  if (options.allowCredentials && admitsAnyOrigin(options)) {
    const message = 'CORS allows credentials from any origin, so any site could act as a signed-in user.';
    throw invalid(message, 'List the origins.');
  }
}

/** What is allowed in options, but is unlikely to be what was meant: each as a message and its remedy. */
export function* doubtsAbout(options: CorsOptions, expand: (text: string) => string): Generator<[string, string]> {
  const { origins, originPatterns, methods } = combineOptions([options], expand);
  const unset = (['origins', 'originPatterns'] as const).find((list) => list in options && options[list] === undefined);
  if (unset && options.origins === undefined && origins.includes('*'))
    yield [`The CORS option ${unset} is undefined, which allows any origin.`, "Give the origins, [] for none, or '*'."];
  for (const pattern of originPatterns.filter((text) => /[^:/]\/./.test(text)))
    yield [`No origin matches ${pattern}.`, 'Write it as scheme://host, with no path.'];
  for (const method of methods.filter((text) => !METHOD.test(text)))
    yield [`${method} is not a method.`, 'Give a list of methods, or separate them by commas.'];
}

export function checkShape(options: unknown): void {
  if (!isPlainObject(options)) {
    throw invalid('These are not CORS options.', "Write cors: { '/**': { origins: ['https://shop.example'] } }.");
  }
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown) throw invalid(`CORS has no option ${unknown}.`, didYouMean(unknown, OPTIONS));
  const notText = LISTS.find((list) => toList(options[list]).some((entry) => typeof entry !== 'string'));
  if (notText) throw invalid(`The CORS option ${notText} holds something that is not text.`, 'Give a list of strings.');

  const { allowCredentials = false, maxAge = 0 } = options;
  if (typeof allowCredentials !== 'boolean') throw invalid('allowCredentials is not a boolean.', 'Give true or false.');
  if (!Number.isInteger(maxAge) || Number(maxAge) < 0) throw invalid('maxAge is not valid.', 'Give whole seconds.');
}

function invalid(message: string, remedy: string): StartupError {
  return new StartupError({ code: 'INVALID_CORS', message, remedy });
}

const WELL_FORMED = /^[a-z][a-z\d+.-]*:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/;

/** Lower case, with no final slash and no default port, as a browser sends it. */
export function normalizeOrigin(origin: string): string {
  const plain = origin.trim().toLowerCase().replace(/\/$/, '');
  if (plain.startsWith('http:')) return plain.replace(/:80$/, '');
  return plain.startsWith('https:') ? plain.replace(/:443$/, '') : plain;
}

/** Whether a browser could send this normalized text. Sandboxed pages and local files send `null`. */
export function isOrigin(text: string): boolean {
  return text === 'null' || WELL_FORMED.test(text);
}

/** Compiles a pattern such as `https://*.example.com:[443,8443]` into a test of normalized origins. */
export function compileOriginPattern(pattern: string): (origin: string) => boolean {
  const globs = expandPorts(pattern).map((text) => compileGlob(normalizeOrigin(text)));
  // Only a well-formed origin is tested, so that a wildcard cannot stand for a path or for `user@`.
  return (origin) => WELL_FORMED.test(origin) && globs.some((matches) => matches(origin));
}

/** Whether a pattern says nothing of the host, as `*` and `https://*:8443` do. */
export function admitsAnyHost(pattern: string): boolean {
  const host = normalizeOrigin(pattern)
    .replace(/^[a-z*]+:\/\/|^https?:?(?=\*)/, '')
    .replace(/:.*$/, '');
  return /^[*.]+$/.test(host);
}

function expandPorts(pattern: string): string[] {
  const [, host, ports = '*'] = /^(.*):(?:\[([\d\s,*]+)\]|\*)$/.exec(pattern) ?? [];
  if (host === undefined) return [pattern];
  return commaList(ports).flatMap((port) => (port === '*' ? [host, `${host}:*`] : `${host}:${port}`));
}
