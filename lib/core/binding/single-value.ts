import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { copyOf } from '../../support/objects.js';
import {
  type FieldError,
  MissingValueError,
  TypeMismatchError,
  ValidationError,
  withCode,
} from '../../web/errors/input-errors.js';
import { tooManyParameters } from '../../web/http/request-parameters.js';
import { isListType, isSchema } from '../../web/schema/declared-type.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import type { ListShape } from '../../web/schema/shape.js';
import { validate } from '../../web/schema/validate.js';
import type { Parameter } from '../controller/handler-method.js';
import { listItems } from './list-items.js';
import { compileAttempt, compileConversion, type FindConverter, isText, Mismatch, oneText } from './text-conversion.js';

/** @param bracketed The texts were sent as `name[]`, so each is one item of a list. */
export type FromTexts = (texts: readonly string[], bracketed?: boolean) => Awaitable<unknown>;

/** From the texts that were sent under one name to the argument's value. */
export function compileValue(
  parameter: Parameter,
  label: string,
  find: FindConverter,
  itemLimit = Infinity,
): FromTexts {
  const { type, name = '' } = parameter;
  const declared = shapeOf(type);
  const shape = (declared.kind === 'object' && declared.or) || declared;
  const finish = compileFinish(parameter, label);
  const accept = (value: unknown): unknown => {
    if (value instanceof Mismatch) throw new TypeMismatchError(label, name, value.text, value.reason, value.cause);
    return value;
  };

  if (shape.kind === 'list') {
    const convertList = compileList(shape, find, accept, itemLimit);
    return (texts, bracketed) => andThen(convertList(texts, bracketed), finish);
  }
  const convert = compileConversion(shape, find);
  const conclude = (value: unknown): unknown => finish(accept(value));
  const hasDefault = parameter.options['default'] !== undefined;
  return (texts) => {
    // A field that was left empty takes its default, even if it is text.
    const absent = texts.length === 0 || (hasDefault && texts.length === 1 && texts[0] === '');
    return andThen(absent ? undefined : convert(oneText(texts, shape)), conclude);
  };
}

function compileList(
  shape: ListShape,
  find: FindConverter,
  accept: (value: unknown) => unknown,
  limit: number,
): FromTexts {
  const item = shape.item(0);
  const convertItem = compileConversion(item, find);
  const convertAt = (text: string, index: number): unknown =>
    andThen(shape.positions ? compileConversion(shape.item(index), find)(text) : convertItem(text), (value) =>
      accept(value ?? (shape.item(index).nullable ? null : undefined)),
    );
  const convertAll: FromTexts = (texts, bracketed = false) => {
    const items = listItems(texts, shape, bracketed);
    if (items.length > limit) throw tooManyParameters(limit);
    return andThen(mapInTurn(items, convertAt), (values) => {
      const present = values.filter((value) => value !== undefined);
      if (present.length > 0) return shape.positions ? values : present;
      // As with one value, blank counts as absent except for text.
      return bracketed || (texts.length > 0 && isText(item)) ? [] : undefined;
    });
  };
  if (!shape.or) return convertAll;
  const attemptSingle = compileAttempt(shape.or, find);
  return (texts, bracketed) =>
    andThen(
      texts.length === 1 && !bracketed ? attemptSingle(texts[0]!) : undefined,
      (single) => single ?? convertAll(texts, bracketed),
    );
}

/** From a value that is converted, or absent, to the argument: the default, the schema, or the 400. */
export function compileFinish(
  { type, name, required, options }: Parameter,
  label: string,
): (value: unknown) => Awaitable<unknown> {
  const checked = isSchema(isListType(type) ? type[0] : type);
  const { whenAbsent } = shapeOf(type);
  const subject = name === undefined ? label : `${label} '${name}'`;
  const missing = (): Error => new MissingValueError(label, name);

  const absent = (): Awaitable<unknown> => {
    if (!required) return copyOf(options['default']);
    if (!isSchema(type) || whenAbsent === 'refuse') throw missing();
    // A schema may have a default of its own, or allow the value to be absent.
    return andThen(validate(type, whenAbsent === 'null' ? null : undefined), ({ value, errors }) => {
      if (errors) throw missing();
      return value;
    });
  };
  const check = (input: unknown): Awaitable<unknown> =>
    andThen(validate(type, input), ({ value, errors }) => {
      if (errors) throw new ValidationError(subject, under(name, errors));
      return value;
    });
  return (value) => (value === undefined ? absent() : checked ? check(value) : value);
}

function under(name: string | undefined, errors: readonly FieldError[]): readonly FieldError[] {
  if (name === undefined) return errors;
  return errors.map((error) => withCode({ ...error, field: name + error.field.replace(/^(?=[^[])/, '.') }, error));
}
