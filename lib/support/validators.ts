import { percentEncode } from './text.js';

/** The current version of a resource. Leave both out if it does not exist. */
export interface Validators {
  /** With or without its quotes. */
  etag?: string | undefined;
  lastModified?: Date | number | undefined;
}

const ENTITY_TAG = /(?:W\/)?"[^"]*"/g;
const HTTP_DATE = /^[a-z]{3,9},? [\w -]{6,12} \d\d:\d\d:\d\d(?: \d{4}| GMT| UTC| [+-]\d{4})$/i;

/** Quotes a tag, unless it has its quotes. What a tag cannot hold is percent-encoded. */
export function formatEtag(tag: string): string {
  return /^(?:W\/)?"[!#-~]*"$/.test(tag) ? tag : `"${percentEncode(tag, /[^!#-~]+/g)}"`;
}

/** Whether an `If-Match` or `If-Range` names the tag. Weak tags never match. */
export function matchesStrongly(header: string, etag: string | undefined): boolean {
  if (etag === undefined || etag.startsWith('W/')) return false;
  return header === etag || tagsIn(header).includes(formatEtag(etag));
}

/** Whether an `If-None-Match` names the tag, be either of them weak or strong. */
export function matchesWeakly(header: string, etag: string | undefined): boolean {
  if (etag === undefined) return false;
  const opaque = (tag: string): string => tag.replace(/^W\//, '');
  return (
    header === etag ||
    tagsIn(header)
      .map(opaque)
      .includes(opaque(formatEtag(etag)))
  );
}

function tagsIn(header: string): string[] {
  return header.match(ENTITY_TAG) ?? [];
}

export function formatHttpDate(time: Date | number): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) throw new TypeError(`lastModified is not a valid date: ${String(time)}.`);
  return date.toUTCString();
}

/** The time in any of HTTP's three date formats. Otherwise NaN, with which every comparison is false. */
export function parseHttpDate(header: string | undefined): number {
  // Old browsers add `; length=…`.
  const text = header?.split(';', 1)[0]!.trim() ?? '';
  if (!HTTP_DATE.test(text)) return NaN;
  // The format that ends in the year names no zone, and would be read as local time.
  return Date.parse(/ \d{4}$/.test(text) ? `${text} GMT` : text);
}
