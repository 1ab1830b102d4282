import { Blob } from 'node:buffer';
import { hasMethod, isObject } from '../../../support/objects.js';
import { Mismatch } from './mismatch.js';

export type Fields = Record<string, unknown>;

/** What a value wants to be written as. */
export function viaToJson(value: unknown): unknown {
  return hasMethod(value, 'toJSON') && !isBytes(value) ? value.toJSON() : value;
}

export function isBytes(value: unknown): boolean {
  return ArrayBuffer.isView(value) || value instanceof Blob || value instanceof ArrayBuffer;
}

/** Whether it is an array, a Set or another collection of items. */
export function isItems(value: unknown): value is Iterable<unknown> {
  return hasMethod(value, Symbol.iterator) && !(value instanceof Map) && !isBytes(value);
}

/** An object's or a Map's fields; `undefined` for any other value. */
export function fieldsOf(value: unknown): Fields | undefined {
  if (value instanceof Promise) throw new Mismatch('is a promise that was not awaited');
  if (value instanceof Map) {
    return Object.fromEntries(Array.from(value, ([key, item]) => [String(pickValue(key) as string), item]));
  }
  const hasFields = typeof value === 'object' && !Array.isArray(value) && !(value instanceof Set) && !isBytes(value);
  return hasFields && value !== null ? (value as Fields) : undefined;
}

/** Reads a class's getters too, but not what every object inherits, such as `constructor`. */
export function readField(fields: Fields, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : fields[name];
}

/** For a place where a single value is declared, such as a string. An object there must be one that has no fields. */
export function pickValue(value: unknown): unknown {
  if (typeof value === 'function') return undefined;
  if (!isObject(value) || isBytes(value) || value instanceof URLSearchParams) return value;
  const plain = viaToJson(value);
  if (isObject(plain)) throw new Mismatch('is an object or a list, where a single value is declared');
  return plain;
}

/** For a value that is not the object or list that is declared. It may stay if it cannot hold any field. */
export function pickOther(value: unknown, declared: string): unknown {
  if (typeof value === 'string' && /^\s*[[{]/.test(value))
    throw new Mismatch(`is JSON text, where ${declared} is declared`);
  if (typeof value !== 'object' || value === null) return pickValue(value);
  throw new Mismatch(
    `is ${isBytes(value) ? 'bytes' : isItems(value) ? 'a list' : 'an object'}, where ${declared} is declared`,
  );
}
