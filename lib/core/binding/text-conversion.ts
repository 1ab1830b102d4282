import { andThen, attempt, type Awaitable, firstAnswer, isPromise } from '../../support/awaitable.js';
import { type FieldError, withCode } from '../../web/errors/input-errors.js';
import { typeName } from '../../web/schema/declared-type.js';
import type { Shape } from '../../web/schema/shape.js';
import { fieldPath } from '../../web/schema/validate.js';
import type { TypeConverter } from '../composites/type-converter.js';
import type { Keys } from '../model/field-name.js';

/** What a conversion gives, rather than throws, for text that it refuses. */
export class Mismatch {
  constructor(
    readonly text: string,
    readonly reason: string,
    readonly cause?: unknown,
  ) {}
}

/** The error for a field whose value could not be converted. */
export function mismatchAt(keys: Keys, message: string, rejectedValue: unknown): FieldError {
  return withCode({ field: fieldPath(keys), message, rejectedValue }, { code: 'typeMismatch' });
}

/** Gives the value, `undefined` for text that counts as absent, or a {@link Mismatch}. */
export type TextConversion = (text: string) => Awaitable<unknown>;
export type FindConverter = (type: unknown) => TypeConverter | undefined;

/** The options of a union of single values, or else the shape itself. */
export function optionsOf(shape: Shape): readonly Shape[] {
  return shape.kind === 'union' ? shape.options : [shape];
}

/** Whether the shape takes values of a declared type, or has a literal of it. */
export function takes(shape: Shape, type: unknown): boolean {
  return optionsOf(shape).some((option) =>
    option.kind === 'literal'
      ? option.values.some((value) => value?.constructor === type)
      : option.kind === 'scalar' && option.type === type,
  );
}

/** Whether the shape takes any text, so that blanks and commas are data. */
export function isText(shape: Shape): boolean {
  return optionsOf(shape).some(
    (option) => option.kind === 'any' || (option.kind === 'scalar' && option.type === String),
  );
}

export function hasLiteral(shape: Shape, value: unknown): boolean {
  return optionsOf(shape).some((option) => option.kind === 'literal' && option.values.includes(value));
}

/** The text for a single value whose name was sent once or more: all of them joined if it is text, otherwise the first. */
export function oneText(texts: readonly string[], shape: Shape): string {
  return texts.length > 1 && isText(shape) ? texts.join(',') : texts[0]!;
}

/** The conversion of one piece of text to a shape. Text that fits no literal or option is left for the schema to judge. */
export function compileConversion(shape: Shape, find: FindConverter): TextConversion {
  if (isText(shape)) return shape.kind === 'any' ? (text) => text : viaConverter(String, find);
  if (shape.kind === 'scalar') {
    const convert = viaConverter(shape.type, find);
    return (text) => (text.trim() === '' ? undefined : convert(text));
  }
  const tryOptions = compileAttempt(shape, find);
  const blank = (text: string): unknown => [text, ''].find((known) => hasLiteral(shape, known));
  return (text) => (text.trim() === '' ? blank(text) : andThen(tryOptions(text), (value) => value ?? text));
}

/** The conversion for one option of a union, which gives `undefined` for text that is not its own. */
export function compileAttempt(shape: Shape, find: FindConverter): TextConversion {
  if (shape.kind === 'scalar') return attemptType(shape.type, find);
  if (shape.kind === 'literal') return attemptLiteral(shape, find);
  if (shape.kind !== 'union') return (text) => (shape.kind === 'any' ? text : undefined);
  const options = shape.options.map((option) => compileAttempt(option, find));
  // A number would round what a bigint holds exactly.
  const exact = takes(shape, BigInt) ? [attemptType(BigInt, find), ...options] : options;
  return (text) =>
    firstAnswer(Number.isSafeInteger(Math.trunc(Number(text))) ? options : exact, (option) => option(text));
}

function attemptType(type: unknown, find: FindConverter): TextConversion {
  const convert = viaConverter(type, find);
  return (text) => andThen(convert(text), (value) => (value instanceof Mismatch ? undefined : value));
}

/** A literal may be spelt in any way that its type may. */
function attemptLiteral(shape: Shape, find: FindConverter): TextConversion {
  const attempts = [Number, BigInt, Boolean]
    .filter((type) => takes(shape, type))
    .map((type) => attemptType(type, find));
  const known = (candidate: unknown): unknown => (hasLiteral(shape, candidate) ? candidate : undefined);
  return (text) => known(text) ?? known(text.trim()) ?? firstAnswer(attempts, (option) => andThen(option(text), known));
}

function viaConverter(type: unknown, find: FindConverter): TextConversion {
  const converter = find(type);
  if (!converter) return type === String ? (text) => text : (text) => new Mismatch(text, `must be a ${typeName(type)}`);
  const refuse = (text: string, cause?: unknown): Mismatch =>
    new Mismatch(text, `must be ${converter.expected?.(type) ?? `a valid ${typeName(type)}`}`, cause);
  const check = (value: unknown, text: string): unknown => {
    // A converter for String may call text absent, as one that trims does with a blank field.
    if (value === undefined || value === null) return type === String ? undefined : refuse(text);
    return Number.isNaN(value instanceof Date ? value.getTime() : value) ? refuse(text) : value;
  };
  return (text) => {
    try {
      const value = converter.convert(text, type);
      return isPromise(value)
        ? attempt(
            () => andThen(value, check, text),
            (cause) => refuse(text, cause),
          )
        : check(value, text);
    } catch (cause) {
      return refuse(text, cause);
    }
  };
}
