import { parsePattern, type Segment, variablesOf } from './pattern-parser.js';
import type { RequestPath } from './request-path.js';
import { compileSegment, type SegmentMatcher } from './segment-matcher.js';
import { compareSpecificity, measure, type Specificity } from './specificity.js';

/** A compiled path pattern. Strategies get one from `context.pattern(text)`. */
export class PathPattern {
  /** The pattern as written, with a leading slash. */
  readonly text: string;
  readonly segments: readonly Segment[];
  readonly variableNames: readonly string[];
  /** One for each segment; undefined stands for `**`. */
  readonly #matchers: readonly (SegmentMatcher | undefined)[];
  readonly #specificity: Specificity;

  /** @internal */
  constructor(text: string, { keepTrailingSlash = true, regexSegmentLimit = Infinity } = {}) {
    this.text = text.startsWith('/') ? text : `/${text}`;
    const segments = parsePattern(this.text);
    if (!keepTrailingSlash && segments.length > 1 && this.text.endsWith('/')) segments.pop();
    this.segments = segments;
    this.variableNames = segments.flatMap(variablesOf);
    this.#specificity = measure(segments);
    this.#matchers = segments.map((segment) => {
      if (segment.kind === 'literal') return (candidate) => candidate === segment.text;
      return segment.kind === 'tokens' ? compileSegment(segment.tokens, regexSegmentLimit) : undefined;
    });
  }

  /** The variables, if the decoded segments (such as `ctx.mvc.path.segments`) match; otherwise `undefined`. */
  match(path: readonly string[]): Record<string, string> | undefined {
    return this.#match(path, undefined);
  }

  /** Which segments of a matching path a variable lies in: from the first index up to, but without, the second. */
  rangeOf(variable: string, path: readonly string[]): [number, number] | undefined {
    const index = this.segments.findIndex((segment) => variablesOf(segment).includes(variable));
    const starts: number[] = [];
    if (index === -1 || !this.#match(path, starts)) return undefined;
    return [starts[index]!, this.segments[index]!.kind === 'many' ? path.length : starts[index]! + 1];
  }

  #match(path: readonly string[], positions: number[] | undefined): Record<string, string> | undefined {
    const matchers = this.#matchers;
    const variables: Record<string, string> = {};
    let [index, position] = [0, 0];
    // On a mismatch only the latest `**` needs to take one more segment, so the time is linear in the path.
    let [many, resume] = [-1, 0];
    while (index < matchers.length || position < path.length) {
      const matcher = matchers[index];
      if (positions) positions[index] = position;
      if (index < matchers.length && matcher === undefined) {
        many = index++;
        resume = position;
        if (index === matchers.length) break;
      } else if (matcher && position < path.length && matcher(path[position]!, variables)) {
        index++;
        position++;
      } else if (many >= 0 && resume < path.length) {
        index = many + 1;
        position = ++resume;
      } else return undefined;
    }
    const last = this.segments[matchers.length - 1]!;
    if (last.kind === 'many' && last.name !== undefined) {
      variables[last.name] = resume < path.length ? `/${path.slice(resume).join('/')}` : '';
    }
    return variables;
  }

  /** Of two patterns that both match `path`: negative if this one is the more specific, 0 for a tie. */
  compareTo(other: PathPattern, path: RequestPath): number {
    return compareSpecificity(this.#specificity, other.#specificity, path.hasEncodedSlash);
  }

  /** Equal for two patterns that differ only in the names of their variables. */
  get signature(): string {
    const parts = this.segments.map((segment) => {
      if (segment.kind !== 'tokens') return segment.kind === 'literal' ? segment.text : '**';
      const texts = segment.tokens.map((token) => {
        if (token.kind === 'variable') return `{${token.source}}`;
        return token.kind === 'text' ? token.text : '*';
      });
      return texts.join('');
    });
    return parts.join('/');
  }

  toString(): string {
    return this.text;
  }
}
