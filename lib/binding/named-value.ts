import type { Context } from 'koa';
import type { Parameter } from '../controller/handler-method.js';
import { MissingValueError, TypeMismatchError, ValidationError } from '../errors/input-errors.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, isPromise, mapInTurn } from '../support/awaitable.js';
import { isPlainObject } from '../support/objects.js';
import { isListType, isSchema, typeName } from '../types/declared-type.js';
import { shapeOf } from '../types/shape-of.js';
import type { Shape } from '../types/shape.js';
import { validate } from '../types/validate.js';
import { invalidParameter, prepareBinder } from './binder-setup.js';
import { compileConversion, type FindConverter, isText, listItems, Mismatch } from './text-conversion.js';

/** Where the text of a named value comes from. */
export interface TextSource {
  /** What errors call it, such as `header`. */
  readonly label: string;
  /** Every value sent under the name. With `split`, a list is wanted: each value is also split at its commas. */
  read(ctx: Context, split: boolean): Awaitable<readonly string[]>;
}

/**
 * For an `ArgumentResolver` whose values are text: converts to the declared type, applies `required` and `default`,
 * runs the schema, uses the converters of `@InitBinder` methods, and raises the usual 400s.
 */
export function prepareNamedValue(
  parameter: Parameter,
  source: TextSource,
  context: StrategyContext,
): (ctx: Context) => unknown {
  const name = parameter.name ?? '';
  const setUpBinder = prepareBinder(parameter, name, context);
  const find: FindConverter = (type) => context.strategies.TypeConverter.find(type);
  const split = shapeOf(parameter.type).kind === 'list';

  if (!setUpBinder) {
    const convert = compileValue(parameter, source.label, find, true);
    return (ctx) => andThen(source.read(ctx, split), convert);
  }
  return async (ctx) => {
    const binder = await setUpBinder(ctx);
    const convert = compileValue(
      parameter,
      source.label,
      (type) => binder.converterFor(type, [name]) ?? find(type),
      false,
    );
    return convert(await source.read(ctx, split));
  };
}

/** From the texts that were sent to the argument's value. `atStartUp` refuses a type that nothing converts. */
export function compileValue(
  parameter: Parameter,
  label: string,
  find: FindConverter,
  atStartUp: boolean,
): (texts: readonly string[]) => Awaitable<unknown> {
  const { type, name = '' } = parameter;
  const shape = shapeOf(type);
  const item = shape.kind === 'list' ? shape.item(0) : shape;
  if (atStartUp) requireConverter(item, find);
  const accept = (value: unknown): unknown => {
    if (value instanceof Mismatch) throw new TypeMismatchError(label, name, value.text, value.reason, value.cause);
    return value;
  };
  const finish = compileFinish(parameter, label);

  const convert = compileConversion(item, find);
  if (shape.kind !== 'list') {
    const joins = isText(shape);
    return (texts) => {
      const value = texts.length === 0 ? undefined : convert(joins && texts.length > 1 ? texts.join(',') : texts[0]!);
      return isPromise(value) ? value.then((settled) => finish(accept(settled))) : finish(accept(value));
    };
  }
  return (texts) => {
    const items = listItems(texts, item);
    if (items.length === 0 && (texts.length === 0 || !isText(item))) return finish(undefined);
    const convertAt = (index: number): typeof convert =>
      shape.item(index) === item ? convert : compileConversion(shape.item(index), find);
    return andThen(
      mapInTurn(items, (text, index) => andThen(convertAt(index)(text), accept)),
      finish,
    );
  };
}

/** From a value that is converted, or absent, to the argument: the default, the schema, or the 400. */
export function compileFinish(
  { type, name, required, options }: Parameter,
  label: string,
): (value: unknown) => Awaitable<unknown> {
  const checked = isSchema(isListType(type) ? type[0] : type);
  return (value) => {
    if (value === undefined && !required) return copyOf(options['default']);
    if (value === undefined && !isSchema(type)) throw new MissingValueError(label, name);
    if (!checked) return value;
    // A schema may have a default of its own, or allow the value to be absent.
    return andThen(validate(type, value), ({ value: output, errors }) => {
      if (!errors) return output;
      if (value === undefined) throw new MissingValueError(label, name);
      const prefixed = errors.map((error) => ({
        ...error,
        field: [name, error.field].filter(Boolean).join('.').replace('.[', '['),
      }));
      throw new ValidationError(name === undefined ? label : `${label} '${name}'`, prefixed);
    });
  };
}

/** A handler that changes its default must not change it for later requests. */
function copyOf(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return value.map(copyOf);
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)]))
    : value;
}

function requireConverter(shape: Shape, find: FindConverter): void {
  if (shape.kind === 'object')
    throw invalidParameter('One piece of text cannot fill an object schema.', 'Use ModelAttribute(name, schema).');
  if (shape.kind !== 'scalar' || shape.type === String || find(shape.type)) return;
  throw invalidParameter(
    `Nothing converts text to ${typeName(shape.type)}.`,
    'Add a TypeConverter, or register a converter in an @InitBinder method.',
  );
}
