/** A part of a result whose fields cannot be picked. The message goes on from the part's name. */
export class Mismatch extends Error {
  readonly keys: PropertyKey[] = [];
}

/** Gives a value with only its declared fields. */
export type Picker = (value: unknown) => unknown;

/** Picks the field or item under a key, which a mismatch then names. */
export function pickAt(key: PropertyKey, pick: Picker, value: unknown): unknown {
  try {
    return pick(value);
  } catch (error) {
    if (error instanceof Mismatch) error.keys.unshift(key);
    throw error;
  }
}
