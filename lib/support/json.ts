import { randomUUID } from 'node:crypto';

/** As `JSON.stringify`, but at any depth a Set is a list, a Map is an object, and a BigInt is its digits. */
export function toJson(value: unknown): string | undefined {
  // A replacer would slow every response, so it is used only after a plain run shows the need for it.
  if (!isCollection(value)) {
    try {
      const text = JSON.stringify(value) as string | undefined;
      if (!text?.includes('{}') || !mayHoldCollection(value)) return text;
    } catch (error) {
      if (!(error instanceof TypeError && error.message.includes('BigInt'))) throw error;
    }
  }
  // A replacer cannot give bare digits. They go in as text behind a mark that no data can guess, and lose their quotes.
  let mark: string | undefined;
  const text = JSON.stringify(value, (_key, item: unknown) => {
    if (typeof item === 'bigint') return `${(mark ??= randomUUID())}${item}`;
    if (item instanceof Map) return objectOf(item);
    return item instanceof Set ? Array.from<unknown>(item) : item;
  });
  if (mark === undefined) return text;
  return text
    .split(`"${mark}`)
    .map((piece, index) => (index === 0 ? piece : piece.replace('"', '')))
    .join('');
}

const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));

/** What `Date.prototype.toJSON` gives, several times as fast. */
export function dateText(date: Date): string | null {
  const year = date.getUTCFullYear();
  if (!(year >= 1000 && year <= 9999)) return date.toJSON();
  const milliseconds = date.getUTCMilliseconds();
  const day = `${year}-${TWO_DIGITS[date.getUTCMonth() + 1]}-${TWO_DIGITS[date.getUTCDate()]}`;
  const time = `${TWO_DIGITS[date.getUTCHours()]}:${TWO_DIGITS[date.getUTCMinutes()]}:${TWO_DIGITS[date.getUTCSeconds()]}`;
  return `${day}T${time}.${TWO_DIGITS[Math.floor(milliseconds / 10)]}${milliseconds % 10}Z`;
}

function isCollection(value: unknown): boolean {
  return value instanceof Map || value instanceof Set;
}

/** For a value that was just written, and so has no cycle outside what a `toJSON` hides. */
function mayHoldCollection(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Date) return false;
  if (isCollection(value) || typeof (value as { toJSON?: unknown }).toJSON === 'function') return true;
  return (Array.isArray(value) ? value : Object.values(value)).some(mayHoldCollection);
}

function objectOf(map: Map<unknown, unknown>): object {
  const object = Object.fromEntries(map as Map<string, unknown>);
  if (Object.keys(object).length < map.size || (!map.has('[object Object]') && '[object Object]' in object)) {
    throw new TypeError("A Map's keys must each have a text of their own");
  }
  return object;
}
