import { LimitExceededError } from '../errors/input-errors.js';
import type { Token } from './pattern-parser.js';

/** Tests one segment of a path and, if it matches, writes its variables. */
export type SegmentMatcher = (text: string, variables: Record<string, string>) => boolean;

/**
 * Earlier variables take as much as they can, as in a regular expression. A real one is not used, because it would
 * backtrack: `{a}-{b}-{c}.x` takes cubic time on a long run of dashes.
 */
export function compileSegment(tokens: readonly Token[], regexSegmentLimit: number): SegmentMatcher {
  const [only] = tokens;
  if (tokens.length === 1 && only?.kind === 'variable') {
    const { name, regex } = only;
    return (text, variables) => {
      if (text === '' || regex?.test(text) === false) return false;
      variables[name] = text;
      return true;
    };
  }

  const constrained = tokens.some((token) => token.kind === 'variable' && token.regex !== undefined);
  const open = tokens.filter((token) => token.kind !== 'text').length;
  const limit = constrained && open > 1 ? regexSegmentLimit : Infinity;
  return (text, variables) => {
    if (text.length > limit) {
      throw new LimitExceededError('path.regexSegmentLimit', `A path segment is longer than ${limit} characters`, 414);
    }
    if (text === '' && only?.kind !== 'star') return false;
    const ends = findEnds(tokens, text);
    let start = 0;
    for (const [index, token] of tokens.entries()) {
      const end = ends[index]![start]!;
      if (end < 0) return false;
      if (token.kind === 'variable') variables[token.name] = text.slice(start, end);
      start = end;
    }
    return true;
  };
}

/** For each token and start position: the furthest end from which the later tokens match, or -1. */
function findEnds(tokens: readonly Token[], text: string): Int32Array[] {
  const table: Int32Array[] = [];
  // Where the tokens after the current one can start, furthest first.
  let exits = [text.length];
  for (let index = tokens.length - 1; index >= 0; index--) {
    const token = tokens[index]!;
    const ends = (table[index] = new Int32Array(text.length + 1).fill(-1));
    const starts = [];
    if (token.kind === 'text') {
      for (const end of exits) {
        const start = startOfText(token.text, text, end);
        if (start < 0) continue;
        ends[start] = end;
        starts.push(start);
      }
    } else {
      const regex = token.kind === 'variable' ? token.regex : undefined;
      for (const start of possibleStarts(tokens, index, text, exits[0] ?? -1)) {
        const end = regex ? exits.find((exit) => exit >= start && regex.test(text.slice(start, exit))) : exits[0];
        if (end === undefined) continue;
        ends[start] = end;
        starts.push(start);
      }
    }
    exits = starts;
  }
  return table;
}

/** Positions up to `last`, furthest first, without those that the text before the token rules out. */
function possibleStarts(tokens: readonly Token[], index: number, text: string, last: number): number[] {
  const before = tokens[index - 1];
  if (before === undefined) return last < 0 ? [] : [0];
  const starts = [];
  for (let start = last; start >= 0; start--) {
    const from = before.kind === 'text' ? startOfText(before.text, text, start) : start;
    if (from === 0 || (from > 0 && (before.kind !== 'text' || index > 1))) starts.push(start);
  }
  return starts;
}

/** Where `expected` starts if it ends at `end`; -1 if it does not stand there. */
function startOfText(expected: string, text: string, end: number): number {
  let position = end;
  for (let index = expected.length - 1; index >= 0; index--) {
    if (--position < 0) return -1;
    if (expected[index] !== '?') {
      if (expected[index] !== text[position]) return -1;
    } else if (position > 0 && text.codePointAt(position - 1)! > 0xffff) position--;
  }
  return position;
}

/** A test for text against a pattern in which `*` stands for anything. It takes linear time. */
export function compileGlob(pattern: string): (text: string) => boolean {
  const tokens = pattern
    .split(/(\*)/)
    .flatMap((text): Token[] => (text === '*' ? [{ kind: 'star' }] : text ? [{ kind: 'text', text }] : []));
  const matches = compileSegment(tokens, Infinity);
  return pattern.includes('*') ? (text) => matches(text, {}) : (text) => text === pattern;
}
