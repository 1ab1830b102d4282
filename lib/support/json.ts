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

const DAY = 86_400_000;
const NATIVE_TO_JSON = new Date(0).toJSON() === '1970-01-01T00:00:00.000Z' && Reflect.get(Date.prototype, 'toJSON');

/** Whether it is a valid `Date` of the years 1970 to 9999, whose way of being written nobody has changed. */
export function isPlainDate(value: unknown): value is Date {
  if (!(value instanceof Date) || value.toJSON !== NATIVE_TO_JSON || value.toISOString !== Date.prototype.toISOString)
    return false;
  const time = value.getTime();
  return time >= 0 && time < 253_402_300_800_000;
}

/** What `toJSON` gives for such a date, several times as fast. */
export function dateText(date: Date): string {
  const time = date.getTime();
  const days = Math.floor(time / DAY);
  const ms = (time - days * DAY) | 0;
  // The calendar repeats every 400 years. They are counted from the 1st of March, so that a leap day ends its year.
  const era = ((days + 719_468) / 146_097) | 0;
  const dayOfEra = days + 719_468 - era * 146_097;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const fromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const day = dayOfYear - (((153 * fromMarch + 2) / 5) | 0) + 1;
  const month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
  const year = era * 400 + yearOfEra + (month <= 2 ? 1 : 0);
  const [hour, minute, second] = [(ms / 3_600_000) | 0, ((ms / 60_000) | 0) % 60, ((ms / 1000) | 0) % 60];
  // One call makes flat text. Pieces that are added up would cost as much again when they are joined for sending.
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 0x2d /* - */,
    digit(month, 10), digit(month, 1), 0x2d, digit(day, 10), digit(day, 1), 0x54 /* T */,
    digit(hour, 10), digit(hour, 1), 0x3a /* : */, digit(minute, 10), digit(minute, 1), 0x3a,
    digit(second, 10), digit(second, 1), 0x2e /* . */, digit(ms, 100), digit(ms, 10), digit(ms, 1), 0x5a /* Z */,
  );
}

function digit(number: number, place: number): number {
  return 0x30 + (((number / place) | 0) % 10);
}
