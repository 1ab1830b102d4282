import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import type { FieldError } from '../../web/errors/input-errors.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import { MOST_ERRORS } from '../../web/schema/validate.js';
import type { Keys } from '../model/field-name.js';
import { compileConversion, type FindConverter, Mismatch, mismatchAt, takes } from './text-conversion.js';

/** The conversion of one value that a message converter read, and its errors. */
export class ValueConversion {
  /** The fields that could not be converted. The value keeps what was sent for them. */
  readonly errors: FieldError[] = [];

  /** @param find Gives the converters for the field at these keys. */
  constructor(readonly find: (keys: Keys) => FindConverter) {}

  /** For a type such as `Int` or `[Date]`. No schema follows, so whatever does not fit is an error here. */
  toPlainType(value: unknown, shape: Shape, keys: Keys = []): Awaitable<unknown> {
    if (shape.kind === 'list') {
      if (!Array.isArray(value)) return this.reject(value, keys, 'must be a list');
      return mapInTurn(value, (item, index) => this.toPlainType(item, shape.item(index), [...keys, index]));
    }
    if (shape.kind === 'scalar' && typeof shape.type === 'function' && value instanceof shape.type) return value;
    if (typeof value === 'object') return this.reject(value, keys, 'must be a single value');
    if (Number.isInteger(value) && !Number.isSafeInteger(value) && takes(shape, BigInt))
      return this.toBigInt(value as number, keys);
    return andThen(this.convert(String(value as string), shape, keys), (converted) =>
      converted === undefined ? this.reject(value, keys, 'must not be blank') : converted,
    );
  }

  toBigInt(integer: number, keys: Keys): unknown {
    if (Number.isSafeInteger(integer)) return BigInt(integer);
    return this.reject(integer, keys, 'must be sent as a string of digits, because a number this large is not exact');
  }

  convert(text: string, shape: Shape, keys: Keys): Awaitable<unknown> {
    if (this.errors.length >= MOST_ERRORS) return text;
    return andThen(compileConversion(shape, this.find(keys))(text), (value) =>
      value instanceof Mismatch ? this.reject(text, keys, value.reason) : value,
    );
  }

  reject(rejectedValue: unknown, keys: Keys, message: string): unknown {
    if (this.errors.length < MOST_ERRORS) this.errors.push(mismatchAt(keys, message, rejectedValue));
    return rejectedValue;
  }
}

/** Converts the fields that the shape declares, keeps the others, and leaves out those that come to nothing. */
export function mapFields(
  fields: [string, unknown][],
  shape: Shape,
  convert: (value: unknown, field: Shape, key: string) => unknown,
): Awaitable<Record<string, unknown>> {
  const converted = mapInTurn(fields, ([key, value]) => {
    const field = fieldOf(shape, key);
    return field ? convert(value, field, key) : value;
  });
  return andThen(converted, (values) =>
    Object.fromEntries(fields.flatMap(([key], index) => (values[index] === undefined ? [] : [[key, values[index]]]))),
  );
}
