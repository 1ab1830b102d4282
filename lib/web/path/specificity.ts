import type { Segment } from './pattern-parser.js';

/** What the order of patterns is decided by. */
export interface Specificity {
  readonly catchAll: boolean;
  readonly literal: boolean;
  readonly endsInMany: boolean;
  readonly many: number;
  readonly stars: number;
  readonly variables: number;
  /** The length of the text, with a variable as one character. */
  readonly length: number;
}

export function measure(segments: readonly Segment[]): Specificity {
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
export function compareSpecificity(a: Specificity, b: Specificity, pathHasEncodedSlash: boolean): number {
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
