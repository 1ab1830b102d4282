import { LimitExceededError } from '../errors/input-errors.js';
import type { Token } from './pattern-parser.js';

/**
 * Tests one segment of a path and, if it matches, writes its variables. Earlier variables take as much as they can, as
 * in a regular expression. A real one is not used, because it would backtrack: `{a}-{b}-{c}.x` takes cubic time on a
 * long run of dashes.
 */
export function matchSegment(
  tokens: readonly Token[],
  text: string,
  variables: Record<string, string>,
  regexSegmentLimit: number,
): boolean {
  const first = tokens[0]!;
  if (text === '' && first.kind !== 'star') return false;
  if (tokens.length === 1 && first.kind === 'variable') {
    if (first.regex?.test(text) === false) return false;
    variables[first.name] = text;
    return true;
  }

  let starts = latestStarts(tokens, text);
  if (starts && tokens.some((token) => token.kind === 'variable' && token.regex)) {
    // With a choice of where a regular expression starts or ends, the time is no longer linear.
    if (text.length > regexSegmentLimit && tokens.filter(({ kind }) => kind !== 'text').length > 1) {
      const message = `A path segment is longer than ${regexSegmentLimit} characters`;
      throw new LimitExceededError('path.regexSegmentLimit', message, 414);
    }
    starts = searchStarts(tokens, text, starts);
  }
  if (!starts) return false;
  for (const [index, token] of tokens.entries()) {
    if (token.kind === 'variable') variables[token.name] = text.slice(starts[index], starts[index + 1]);
  }
  return true;
}

/**
 * Where each token starts if the fixed texts stand as far right as they can, with the end of the text as a last entry.
 * Regular expressions are ignored. `undefined` if the fixed texts do not fit.
 */
function latestStarts(tokens: readonly Token[], text: string): number[] | undefined {
  const starts = [text.length];
  let end = text.length;
  for (let index = tokens.length - 1; index > 0; index--) {
    const token = tokens[index]!;
    if (token.kind === 'text') {
      let start = startOfText(token.text, text, end);
      while (start < 0 && end > 0 && index < tokens.length - 1) start = startOfText(token.text, text, --end);
      if (start < 0) return undefined;
      starts[0] = end;
      end = start;
    }
    starts.unshift(end);
  }
  const first = tokens[0]!;
  if (first.kind === 'text') {
    const fixedEnd = endOfText(first.text, text, 0);
    if (fixedEnd < 0 || fixedEnd > end || (tokens.length === 1 && fixedEnd < end)) return undefined;
    starts[0] = fixedEnd;
  }
  starts.unshift(0);
  return starts;
}

/** As {@link latestStarts}, but moves the tokens left from there until the regular expressions hold too. */
function searchStarts(tokens: readonly Token[], text: string, latest: readonly number[]): number[] | undefined {
  const known = tokens.map((): number[] => []);

  /** Where a token ends if it starts here and those after it match; -1 if there is no such place. */
  function endOf(index: number, start: number): number {
    const token = tokens[index];
    if (!token) return start === text.length ? start : -1;
    if (token.kind !== 'text') return (known[index]![start] ??= furthestEnd(token, index, start));
    const end = endOfText(token.text, text, start);
    return end >= 0 && endOf(index + 1, end) >= 0 ? end : -1;
  }

  function furthestEnd(token: Token, index: number, start: number): number {
    const regex = token.kind === 'variable' ? token.regex : undefined;
    for (let end = latest[index + 1]!; end >= start; end--) {
      if (isInsidePair(text, end) || endOf(index + 1, end) < 0) continue;
      if (!regex || regex.test(text.slice(start, end))) return end;
    }
    return -1;
  }

  if (endOf(0, 0) < 0) return undefined;
  const starts = [0];
  for (const index of tokens.keys()) starts.push(endOf(index, starts[index]!));
  return starts;
}

/** Where `expected` starts if it ends at `end`; -1 if it does not stand there. */
function startOfText(expected: string, text: string, end: number): number {
  if (isInsidePair(text, end)) return -1;
  let position = end;
  for (let index = expected.length - 1; index >= 0; index--) {
    if (--position < 0 || (expected[index] !== '?' && expected[index] !== text[position])) return -1;
    if (expected[index] === '?' && isInsidePair(text, position)) position--;
  }
  return position;
}

/** Where `expected` ends if it starts at `start`; -1 if it does not stand there. */
function endOfText(expected: string, text: string, start: number): number {
  let position = start;
  for (let index = 0; index < expected.length; index++) {
    if (position === text.length || (expected[index] !== '?' && expected[index] !== text[position])) return -1;
    position += expected[index] === '?' && isInsidePair(text, position + 1) ? 2 : 1;
  }
  return position;
}

/** Whether a position lies between the two halves of one character. */
function isInsidePair(text: string, position: number): boolean {
  return position > 0 && text.codePointAt(position - 1)! > 0xffff;
}

/** A test for text against a pattern in which `*` stands for anything. It takes linear time. */
export function compileGlob(pattern: string): (text: string) => boolean {
  if (!pattern.includes('*')) return (text) => text === pattern;
  const parts = pattern.split(/(\*)/).filter((part) => part !== '');
  const tokens = parts.map((part): Token => (part === '*' ? { kind: 'star' } : { kind: 'text', text: part }));
  return (text) => latestStarts(tokens, text) !== undefined;
}
