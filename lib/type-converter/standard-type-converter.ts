import { own } from '../support/objects.js';
import { Int } from '../types/declared-type.js';
import { parseDate } from './parse-date.js';
import type { TypeConverter } from './type-converter.js';

const BOOLEANS = { true: true, on: true, yes: true, 1: true, false: false, off: false, no: false, 0: false };

const TYPES = new Map<unknown, readonly [expected: string, parse: (text: string) => unknown]>([
  [Int, ['an integer', (text) => (/^[+-]?\d+$/.test(text) && Number.isSafeInteger(+text) ? +text + 0 : undefined)]],
  [
    Number,
    [
      'a number such as 1.5',
      (text) =>
        /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(+text) ? +text : undefined,
    ],
  ],
  [BigInt, ['an integer of up to 1000 digits', (text) => (/^[+-]?\d{1,1000}$/.test(text) ? BigInt(text) : undefined)]],
  [Boolean, ['true or false (or on, off, yes, no, 1, 0)', (text) => own(BOOLEANS, text.toLowerCase())]],
  [Date, ['a date such as 2026-12-24 or 2026-12-24T18:30:00Z', parseDate]],
  [Uint8Array, ['text', (text) => new TextEncoder().encode(text)]],
]);

/** Converts to `String`, `Int`, `Number`, `BigInt`, `Boolean`, `Date` and `Uint8Array`. Spaces around a value count only in text. */
export class StandardTypeConverter implements TypeConverter {
  supports(type: unknown): boolean {
    return type === String || TYPES.has(type);
  }

  convert(text: string, type: unknown): unknown {
    return type === String ? text : TYPES.get(type)![1](type === Uint8Array ? text : text.trim());
  }

  expected(type: unknown): string {
    return TYPES.get(type)?.[0] ?? 'text';
  }
}
