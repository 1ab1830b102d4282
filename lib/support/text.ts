import { own } from './objects.js';

const BOOLEANS = { true: true, on: true, yes: true, 1: true, false: false, off: false, no: false, 0: false };

/** The trimmed, non-empty items of a comma-separated list. */
export function commaList(text: string): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** Reads the spellings that settings and requests share, in any case; `undefined` for any other text. */
export function parseBoolean(text: string): boolean | undefined {
  return own(BOOLEANS, text.trim().toLowerCase());
}

/** A client's text, quoted and cut short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Percent-encodes the UTF-8 bytes of whatever `unsafe` matches. Lone surrogates become U+FFFD. */
export function percentEncode(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

/** `Did you mean …?` with the candidate that is nearest to a misspelt name; empty if there are no candidates. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const [nearest] = [...candidates]
    .map((candidate) => ({ candidate, distance: editDistance(name.toLowerCase(), candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return nearest ? `Did you mean ${nearest.candidate}?` : '';
}

/** How many characters must be added, removed or changed to turn one text into the other. */
export function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length]!;
}

/** The entries of a list header. A comma inside quotes does not separate. */
export function splitHeaderList(header: string): string[] {
  return (header.match(/(?:[^,"]|"(?:[^"\\]|\\.?)*"?)+/gs) ?? []).map((entry) => entry.trim()).filter(Boolean);
}

/** The items of a list that was sent as one value. Text without a comma is one item, and keeps its spaces. */
export function splitAtCommas(text: string, decodeItem = (item: string): string => item): string[] {
  return text.includes(',') ? text.split(',').map((item) => decodeItem(item).trim()) : [decodeItem(text)];
}
