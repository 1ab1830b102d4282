import { andThen, type Awaitable, firstAnswer, isPromise } from '../../support/awaitable.js';
import { typeName } from '../../web/schema/declared-type.js';
import type { Shape } from '../../web/schema/shape.js';
import type { TypeConverter } from '../kinds/type-converter.js';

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

const LITERAL_TYPES = { number: Number, bigint: BigInt, boolean: Boolean };

/** Whether the shape's values are text, for which blanks and commas are data. */
export function isText(shape: Shape): boolean {
  if (shape.kind === 'union') return shape.options.some(isText);
  return shape.kind === 'any' || (shape.kind === 'scalar' && shape.type === String);
}

/** Whether the shape is, or has the option of, a literal that passes the test. */
export function hasLiteral(shape: Shape, test: (value: unknown) => boolean): boolean {
  if (shape.kind === 'union') return shape.options.some((option) => hasLiteral(option, test));
  return shape.kind === 'literal' && shape.values.some(test);
}

/** The text for a single value whose name was sent once or more: all of them joined if it is text, otherwise the first. */
export function oneText(texts: readonly string[], shape: Shape): string {
  return texts.length > 1 && isText(shape) ? texts.join(',') : texts[0]!;
}

/** The items of a list, from values that were already split at literal commas. Other than in text, `%2C` separates too. */
export function listItems(values: readonly string[], item: Shape): readonly string[] {
  if (isText(item)) return values.length === 1 && values[0] === '' ? [] : values;
  return values.flatMap((value) => (hasLiteral(item, (known) => known === value) ? value : value.split(',')));
}

/** The conversion of one piece of text to a shape. Text that fits no literal or option is left for the schema to judge. */
export function compileConversion(shape: Shape, find: FindConverter): TextConversion {
  if (isText(shape)) return shape.kind === 'any' ? (text) => text : viaConverter(String, find);
  const blank = hasLiteral(shape, (value) => value === '') ? '' : undefined;
  if (shape.kind === 'scalar') {
    const convert = viaConverter(shape.type, find);
    return (text) => (text.trim() === '' ? blank : convert(text));
  }
  const attempt = compileAttempt(shape, find);
  return (text) => (text.trim() === '' ? blank : andThen(attempt(text), (value) => value ?? text));
}

/** The conversion for one option of a union, which gives `undefined` for text that is not its own. */
export function compileAttempt(shape: Shape, find: FindConverter): TextConversion {
  if (shape.kind === 'scalar') return attemptType(shape.type, find);
  if (shape.kind === 'literal') return attemptLiteral(shape.values, find);
  if (shape.kind !== 'union') return (text) => (shape.kind === 'any' ? text : undefined);
  const options = shape.options.map((option) => compileAttempt(option, find));
  return (text) => firstAnswer(options, (attempt) => attempt(text));
}

function attemptType(type: unknown, find: FindConverter): TextConversion {
  const convert = viaConverter(type, find);
  return (text) => andThen(convert(text), (value) => (value instanceof Mismatch ? undefined : value));
}

/** A literal may be spelt in any way that its type may. */
function attemptLiteral(values: readonly unknown[], find: FindConverter): TextConversion {
  const attempts = Object.entries(LITERAL_TYPES)
    .filter(([name]) => values.some((value) => typeof value === name))
    .map(([, type]) => attemptType(type, find));
  const known = (candidate: unknown): unknown => (values.includes(candidate) ? candidate : undefined);
  return (text) =>
    known(text) ?? known(text.trim()) ?? firstAnswer(attempts, (attempt) => andThen(attempt(text), known));
}

function viaConverter(type: unknown, find: FindConverter): TextConversion {
  const converter = find(type);
  if (!converter) return type === String ? (text) => text : (text) => new Mismatch(text, `must be a ${typeName(type)}`);
  const refuse = (text: string, cause?: unknown): Mismatch =>
    new Mismatch(text, `must be ${converter.expected?.(type) ?? `a valid ${typeName(type)}`}`, cause);
  const check = (text: string, value: unknown): unknown => {
    // A converter for String may call text absent, as one that trims does with a blank field.
    if (value === undefined || value === null) return type === String ? undefined : refuse(text);
    return Number.isNaN(value instanceof Date ? value.getTime() : value) ? refuse(text) : value;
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
