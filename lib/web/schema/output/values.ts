import { Blob } from 'node:buffer';
import { toBuffer } from '../../../support/bytes.js';
import { dateText, isPlainDate } from '../../../support/json.js';
import { hasMethod, hasTag, isObject } from '../../../support/objects.js';
import { PRIMITIVES } from '../reading/reading.js';
import type { VariantOf } from './variants.js';

export type Fields = Record<string, unknown>;

/** A part of a result that cannot be sent as it is declared. The message goes on from the part's name. */
export class Mismatch extends Error {
  readonly keys: PropertyKey[] = [];
}

/** Notes, of what was thrown while a field or item was picked, which one it was. */
export function thrownAt(key: PropertyKey, error: unknown): unknown {
  if (error instanceof Mismatch) error.keys.unshift(key);
  return error;
}

/** What a value wants to be written as. MongoDB's `Decimal128` and `Long` are their digits. */
export function viaToJson(value: unknown): unknown {
  if (!hasMethod(value, 'toJSON')) return hasMethod(value, 'toBigInt') ? value.toBigInt() : value;
  if (isContent(value)) return value;
  if (isPlainDate(value)) return dateText(value);
  const plain = value.toJSON() as { $numberDecimal?: unknown } | undefined;
  return typeof plain?.$numberDecimal === 'string' ? plain.$numberDecimal : plain;
}

/** Whether it can be a body by itself, in a format of its own: bytes, a file or a form. */
export function isContent(value: unknown): boolean {
  const isBytes = ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
  return isBytes || value instanceof Blob || value instanceof URLSearchParams || hasTag(value, 'FormData');
}

/** Whether it is an array, a Set or another collection of items. A typed array is one, unless it is plain bytes. */
export function isItems(value: unknown): value is Iterable<unknown> {
  if (!hasMethod(value, Symbol.iterator) || value instanceof Map) return false;
  return ArrayBuffer.isView(value) ? !(value instanceof Uint8Array) : !isContent(value);
}

/** An object's or a Map's fields; `undefined` for any other value. */
export function fieldsOf(value: unknown): Fields | undefined {
  if (isOrdinary(value)) return value;
  refusePromise(value);
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, item]) => [String(pickKey(key)), item]));
  const hasFields = typeof value === 'object' && !Array.isArray(value) && !(value instanceof Set) && !isContent(value);
  return hasFields && value !== null ? (value as Fields) : undefined;
}

/** Reads a class's getters too, but not what every object inherits, such as `constructor`. */
export function readField(fields: Fields, name: string): unknown {
  const field = fields[name];
  if (typeof field !== 'function' && name !== '__proto__') return field;
  return name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : field;
}

/** A key of a Map, which must have no fields. */
export function pickKey(key: unknown): unknown {
  const plain = viaToJson(key);
  if (isObject(plain)) throw new Mismatch('has a key that is an object');
  return plain;
}

/** Whether it is sent as it is wherever single values are declared. */
export function isSimple(value: unknown): boolean {
  return typeof value === 'string' || Number.isFinite(value) || typeof value === 'boolean' || value === null;
}

/** Whether its fields can be read from it directly: it has no `toJSON`, and is no collection, promise or file. */
export function isOrdinary(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const { toJSON, [Symbol.iterator]: iterator, [Symbol.toStringTag]: tag } = value as Record<PropertyKey, unknown>;
  return toJSON === undefined && iterator === undefined && tag === undefined;
}

/** For a place where single values are declared, such as a string. An object there must be one that has no fields. */
export function pickValue(value: unknown, declared: readonly VariantOf<'value'>[]): unknown {
  if (typeof value === 'function') return undefined;
  const takes = (given: unknown): boolean => declared.some(({ test }) => test(given));
  const isDeclared = takes(value);
  // JSON would have `null` for these.
  const number = value instanceof Date ? value.getTime() : value;
  if (
    typeof number === 'number' &&
    !Number.isFinite(number) &&
    !takes(null) &&
    !declared.some(({ values }) => values?.includes(NaN))
  )
    throw new Mismatch(`is ${String(value)}, which JSON has no word for`);
  if (typeof value === 'bigint') return !isDeclared && !takes(0) && takes(String(value)) ? String(value) : value;
  if (!isObject(value)) return value;
  refusePromise(value);
  if (isContent(value)) return pickBytes(value, isDeclared);
  if (isDeclared) return value;

  const plain = viaToJson(value);
  // Mongoose's `toJSON` has spelt out its Buffers already.
  const { type: name, data } = (plain ?? {}) as Fields;
  if (name === 'Buffer' && Array.isArray(data)) return pickValue(Buffer.from(data), declared);
  if (isObject(plain)) throw new Mismatch('is an object or a list, where a single value is declared');
  const isText = typeof plain === 'string' && declared.some(({ type }) => type && !PRIMITIVES.has(type));
  if (isText || plain === undefined || takes(plain)) return plain;
  if (typeof plain === 'bigint') return pickValue(plain, declared);
  throw new Mismatch(
    `is an object whose toJSON gives ${plain === null ? 'null' : `a ${typeof plain}`} that is not declared`,
  );
}

/** Declared bytes stay bytes for a format that has them, and are base64 in JSON. */
function pickBytes(value: object, isDeclared: boolean): Uint8Array {
  const bytes = value instanceof ArrayBuffer ? new Uint8Array(value) : value;
  if (!(bytes instanceof Uint8Array)) throw new Mismatch(`is ${kindOf(value)}, which cannot be sent in a field`);
  if (!isDeclared) throw new Mismatch('is bytes, which are not declared');
  return Object.defineProperty(bytes.subarray(), 'toJSON', { value: () => toBuffer(bytes).toString('base64') });
}

/** For a value that is not the object or list that is declared. Only the lack of one may stay. */
export function pickOther(value: unknown, declared: string): unknown {
  if (value === null) return null;
  if (value === undefined || typeof value === 'function') return undefined;
  refusePromise(value);
  throw new Mismatch(`is ${kindOf(value)}, where ${declared} is declared`);
}

/** For a place where anything is declared. A function could only do harm, as a `toJSON`. */
export function pickAny(value: unknown): unknown {
  refusePromise(value);
  return typeof value === 'function' ? undefined : value;
}

function refusePromise(value: unknown): void {
  if (!(value instanceof Promise)) return;
  // To read a lazy relation starts a query, and nobody else waits for that.
  value.catch(() => {});
  throw new Mismatch('is a promise that was not awaited');
}

export function isJsonText(value: unknown): boolean {
  return typeof value === 'string' && /^\s*[[{]/.test(value);
}

function kindOf(value: unknown): string {
  if (!isObject(value)) return isJsonText(value) ? 'JSON text' : `a ${typeof value}`;
  if (isItems(value)) return 'a list';
  if (!isContent(value)) return 'an object';
  return value instanceof Blob ? 'a file' : hasMethod(value, 'getAll') ? 'a form' : 'bytes';
}
