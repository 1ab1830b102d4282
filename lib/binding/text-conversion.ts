import { andThen, type Awaitable, firstAnswer, isPromise } from '../support/awaitable.js';
import type { TypeConverter } from '../type-converter/type-converter.js';
import { typeName } from '../types/declared-type.js';
import type { Shape } from '../types/shape.js';

/** What a conversion gives, rather than throws, for text that it refuses. */
export class Mismatch {
  constructor(
    readonly text: string,
    readonly reason: string,
    readonly cause?: unknown,
  ) {}
}

/** Gives the value, `undefined` for text that counts as absent, or a {@link Mismatch}. */
export type TextConversion = (text: string) => Awaitable<unknown>;
export type FindConverter = (type: unknown) => TypeConverter | undefined;

/** Whether the shape's values are text, for which blanks and commas are data. */
export function isText(shape: Shape): boolean {
  if (shape.kind === 'union') return shape.options.some(isText);
  return shape.kind === 'any' || (shape.kind === 'scalar' && shape.type === String);
}

/** The conversion of one piece of text to a shape. Where no converter applies, the text is left for the schema to judge. */
export function compileConversion(shape: Shape, find: FindConverter): TextConversion {
  if (isText(shape)) return shape.kind === 'any' ? (text) => text : viaConverter(String, find);
  const convert = exactConversion(shape, find);
  const hasEmptyOption = shape.kind === 'literal' && shape.values.includes('');
  return (text) => {
    if (text.trim() === '' && !hasEmptyOption) return undefined;
    return shape.kind === 'scalar' ? convert(text) : andThen(convert(text), (value) => value ?? text);
  };
}

function exactConversion(shape: Shape, find: FindConverter): TextConversion {
  if (shape.kind === 'scalar') return viaConverter(shape.type, find);
  if (shape.kind === 'union') {
    const options = shape.options.map((option) => exactConversion(option, find));
    return (text) =>
      firstAnswer(options, (convert) =>
        andThen(convert(text), (value) => (value instanceof Mismatch ? undefined : value)),
      );
  }
  if (shape.kind !== 'literal') return () => undefined;
  const asBoolean = viaConverter(Boolean, find);
  return (text) =>
    shape.values.find((value) => value === text) ??
    shape.values.find((value) => String(value) === text.trim()) ??
    andThen(asBoolean(text), (flag) => shape.values.find((value) => value === flag));
}

function viaConverter(type: unknown, find: FindConverter): TextConversion {
  const converter = find(type);
  if (!converter) return type === String ? (text) => text : (text) => new Mismatch(text, `must be a ${typeName(type)}`);
  const refuse = (text: string, cause?: unknown): Mismatch =>
    new Mismatch(text, `must be ${converter.expected?.(type) ?? `a valid ${typeName(type)}`}`, cause);
  const check = (text: string, value: unknown): unknown => {
    const invalid =
      Number.isNaN(value instanceof Date ? value.getTime() : value) || (value === undefined && type !== String);
    return invalid ? refuse(text) : value;
  };
  return (text) => {
    try {
      const value = converter.convert(text, type);
      if (!isPromise(value)) return check(text, value);
      return value.then(
        (settled) => check(text, settled),
        (cause) => refuse(text, cause),
      );
    } catch (cause) {
      return refuse(text, cause);
    }
  };
}

/** The items of a list, from values that were already split at literal commas. Other than in text, `%2C` separates too. */
export function listItems(values: readonly string[], item: Shape): string[] {
  if (!isText(item)) return values.flatMap((value) => value.split(',')).filter((value) => value.trim() !== '');
  return values.length === 1 && values[0] === '' ? [] : values.map((value) => value.trim());
}
