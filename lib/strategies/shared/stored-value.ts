import { MvcError } from '../../api.js';
import { hasMethod, isPlainObject, own } from '../../support/objects.js';

/**
 * Sessions are stored as JSON, which would turn a Date into text and a Map into `{}`. Such values are written as
 * `{ $type, value }`, and so is an object that has a `$type` of its own. Class instances come back as plain objects.
 * @param ancestors The objects that hold this value.
 */
export function toStored(value: unknown, ancestors: readonly unknown[] = []): unknown {
  if (typeof value === 'bigint') return { $type: 'BigInt', value: value.toString() };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $type: 'Number', value: String(value) };
  if (typeof value === 'function' || typeof value === 'symbol') return undefined;
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return { $type: 'Date', value: value.toJSON() };
  if (value instanceof Uint8Array) return { $type: 'Uint8Array', value: Buffer.from(value).toString('base64') };

  if (ancestors.includes(value)) throw notStorable('A value that contains itself');
  const holders = [...ancestors, value];
  const inner = (child: unknown): unknown => toStored(child, holders);
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Map) return { $type: 'Map', value: inner([...value]) };
  if (value instanceof Set) return { $type: 'Set', value: inner([...value]) };
  if (hasMethod(value, 'toJSON')) return inner(value.toJSON());

  // A File, a Promise, an Error and the like keep their content out of sight, and would come back empty.
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (tag !== 'Object') throw notStorable(`A value of type ${tag}`);
  const entries = Object.entries(value)
    .map(([key, child]) => [key, inner(child)] as const)
    .filter(([, child]) => child !== undefined);
  return '$type' in value ? { $type: 'Object', value: entries } : Object.fromEntries(entries);
}

const REVIVERS: Record<string, (value: never) => unknown> = {
  BigInt,
  Number,
  Date: (text: string | null) => new Date(text ?? NaN),
  Uint8Array: (base64: string) => new Uint8Array(Buffer.from(base64, 'base64')),
  Map: (entries: [unknown, unknown][]) => new Map(entries),
  Set: (items: unknown[]) => new Set(items),
  Object: Object.fromEntries,
};

/** Reads what {@link toStored} wrote, in this release or any before it. */
export function fromStored(stored: unknown): unknown {
  if (Array.isArray(stored)) return stored.map(fromStored);
  if (!isPlainObject(stored)) return stored;
  const revive = own(REVIVERS, String(stored['$type']));
  if (revive) return revive(fromStored(stored['value']) as never);
  return Object.fromEntries(Object.entries(stored).map(([key, child]) => [key, fromStored(child)]));
}

function notStorable(what: string): MvcError {
  return new MvcError('NOT_STORABLE', `${what} cannot be kept in a session. Keep plain data, or an id for it.`);
}
