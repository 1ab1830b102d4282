import { parsePattern, type Segment, type Token, variablesOf } from './pattern-parser.js';
import type { RequestPath } from './request-path.js';
import { matchSegment } from './segment-matcher.js';

/** A compiled path pattern. Strategies get one from `context.pattern(text)`. */
export class PathPattern {
  /** The pattern as written, with a leading slash and no doubled one. */
  readonly text: string;
  readonly segments: readonly Segment[];

  /** Measured when it first has a rival, which most patterns never do. */
  #specificity: Specificity | undefined;
  readonly #regexSegmentLimit: number;

  /** @internal */
  constructor(written: string, { keepTrailingSlash = true, regexSegmentLimit = Infinity } = {}) {
    const { text, segments } = parsePattern(written);
    if (!keepTrailingSlash && segments.length > 1 && text.endsWith('/')) segments.pop();
    this.text = text;
    this.segments = segments;

    this.#regexSegmentLimit = regexSegmentLimit;
  }

  /** The names of its variables, in order. */
  get variableNames(): readonly string[] {
    return variablesOf(this.segments);
  }

  /** The variables, if the decoded segments (such as `ctx.mvc.path.segments`) match; otherwise `undefined`. */
  match(path: readonly string[]): Record<string, string> | undefined {
    return this.#match(path, undefined);
  }

  /** Which segments of a matching path a variable lies in: from the first index up to, but without, the second. */
  rangeOf(variable: string, path: readonly string[]): [number, number] | undefined {
    const index = this.segments.findIndex((segment) => variablesOf([segment]).includes(variable));
    const starts: number[] = [];
    if (index === -1 || !this.#match(path, starts)) return undefined;
    return [starts[index]!, this.segments[index]!.kind === 'many' ? path.length : starts[index]! + 1];
  }

  /** @param positions Is filled with where in the path each segment of the pattern starts. */
  #match(path: readonly string[], positions: number[] | undefined): Record<string, string> | undefined {
    const { segments } = this;
    const variables: Record<string, string> = {};
    let index = 0;
    let position = 0;
    // On a mismatch only the latest `**` needs to take one more segment, so the time is linear in the path.
    let latestMany = -1;
    let manyEnd = 0;
    while (index < segments.length || position < path.length) {
      const segment = segments[index];
      if (positions) positions[index] = position;
      if (segment?.kind === 'many') {
        if (segment.name !== undefined) variables[segment.name] = ['', ...path.slice(position)].join('/');
        if (index === segments.length - 1) break;
        latestMany = index++;
        manyEnd = position;
      } else if (segment && position < path.length && this.#fits(segment, path[position]!, variables)) {
        index++;
        position++;
      } else if (latestMany >= 0 && manyEnd < path.length) {
        index = latestMany + 1;
        position = ++manyEnd;
      } else return undefined;
    }
    return variables;
  }

  #fits(segment: Exclude<Segment, { kind: 'many' }>, text: string, variables: Record<string, string>): boolean {
    if (segment.kind === 'literal') return segment.text === text;
    return matchSegment(segment.tokens, text, variables, this.#regexSegmentLimit);
  }

  /** Of two patterns that both match `path`: negative if this one is the more specific, 0 for a tie. */
  compareTo(other: PathPattern, path: RequestPath): number {
    this.#specificity ??= measure(this.segments);
    other.#specificity ??= measure(other.segments);
    return compareSpecificity(this.#specificity, other.#specificity, path.hasEncodedSlash);
  }

  /** Equal for two patterns that differ only in the names of their variables. */
  get signature(): string {
    return this.segments.map(signatureOf).join('/');
  }

  toString(): string {
    return this.text;
  }
}

function signatureOf(part: Segment | Token): string {
  switch (part.kind) {
    case 'literal':
    case 'text':
      // Text that was written with escapes must not pass for syntax.
      return part.text.replace(/[%/*{]/g, (character) => `%${character}`);
    case 'tokens':
      return `{${part.tokens.map(signatureOf).join('')}}`;
    case 'variable':
      return `{${part.source}}`;
    case 'star':
      return '*';
    case 'many':
      return '**';
  }
}

/** What the order of patterns is decided by. */
interface Specificity {
  readonly catchAll: boolean;
  readonly literal: boolean;
  readonly endsInMany: boolean;
  readonly many: number;
  readonly stars: number;
  readonly variables: number;
  /** The length of the text, with a variable as one character. */
  readonly length: number;
}

function measure(segments: readonly Segment[]): Specificity {
  let [many, stars, variables, length] = [0, 0, 0, segments.length];
  for (const segment of segments) {
    if (segment.kind === 'literal') length += segment.text.length;
    else if (segment.kind === 'many') {
      many++;
      length += 2;
    } else {
      for (const token of segment.tokens) {
        length += token.kind === 'text' ? token.text.length : 1;
        if (token.kind === 'star') stars++;
        if (token.kind === 'variable') variables++;
      }
    }
  }
  const last = segments.at(-1)!;
  if (last.kind === 'tokens' && last.tokens.at(-1)?.kind === 'star') {
    const before = last.tokens.at(-2);
    // A final `.*` means "any extension", and costs nothing.
    if (before?.kind === 'text' && before.text.endsWith('.')) stars--;
  }
  const endsInMany = last.kind === 'many';
  const literal = segments.every((segment) => segment.kind === 'literal');
  return { catchAll: endsInMany && segments.length === 1, literal, endsInMany, many, stars, variables, length };
}

/** Negative if `a` is the more specific of two patterns that both match a path; 0 for a tie. */
function compareSpecificity(a: Specificity, b: Specificity, pathHasEncodedSlash: boolean): number {
  if (a.catchAll || b.catchAll) return Number(a.catchAll) - Number(b.catchAll);
  if (a.literal || b.literal) return Number(b.literal) - Number(a.literal);
  // Proxies disagree on whether %2F separates. A `**` takes the path either way, so it is the safer choice.
  if (pathHasEncodedSlash && (a.many === 0) !== (b.many === 0)) return b.many - a.many;
  if (a.endsInMany && b.endsInMany && a.length !== b.length) return b.length - a.length;
  if (a.endsInMany && b.many === 0) return 1;
  if (b.endsInMany && a.many === 0) return -1;
  return points(a) - points(b) || b.length - a.length || a.stars - b.stars || a.variables - b.variables;
}

function points({ variables, stars, many }: Specificity): number {
  return variables + stars + 2 * many;
}
