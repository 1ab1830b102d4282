import { andThen, type Awaitable, mapInTurn } from '../../support/awaitable.js';
import { isPlainObject } from '../../support/objects.js';
import { Int } from '../../web/schema/declared-type.js';
import { shapesWithout } from '../../web/schema/shape-search.js';
import type { Shape } from '../../web/schema/shape.js';
import type { Keys } from '../model/field-name.js';
import { optionFor } from './choose-variant.js';
import { compileAttempt, hasLiteral, isText, optionsOf, takes } from './text-conversion.js';
import { mapFields, type ValueConversion } from './value-conversion.js';

export type FromJson = (value: unknown, conversion: ValueConversion) => Awaitable<unknown>;

/**
 * Makes the dates and bigints that a format such as JSON cannot express; `undefined` if the shape has none. The value is
 * not changed: the objects and lists that may hold one are copied.
 */
export function compileFromJson(root: Shape): FromJson | undefined {
  const skipped = shapesWithout(root, (shape) => takes(shape, BigInt) || (takes(shape, Date) && !('coerces' in shape)));

  function convert(value: unknown, declared: Shape, keys: Keys, conversion: ValueConversion): Awaitable<unknown> {
    const shape = optionFor(value, declared, true);
    const inner = (item: unknown, field: Shape, key: string | number): unknown =>
      skipped.has(field) ? item : convert(item, field, [...keys, key], conversion);
    if (skipped.has(shape)) return value;
    if (shape.kind === 'object') return isPlainObject(value) ? mapFields(Object.entries(value), shape, inner) : value;
    if (shape.kind !== 'list') return convertSingle(value, shape, keys, conversion);
    return Array.isArray(value) ? mapInTurn(value, (item, index) => inner(item, shape.item(index), index)) : value;
  }
  return skipped.has(root) ? undefined : (value, conversion) => convert(value, root, [], conversion);
}

function convertSingle(value: unknown, shape: Shape, keys: Keys, conversion: ValueConversion): Awaitable<unknown> {
  if (typeof value === 'number' && Number.isInteger(value) && takes(shape, BigInt)) {
    return takesNumber(shape, value) ? value : conversion.toBigInt(value, keys);
  }
  if (typeof value !== 'string' || isText(shape) || value.trim() === '') return value;
  if (shape.kind === 'scalar' && shape.type === Date)
    return shape.coerces ? value : conversion.convert(value, shape, keys);
  return andThen(compileAttempt(shape, conversion.find(keys))(value), (converted) =>
    converted instanceof Date || typeof converted === 'bigint' ? converted : value,
  );
}

function takesNumber(shape: Shape, integer: number): boolean {
  const types: unknown[] = Number.isSafeInteger(integer) ? [Number, Int] : [Number];
  const fits = (option: Shape): boolean =>
    option.kind === 'any' || (option.kind === 'scalar' && types.includes(option.type));
  return optionsOf(shape).some(fits) || hasLiteral(shape, integer);
}
