import { percentEncode } from './text.js';

/** Encodes what may not stand in a URL, and leaves its structure and existing escapes alone. */
export function encodeUrl(url: string): string {
  return percentEncode(url, /[^\w\-.~:/?#[\]@!$&'()*+,;=%]+|%(?![\da-f]{2})/gi);
}

/** Encodes a value so that it is only ever data, wherever in a URL it stands. */
export function encodeValue(value: unknown): string {
  return percentEncode(value instanceof Date ? value.toISOString() : String(value), /[^\w\-.~]+/g);
}

/** The decoded segments of a path, with its dot segments, doubled slashes and `;` parts left in place. */
export function splitAsSent(path: string, keepTrailingSlash = true): string[] {
  const segments = path.replace(/^\//, '').split('/').map(decode);
  if (!keepTrailingSlash && segments.length > 1 && segments.at(-1) === '') segments.pop();
  return segments;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    // The dispatcher refuses such a path before any interceptor runs.
    return segment;
  }
}

/** Whether a value can stand in a URL: it has a text of its own, unlike `[object Object]`, or is a list of such. */
export function isUrlValue(value: unknown): boolean {
  return Array.isArray(value) ? value.every(hasText) : hasText(value);
}

function hasText(value: unknown): boolean {
  if (typeof value === 'function') return false;
  if (typeof value !== 'object' || value === null) return true;
  const toText: unknown = Reflect.get(value, 'toString');
  return !Array.isArray(value) && typeof toText === 'function' && toText !== Object.prototype.toString;
}
