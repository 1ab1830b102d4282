import { andThen, attempt, type Awaitable, firstAnswer, mapInTurn } from '../../support/awaitable.js';
import { type FieldError, withCode } from '../../web/errors/input-errors.js';
import { typeName } from '../../web/schema/declared-type.js';
import { fieldOf, type ListShape, type ObjectShape, type Shape } from '../../web/schema/shape.js';
import { fieldPath, MOST_ERRORS } from '../../web/schema/validate.js';
import type { TypeConverter } from '../composites/type-converter.js';
import type { Keys } from '../model/field-name.js';

/** Gives the converter to a type, for the field at these keys. */
export type FindConverter = (type: unknown, keys: Keys) => TypeConverter | undefined;

/** How a format such as JSON or XML spells lists, objects and single values. */
export interface Format {
  /** Shapes in which there is nothing to convert. */
  readonly skipped?: ReadonlySet<Shape>;
  /** The option of a union that a value is meant for. */
  choose(sent: unknown, shape: Shape): Shape;
  itemsOf(sent: unknown, shape: ListShape, keys: Keys): readonly unknown[] | undefined;
  fieldsOf(sent: unknown, shape: ObjectShape): [string, unknown][] | undefined;
  /** Converts a value that has neither the items nor the fields that its shape asks for. */
  single(sent: unknown, shape: Shape, keys: Keys, conversion: Conversion): Awaitable<unknown>;
  /** Adds the fields that the format has no way to send. */
  fill?(object: Record<string, unknown>, shape: ObjectShape, keys: Keys, conversion: Conversion): unknown;
}

/**
 * Turns what a client sent for one argument into the input of its schema. Named values, forms and bodies all use it.
 * What does not convert is recorded and stays as it was sent. What only the schema can judge is left for the schema.
 */
export class Conversion {
  readonly errors: FieldError[] = [];
  /** What a converter threw for the first error. */
  cause: unknown;

  constructor(private readonly find: FindConverter) {}

  /** One piece of text. A blank one is `undefined`, unless the shape takes it. */
  text(text: string, shape: Shape, keys: Keys): Awaitable<unknown> {
    if (shape.kind === 'any' || this.errors.length >= MOST_ERRORS) return text;
    if (isText(shape)) return this.#toType(text, String, keys, true);
    if (text.trim() === '') return [text, ''].find((blank) => hasLiteral(shape, blank));
    if (shape.kind === 'scalar') return this.#toType(text, shape.type, keys, true);
    return andThen(this.attempt(text, shape, keys), (value) => value ?? text);
  }

  /** One value whose name was sent once or more: all the texts joined if it is text, otherwise the first. */
  first(texts: readonly string[], shape: Shape, keys: Keys): Awaitable<unknown> {
    return this.text(texts.length > 1 && isText(shape) ? texts.join(',') : texts[0]!, shape, keys);
  }

  /** The items of a list. A blank one is `null` if it may be. Otherwise it is left out, except of a tuple. */
  items(texts: readonly string[], list: ListShape, keys: Keys): Awaitable<unknown[]> {
    const items: unknown[] = [];
    const add = (text: string): Awaitable<void> => {
      const item = list.item(items.length);
      return andThen(this.text(text, item, [...keys, items.length]), (value) => {
        if (value !== undefined || item.nullable || list.positions) items.push(orNull(value, item));
      });
    };
    return andThen(mapInTurn(texts, add), () => items);
  }

  /** Tries text against one option of a union: `undefined`, and no error, if it does not fit. */
  attempt(text: string, shape: Shape, keys: Keys): Awaitable<unknown> {
    if (shape.kind === 'scalar') return this.#toType(text, shape.type, keys, false);
    if (shape.kind === 'literal') {
      const known = (value: unknown): unknown => (hasLiteral(shape, value) ? value : undefined);
      // A literal may be spelt in any way that its type may.
      const asType = (type: unknown): unknown =>
        takes(shape, type) ? andThen(this.#toType(text, type, keys, false), known) : undefined;
      return known(text) ?? known(text.trim()) ?? firstAnswer([Number, BigInt, Boolean], asType);
    }
    if (shape.kind !== 'union') return shape.kind === 'any' ? text : undefined;
    // A number would round what a bigint holds exactly.
    const isLarge = takes(shape, BigInt) && !Number.isSafeInteger(Math.trunc(Number(text)));
    const options: readonly Shape[] = isLarge ? [{ kind: 'scalar', type: BigInt }, ...shape.options] : shape.options;
    return firstAnswer(options, (option) => this.attempt(text, option, keys));
  }

  /** A value that a message converter has read. It is not changed: its lists and objects are copied. */
  parsed(sent: unknown, declared: Shape, format: Format, keys: Keys = []): Awaitable<unknown> {
    const shape = format.choose(sent, declared);
    if (format.skipped?.has(shape)) return sent;
    const inner = (value: unknown, field: Shape | undefined, key: string | number): Awaitable<unknown> =>
      !field || format.skipped?.has(field) ? value : this.parsed(value, field, format, [...keys, key]);

    const items = shape.kind === 'list' && format.itemsOf(sent, shape, keys);
    if (items) return mapInTurn(items, (item, at) => andThen(inner(item, shape.item(at), at), orNull, shape.item(at)));
    const fields = shape.kind === 'object' && format.fieldsOf(sent, shape);
    if (!fields) return format.single(sent, shape, keys, this);
    const converted = mapInTurn(fields, ([key, value]) => inner(value, fieldOf(shape, key), key));
    return andThen(converted, (values) => {
      const entries = fields.map(([key], at) => [key, values[at]] as const);
      const object = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
      return format.fill?.(object, shape, keys, this) ?? object;
    });
  }

  /** Records an error, and gives back what was sent, so that a form can show it again. */
  reject(rejectedValue: unknown, keys: Keys, message: string, cause?: unknown): unknown {
    if (this.errors.length === 0) this.cause = cause;
    if (this.errors.length < MOST_ERRORS) {
      this.errors.push(withCode({ field: fieldPath(keys), message, rejectedValue }, { code: 'typeMismatch' }));
    }
    return rejectedValue;
  }

  /** @param strict Whether text that is refused is an error, rather than `undefined`. */
  #toType(text: string, type: unknown, keys: Keys, strict: boolean): Awaitable<unknown> {
    const converter = this.find(type, keys);
    if (!converter && type === String) return text;
    const refuse = (cause?: unknown): unknown => {
      if (!strict) return undefined;
      const expected = converter?.expected?.(type) ?? `a ${converter ? 'valid ' : ''}${typeName(type)}`;
      return this.reject(text, keys, `must be ${expected}`, cause);
    };
    const check = (value: unknown): unknown => {
      // A converter for String may call text absent, as one that trims does with a blank field.
      if (value === undefined || value === null) return type === String ? undefined : refuse();
      return Number.isNaN(value instanceof Date ? value.getTime() : value) ? refuse() : value;
    };
    return attempt(() => andThen(converter?.convert(text, type), check), refuse);
  }
}

function orNull(value: unknown, shape: Shape): unknown {
  return value === undefined && shape.nullable ? null : value;
}

/** Whether the shape takes values of a declared type, or has a literal of it. */
export function takes(shape: Shape, type: unknown): boolean {
  if (shape.kind === 'union') return shape.options.some((option) => takes(option, type));
  if (shape.kind === 'literal') return shape.values.some((value) => value?.constructor === type);
  return shape.kind === 'scalar' && shape.type === type;
}

/** Whether the shape takes any text, so that blanks and commas are data. */
export function isText(shape: Shape): boolean {
  if (shape.kind === 'union') return shape.options.some(isText);
  return shape.kind === 'any' || (shape.kind === 'scalar' && shape.type === String);
}

export function hasLiteral(shape: Shape, value: unknown): boolean {
  if (shape.kind === 'union') return shape.options.some((option) => hasLiteral(option, value));
  return shape.kind === 'literal' && shape.values.includes(value);
}

/**
 * The items of a list, from values that were already split at literal commas. A comma that is left was escaped. Browsers
 * escape them all, so it separates too, but not in text, nor where it could be the decimal comma in one of several items.
 * @param bracketed The values were sent as `name[]`, so each is one item.
 */
export function listItems(values: readonly string[], list: ListShape, bracketed: boolean): readonly string[] {
  const item = list.item(0);
  if (values.length === 1 && values[0] === '') return [];
  const isEnum = !list.positions && takes(item, String) && !takes(item, Number) && item.kind === 'literal';
  if (bracketed || isText(item) || (values.length > 1 && !isEnum)) return values;
  return values.flatMap((value) => (hasLiteral(item, value) ? value : value.split(',')));
}
