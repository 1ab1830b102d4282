import { memoize } from '../../support/memoize.js';
import { StartupError } from '../errors/startup-error.js';

/** A piece of one segment of a pattern. A `text` token may hold `?`, which stands for one character. */
export type Token =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'star' }
  | { readonly kind: 'variable'; readonly name: string; readonly regex: RegExp | undefined; readonly source: string };

/** One segment of a pattern. `many` is `**`, or `{*name}` when it has a name. */
export type Segment =
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'tokens'; readonly tokens: readonly Token[] }
  | { readonly kind: 'many'; readonly name: string | undefined };

/** Slow to compile, so it is tried only for a name that is not plain ASCII. */
const NAME = /^[\p{L}_$][\p{L}\p{N}_$-]*$/u;

interface ParsedPattern {
  /** With a leading slash and no doubled one. */
  readonly text: string;
  /** A trailing slash is a last, empty literal. */
  readonly segments: Segment[];
}

/** What is wrong with a part of a pattern. */
class Mistake extends Error {
  constructor(
    reason: string,
    readonly remedy: string,
  ) {
    super(reason);
  }
}

/** Most routes repeat `users` or `{id}`, and share those. The cache is small, so discarded patterns do not pile up in it. */
const sharedSegment = memoize(parseSegment);

/** Throws a `StartupError` with the code `INVALID_PATTERN` if the pattern is malformed. */
export function parsePattern(written: string): ParsedPattern {
  const pattern = written.startsWith('/') ? written : `/${written}`;
  try {
    const parts = splitOutsideBraces(pattern);
    const texts = parts.filter((text, index) => text !== '' || index === parts.length - 1);
    const segments = texts.map(sharedSegment);
    checkVariables(segments);
    return { text: texts.length === parts.length ? pattern : `/${texts.join('/')}`, segments };
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    throw StartupError.of('INVALID_PATTERN', `In the pattern ${pattern}, ${error.message}.`, error.remedy);
  }
}

function checkVariables(segments: readonly Segment[]): void {
  const rest = segments.find((segment, index) => isRest(segment) && index < segments.length - 1);
  if (rest) throw misplacedRest(`*${variablesOf([rest])[0]}`);
  const twice = variablesOf(segments).find((name, index, names) => names.indexOf(name) < index);
  if (twice) throw new Mistake(`{${twice}} appears twice`, 'Give each variable its own name.');
}

function isRest(segment: Segment): segment is Segment & { kind: 'many'; name: string } {
  return segment.kind === 'many' && segment.name !== undefined;
}

function misplacedRest(body: string): Mistake {
  return new Mistake(`{${body}} must be the whole last segment`, 'Move it, or use **.');
}

/** The names of the variables in some segments, in order. */
export function variablesOf(segments: readonly Segment[]): string[] {
  const names: string[] = [];
  for (const segment of segments) {
    if (isRest(segment)) names.push(segment.name);
    if (segment.kind !== 'tokens') continue;
    for (const token of segment.tokens) if (token.kind === 'variable') names.push(token.name);
  }
  return names;
}

function parseSegment(text: string): Segment {
  const routerStyle = /^:([a-z_]\w*)(?:$|[?(*+.])/i.exec(text);
  if (routerStyle) throw new Mistake(`${text} is not a variable here`, `Write {${routerStyle[1]}}.`);
  if (!/[{}*?]/.test(text)) return literal(text);
  if (text === '**') return { kind: 'many', name: undefined };
  if (/^\{\*[^{}]*\}$/.test(text)) return { kind: 'many', name: checkName(text.slice(2, -1)) };
  return { kind: 'tokens', tokens: tokenize(text) };
}

function literal(text: string): Segment {
  const decoded = decode(text);
  if (decoded === '.' || decoded === '..') throw new Mistake('no request has a dot segment', 'Remove it.');
  return { kind: 'literal', text: decoded };
}

/** Patterns are compared with decoded paths, so `/caf%C3%A9` means the same as `/café`. */
function decode(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

function splitOutsideBraces(pattern: string): string[] {
  // Only a regular expression can hold a slash.
  if (!pattern.includes(':')) return pattern.slice(1).split('/');
  const texts: string[] = [];
  let start = 1;
  for (let index = 1; index < pattern.length; index++) {
    if (pattern[index] === '{') index = closingBrace(pattern, index);
    else if (pattern[index] === '/') {
      texts.push(pattern.slice(start, index));
      start = index + 1;
    }
  }
  texts.push(pattern.slice(start));
  return texts;
}

function closingBrace(text: string, open: number): number {
  for (let index = open, depth = 0; index < text.length; index++) {
    if (text[index] === '\\') index++;
    else if (text[index] === '{') depth++;
    else if (text[index] === '}' && --depth === 0) return index;
  }
  throw new Mistake('a { is never closed', 'Add the }.');
}

function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let index = 0; index < text.length;) {
    if (text[index] === '}') throw new Mistake('a } closes nothing', 'Remove it, or write %7D.');
    if (text.startsWith('**', index)) throw new Mistake('** must be a whole segment', 'Use * inside a segment.');
    if (text[index] === '*') {
      tokens.push({ kind: 'star' });
      index++;
    } else if (text[index] === '{') {
      const close = closingBrace(text, index);
      tokens.push(variable(text.slice(index + 1, close)));
      index = close + 1;
    } else {
      const run = /^[^{}*]+/.exec(text.slice(index))![0];
      tokens.push({ kind: 'text', text: decode(run) });
      index += run.length;
    }
  }
  return tokens;
}

function variable(body: string): Token {
  const colon = body.indexOf(':');
  const [name, source] = colon === -1 ? [body, ''] : [body.slice(0, colon), body.slice(colon + 1)];
  if (name.startsWith('*')) throw misplacedRest(body);
  if (colon !== -1 && source === '') throw new Mistake(`{${body}} has no regular expression`, `Write {${name}}.`);
  return { kind: 'variable', name: checkName(name), regex: compileRegex(source), source };
}

function checkName(name: string): string {
  if ((/^[a-z]\w*$/i.test(name) || NAME.test(name)) && name !== '__proto__') return name;
  throw new Mistake(`"${name}" is not a name for a variable`, 'Use letters, digits, _ and -.');
}

function compileRegex(source: string): RegExp | undefined {
  if (source === '') return undefined;
  // Unicode mode refuses harmless escapes such as \-, so it is on only where the expression needs it.
  const flags = /\\[pPu]\{/.test(source) ? 'su' : 's';
  try {
    // It is compiled alone first, so that `a)|(b` cannot break out of the anchors.
    return new RegExp(`^(?:${new RegExp(source, flags).source})$`, flags);
  } catch {
    throw new Mistake(`${source} is not a regular expression`, 'Correct it.');
  }
}
