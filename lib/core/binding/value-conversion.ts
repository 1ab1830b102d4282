import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { isPlainObject } from '../../support/objects.js';
import { parseBoolean } from '../../support/text.js';
import type { FieldError } from '../../web/errors/input-errors.js';
import { Int } from '../../web/schema/declared-type.js';
import { fieldOf, type ObjectShape, type Shape } from '../../web/schema/shape.js';
import { MOST_ERRORS } from '../../web/schema/validate.js';
import type { Keys } from '../model/field-name.js';
import { bestVariants } from './choose-shape.js';
import { fieldsOf, itemsOf, withoutAttributes } from './element-tree.js';
import {
  compileAttempt,
  compileConversion,
  type FindConverter,
  hasLiteral,
  isText,
  Mismatch,
  mismatchAt,
  takes,
} from './text-conversion.js';

const ROUNDED = 'must be sent as a string of digits, because a number this large is not exact';

/** Converts what a message converter read to the numbers, dates and lists that a declared type asks for. */
export class ValueConversion {
  /** The fields that could not be converted. The value keeps what was sent for them. */
  readonly errors: FieldError[] = [];

  /** @param find Gives the converters for the field at these keys. */
  constructor(private readonly find: (keys: Keys) => FindConverter) {}

  /** For a format that has only text, such as XML. What does not fit the shape is left for the schema to judge. */
  fromText(sent: unknown, declared: Shape, keys: Keys = []): Awaitable<unknown> {
    const value = withoutAttributes(sent) === null ? null : sent;
    const shape = optionFor(value, declared);
    if (
      shape.kind === 'any' ||
      (value === null && (shape.kind !== 'list' || declared.nullable || !shape.item(0).nullable))
    )
      return value;
    if (shape.kind === 'list') {
      return mapInTurn(itemsOf(value, shape.item(0), typeof keys.at(-1) === 'string'), (item, index) =>
        andThen(
          this.fromText(item, shape.item(index), [...keys, index]),
          (converted) => converted ?? (item === null || shape.item(index).nullable ? null : undefined),
        ),
      );
    }
    if (shape.kind !== 'object') {
      const text = withoutAttributes(value);
      return typeof text === 'string' ? this.#convert(text, shape, keys) : value;
    }
    const fields = fieldsOf(value, shape);
    if (!fields) return value;
    const converted = mapFields(fields, shape, (item, field, key) => this.fromText(item, field, [...keys, key]));
    return andThen(converted, (object) => withUnwritten(object, shape));
  }

  /**
   * For a format that has numbers but no dates or bigints, such as JSON. The value is not changed, but copied in part.
   * @param skipped Shapes that are known to have neither.
   */
  fromJson(value: unknown, declared: Shape, skipped: ReadonlySet<Shape>, keys: Keys = []): Awaitable<unknown> {
    if (skipped.has(declared) || value === null) return value;
    const shape = optionFor(value, declared, true);
    const inner = (item: unknown, field: Shape, key: string | number): unknown =>
      skipped.has(field) ? item : this.fromJson(item, field, skipped, [...keys, key]);
    if (shape.kind === 'object') return isPlainObject(value) ? mapFields(Object.entries(value), shape, inner) : value;
    if (shape.kind === 'list')
      return Array.isArray(value) ? mapInTurn(value, (item, index) => inner(item, shape.item(index), index)) : value;
    if (typeof value === 'number') return this.#fromNumber(value, shape, keys);
    if (typeof value !== 'string' || isText(shape) || value.trim() === '') return value;
    if (shape.kind === 'scalar' && shape.type === Date)
      return shape.coerces ? value : this.#convert(value, shape, keys);
    return andThen(compileAttempt(shape, this.find(keys))(value), (converted) =>
      converted instanceof Date || typeof converted === 'bigint' ? converted : value,
    );
  }

  /** For a type such as `Int` or `[Date]`. No schema follows, so whatever does not fit is an error here. */
  toPlainType(value: unknown, shape: Shape, keys: Keys = []): Awaitable<unknown> {
    if (shape.kind === 'list') {
      if (!Array.isArray(value)) return this.#reject(value, keys, 'must be a list');
      return mapInTurn(value, (item, index) => this.toPlainType(item, shape.item(index), [...keys, index]));
    }
    if (shape.kind === 'scalar' && typeof shape.type === 'function' && value instanceof shape.type) return value;
    if (typeof value === 'object') return this.#reject(value, keys, 'must be a single value');
    if (isRounded(value) && takes(shape, BigInt)) return this.#reject(value, keys, ROUNDED);
    return andThen(this.#convert(String(value as string), shape, keys), (converted) =>
      converted === undefined ? this.#reject(value, keys, 'must not be blank') : converted,
    );
  }

  #fromNumber(value: number, shape: Shape, keys: Keys): unknown {
    if (!Number.isInteger(value) || !takes(shape, BigInt)) return value;
    const options = shape.kind === 'union' ? shape.options : [shape];
    const fits = (option: Shape): boolean =>
      option.kind === 'scalar'
        ? option.type === Number || (option.type === Int && !isRounded(value))
        : option.kind === 'any' || hasLiteral(option, value);
    if (options.some(fits)) return value;
    return isRounded(value) ? this.#reject(value, keys, ROUNDED) : BigInt(value);
  }

  #convert(text: string, shape: Shape, keys: Keys): Awaitable<unknown> {
    if (this.errors.length >= MOST_ERRORS) return text;
    return andThen(compileConversion(shape, this.find(keys))(text), (value) =>
      value instanceof Mismatch ? this.#reject(text, keys, value.reason) : value,
    );
  }

  #reject(rejectedValue: unknown, keys: Keys, message: string): unknown {
    if (this.errors.length < MOST_ERRORS) this.errors.push(mismatchAt(keys, message, rejectedValue));
    return rejectedValue;
  }
}

function isRounded(value: unknown): boolean {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

/** Converts the fields that the shape declares, keeps the others, and leaves out those that come to nothing. */
function mapFields(
  fields: readonly [string, unknown][],
  shape: Shape,
  convert: (value: unknown, field: Shape, key: string) => unknown,
): Awaitable<Record<string, unknown>> {
  const converted = mapInTurn(fields, ([key, value]) => {
    const field = fieldOf(shape, key);
    return field ? convert(value, field, key) : value;
  });
  return andThen(converted, (values) =>
    Object.fromEntries(
      fields.map(([key], index) => [key, values[index]] as const).filter(([, value]) => value !== undefined),
    ),
  );
}

/** XML has no element for `null` or for an empty list, so a required field that takes one of them may be left out. */
function withUnwritten(object: Record<string, unknown>, { fields }: ObjectShape): unknown {
  for (const [name, field] of fields) {
    const shape = field();
    if (shape.optional || Object.hasOwn(object, name) || name === '__proto__') continue;
    if (shape.nullable) object[name] = null;
    else if (shape.kind === 'list' && !shape.or) object[name] = [];
  }
  return object;
}

/** The option of a union that the value is meant for, as far as its structure and its literal fields show. */
function optionFor(value: unknown, shape: Shape, typed = false): Shape {
  const isSingle = typed ? !Array.isArray(value) : typeof withoutAttributes(value) === 'string';
  if (shape.kind === 'list') return shape.or && isSingle ? shape.or : shape;
  if (shape.kind !== 'object') return shape;
  if (!isPlainObject(value)) return shape.or ? optionFor(value, shape.or, typed) : shape;
  if (!shape.variants) return shape;
  const keys = Object.keys(value).filter((key) => fieldOf(shape, key));
  if (shape.or && keys.length === 0 && !typed) return optionFor(value, shape.or);
  const fitting = shape.variants.filter((variant) => keys.every((key) => agrees(value[key], fieldOf(variant, key))));
  return bestVariants(fitting, keys) ?? shape;
}

function agrees(value: unknown, field: Shape | undefined): boolean {
  if (field?.kind !== 'literal' || value === null) return true;
  const sent = withoutAttributes(value);
  if (typeof sent === 'object') return false;
  const text = String(sent as string);
  return field.values.some(
    (known) =>
      [text, text.trim()].includes(String(known)) || (typeof known === 'boolean' && known === parseBoolean(text)),
  );
}
