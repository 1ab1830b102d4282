import { Int, type TypeConverter } from '../../api.js';
import { parseBoolean } from '../../support/text.js';

const TYPES = new Map<unknown, { expected: string; parse(text: string): unknown }>([
  [String, { expected: 'text', parse: (text) => text }],
  [Uint8Array, { expected: 'text', parse: (text) => new TextEncoder().encode(text) }],
  [Int, { expected: 'an integer', parse: parseInteger }],
  [Number, { expected: 'a number such as 1.5', parse: parseNumber }],
  [BigInt, { expected: 'an integer of up to 1000 digits', parse: parseBigInt }],
  [Boolean, { expected: 'true or false (or on, off, yes, no, 1, 0)', parse: parseBoolean }],
  [Date, { expected: 'a date such as 2026-12-24 or 2026-12-24T18:30:00Z', parse: (text) => parseDate(text.trim()) }],
]);

/** Converts to `String`, `Int`, `Number`, `BigInt`, `Boolean`, `Date` and `Uint8Array`. Spaces around a value count only in text. */
export class StandardTypeConverter implements TypeConverter {
  supports(type: unknown): boolean {
    return TYPES.has(type);
  }

  convert(text: string, type: unknown): unknown {
    return TYPES.get(type)!.parse(text);
  }

  expected(type: unknown): string {
    return TYPES.get(type)!.expected;
  }
}

function parseInteger(text: string): number | undefined {
  // Adding zero turns -0 into 0.
  const value = Number(text) + 0;
  return /^\s*[+-]?\d+\s*$/.test(text) && Number.isSafeInteger(value) ? value : undefined;
}

function parseNumber(text: string): number | undefined {
  const value = Number(text);
  return /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i.test(text) && Number.isFinite(value) ? value : undefined;
}

/** The time that reading a `BigInt` takes grows faster than its length. */
function parseBigInt(text: string): bigint | undefined {
  return /^\s*[+-]?\d{1,1000}\s*$/.test(text) ? BigInt(text) : undefined;
}

// An offset's `+` arrives as a space when a client does not escape it in a query.
const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:Z| ?([+ -])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;
const HTTP_DATE = /^\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT$/;

/** Reads ISO 8601, where a date alone or a time without an offset is UTC, and the dates of HTTP headers. */
function parseDate(text: string): Date | undefined {
  if (HTTP_DATE.test(text)) return new Date(text).toUTCString().slice(5) === text.slice(5) ? new Date(text) : undefined;

  const [, day, time = '00:00', seconds = '00', fraction = '', sign, hours = '0', minutes = '0'] = ISO.exec(text) ?? [];
  const iso = `${day}T${time}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const date = new Date(iso);
  // JavaScript turns 31 February into 3 March.
  if (day === undefined || date.toJSON() !== iso) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return new Date(date.getTime() - offset * 60_000);
}
