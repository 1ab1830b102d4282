import type { Context } from 'koa';
import { originalTarget } from '../../support/original-url.js';
import { percentEncode } from '../../support/text.js';
import { splitAsSent } from '../../support/url-text.js';
import { MalformedRequestError } from '../../web/errors/input-errors.js';
import { HandlerMethod, type Parameter } from '../controller/handler-method.js';
import { ModelAttributeMethod } from '../controller/markers.js';
import type { Exchange } from '../exchange/exchange.js';

/** Also between backslashes, which `url.parse` takes for slashes. koa-jwt's `unless` reads the path with that. */
const DOT_SEGMENT = /[/\\](?:\.|%2e){1,2}(?:[/\\]|$)/i;
/** What may stand in a segment without an escape. */
const PLAIN = /[\w\-.~:@!$&'()*+,=]/;

/**
 * Koa middleware guards by the path as it was sent, while mappings match the normalised one. So a client that spells a
 * path in another way is sent to the spelling that both agree on, with a 308.
 * @returns Where to, or `undefined` if the path is spelt as it should be.
 */
export function canonicalLocation(ctx: Context): string | undefined {
  const { mvc } = ctx;
  // A mount whose prefix ends in a slash takes that slash too.
  const raw = mvc.path.raw.replace(/^\/?/, '/');
  // A forward's path is the application's own, and no middleware sees it.
  if (mvc.forwards > 0) return undefined;
  const strict = mvc.settings.canonicalPaths && !mvc.matchesRawPath;
  if (!strict && !DOT_SEGMENT.test(raw)) return undefined;
  const wanted = strict ? canonicalPath(mvc) : resolvedPath(raw);
  const [, sent = '', query = ''] = /^([^?#]*)([^#]*)/.exec(originalTarget(ctx))!;
  const rewritten = !sent.endsWith(raw);
  const path = rewritten ? resolvedPath(sent) : sent.slice(0, -raw.length).replace(/\/$/, '') + wanted;
  if (rewritten ? wanted === raw : path === sent) return undefined;
  if (path === sent)
    throw new MalformedRequestError('The path is not canonical, as earlier middleware has rewritten it.');
  // A browser takes two slashes at the start, of either kind, for the start of a host.
  return escapeBackslashes(path).replace(/^\/*/, '/') + query;
}

/** The segments that `RequestPath` keeps, as they were sent. */
function segmentsAsSent(raw: string): string[] {
  const kept: string[] = [];
  const sent = raw.replace(/^\//, '').split('/');
  for (const [index, segment] of sent.entries()) {
    const name = segment.replace(/;.*/, '').replace(/%2e/gi, '.');
    if (name === '..') kept.pop();
    if (!/^\.{0,2}$/.test(name)) kept.push(segment);
    else if (index === sent.length - 1) kept.push(name === '' ? segment : '');
  }
  return kept;
}

function resolvedPath(raw: string): string {
  return escapeBackslashes(`/${segmentsAsSent(raw).join('/')}`);
}

function escapeBackslashes(path: string): string {
  return percentEncode(path, /[\\\t]/g);
}

/** What stands in a variable is data, and stays as it was sent. All else has one spelling. */
function canonicalPath(mvc: Exchange): string {
  const { path, pattern, handler } = mvc;
  const rangeOf = (name: string): [number, number] | undefined => pattern?.rangeOf(name, path.segments);
  const lies = (index: number, name: string): boolean => {
    const [start = 0, end = 0] = rangeOf(name) ?? [];
    return index >= start && index < end;
  };
  const declared = path.matrix ? matrixVariablesOf(handler) : [];
  const isDeclared = (part: string, index: number): boolean => {
    const [sent] = splitAsSent(part.replace(/=.*/, ''));
    return declared.some(
      ({ name, options: { pathVar } }) =>
        (name === undefined || sent === name || sent!.startsWith(`${name}[`)) &&
        (typeof pathVar !== 'string' || lies(index, pathVar)),
    );
  };

  const matrix: string[] = [];
  const segments = segmentsAsSent(path.raw).map((segment, index, all) => {
    const [text = '', ...parts] = segment.split(';');
    const variable = pattern?.variableNames.find((name) => lies(index, name));
    matrix.push(...parts.filter((part) => part !== '' && isDeclared(part, index)));
    // Within the fixed part of the path, even a declared part would hide a prefix. It moves to the next segment.
    const keepsMatrix = variable !== undefined || index === all.length - 1;
    const isData = variable !== undefined && isAlone(variable, mvc);
    return [isData ? text : withoutNeedlessEscapes(text), ...(keepsMatrix ? matrix.splice(0) : [])].join(';');
  });
  return escapeBackslashes(`/${segments.join('/')}`);
}

/** Whether a variable has its segments to itself, with no fixed text beside it. */
function isAlone(variable: string, { pattern }: Exchange): boolean {
  return pattern!.segments.every(
    (segment) =>
      segment.kind !== 'tokens' ||
      segment.tokens.length === 1 ||
      !segment.tokens.some((token) => token.kind === 'variable' && token.name === variable),
  );
}

function withoutNeedlessEscapes(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (escape, hex: string) => {
    const character = String.fromCharCode(parseInt(hex, 16));
    return PLAIN.test(character) ? character : escape.toUpperCase();
  });
}

function matrixVariablesOf(handler: unknown): Parameter[] {
  if (!(handler instanceof HandlerMethod)) return [];
  const methods = [handler, ...handler.controller.advisedMethodsWith(ModelAttributeMethod)];
  return methods.flatMap(({ parameters }) => parameters.filter(({ kind }) => kind === 'MatrixVariable'));
}
