import { isPromise } from '../../../support/awaitable.js';
import type { Schema } from '../declared-type.js';
import { validate } from '../validate.js';
import { Mismatch } from './mismatch.js';

/** Runs a part of a schema, as an `Output`'s `check`. */
export function schemaCheck(schema: object): (value: unknown) => boolean {
  return (value) => {
    const result = validate(schema as Schema, value);
    if (!isPromise(result)) return result.errors === undefined;
    result.then(undefined, () => {});
    throw new Mismatch('has a variant or key that only an async rule can tell from others');
  };
}
