import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { isPlainObject, toList } from '../../support/objects.js';
import type { FieldError } from '../../web/errors/input-errors.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import { fieldPath, MOST_ERRORS } from '../../web/schema/validate.js';
import { compileConversion, type FindConverter, Mismatch } from './text-conversion.js';

type Keys = readonly (string | number)[];

/** Converts the text inside what a message converter read to the numbers, dates and lists that a declared type asks for. */
export class ValueConversion {
  /** The fields that could not be converted. The value keeps what was sent for them. */
  readonly errors: FieldError[] = [];

  /** @param find Gives the converters for the field at these keys. */
  constructor(private readonly find: (keys: Keys) => FindConverter) {}

  /** For a format that has only text, such as XML. What does not fit the shape is left for the schema to judge. */
  fromText(value: unknown, declared: Shape, keys: Keys = []): Awaitable<unknown> {
    const shape = optionFor(value, declared);
    if (shape.kind === 'any' || value === null) return value;
    if (shape.kind === 'list') {
      const items = itemsOf(value, shape.item(0));
      return mapInTurn(items, (item, index) => this.fromText(item, shape.item(index), [...keys, index]));
    }
    if (shape.kind !== 'object') return typeof value === 'string' ? this.#convert(value, shape, keys) : value;
    if (!isPlainObject(value)) return isBlank(value) ? {} : value;

    const entries = Object.entries(value);
    const converted = mapInTurn(entries, ([key, item]) => {
      const field = fieldOf(shape, key);
      return field ? this.fromText(item, field, [...keys, key]) : item;
    });
    return andThen(converted, (items) =>
      Object.fromEntries(entries.flatMap(([key], index) => (items[index] === undefined ? [] : [[key, items[index]]]))),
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
    return andThen(this.#convert(String(value as string), shape, keys), (converted) =>
      converted === undefined ? this.#reject(value, keys, 'must not be blank') : converted,
    );
  }

  #convert(text: string, shape: Shape, keys: Keys): Awaitable<unknown> {
    if (this.errors.length >= MOST_ERRORS) return text;
    return andThen(compileConversion(shape, this.find(keys))(text), (value) =>
      value instanceof Mismatch ? this.#reject(text, keys, value.reason) : value,
    );
  }

  #reject(rejectedValue: unknown, keys: Keys, message: string): unknown {
    if (this.errors.length < MOST_ERRORS) this.errors.push({ field: fieldPath(keys), message, rejectedValue });
    return rejectedValue;
  }
}

/** The option of a union that the value is meant for, as far as its structure and its literal fields show. */
function optionFor(value: unknown, shape: Shape): Shape {
  if (shape.kind === 'list') return shape.or && typeof value === 'string' ? shape.or : shape;
  if (shape.kind !== 'object') return shape;
  if (!isPlainObject(value)) return shape.or ? optionFor(value, shape.or) : shape;
  const fitting = shape.variants?.filter((variant) =>
    Object.entries(value).every(([key, text]) => {
      const field = fieldOf(variant, key);
      return field?.kind !== 'literal' || field.values.some((literal) => String(literal) === text);
    }),
  );
  return fitting?.length === 1 ? fitting[0]! : shape;
}

/** XML cannot tell a list of one from a single item, and may wrap a list in an element of its own. */
function itemsOf(value: unknown, item: Shape): readonly unknown[] {
  if (isBlank(value)) return [];
  if (!isPlainObject(value)) return toList(value);
  const [name, ...others] = Object.keys(value);
  if (name === undefined) return [];
  if (others.length > 0 || (item.kind === 'object' && item.fields.has(name))) return [value];
  const wrapped = toList(value[name]);
  const needsStructure = item.kind === 'object' || item.kind === 'list';
  return needsStructure && wrapped.some((inner) => typeof inner === 'string' && !isBlank(inner)) ? [value] : wrapped;
}

function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}
