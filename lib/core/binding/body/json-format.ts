import { andThen, type Awaitable } from '../../../support/awaitable.js';
import { isPlainObject } from '../../../support/objects.js';
import { Int } from '../../../web/schema/declared-type.js';
import { shapesWithout } from '../../../web/schema/shape-search.js';
import type { Shape } from '../../../web/schema/shape.js';
import type { Keys } from '../../model/field-name.js';
import { type Conversion, type Format, hasLiteral, isText, takes } from '../conversion.js';
import { optionFor } from '../variants.js';

const STRUCTURE: Omit<Format, 'single'> = {
  choose: optionFor,
  itemsOf: (sent) => (Array.isArray(sent) ? sent : undefined),
  fieldsOf: (sent) => (isPlainObject(sent) ? Object.entries(sent) : undefined),
};

/** For a schema: makes the dates and bigints that a format such as JSON cannot express. `undefined` if the shape has none. */
export function jsonFormat(root: Shape): Format | undefined {
  const skipped = shapesWithout(root, (shape) => takes(shape, BigInt) || (takes(shape, Date) && !('coerces' in shape)));
  return skipped.has(root) ? undefined : { ...STRUCTURE, skipped, single: toDateOrBigInt };
}

/** For a type such as `Int` or `[Date]`. No schema follows, so whatever does not fit is an error here. */
export const PLAIN_FORMAT: Format = {
  ...STRUCTURE,
  single(sent, shape, keys, conversion) {
    if (shape.kind === 'list') return conversion.reject(sent, keys, 'must be a list');
    if (shape.kind === 'scalar' && typeof shape.type === 'function' && sent instanceof shape.type) return sent;
    if (typeof sent === 'object') return conversion.reject(sent, keys, 'must be a single value');
    if (isRounded(sent) && takes(shape, BigInt)) return conversion.reject(sent, keys, ROUNDED);
    const converted = conversion.text(String(sent as string), shape, keys);
    return andThen(converted, (value) => value ?? conversion.reject(sent, keys, 'must not be blank'));
  },
};

const ROUNDED = 'must be sent as a string of digits, because a number this large is not exact';

function isRounded(value: unknown): boolean {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

function toDateOrBigInt(sent: unknown, shape: Shape, keys: Keys, conversion: Conversion): Awaitable<unknown> {
  if (typeof sent === 'number' && Number.isInteger(sent) && takes(shape, BigInt) && !takesNumber(shape, sent)) {
    return isRounded(sent) ? conversion.reject(sent, keys, ROUNDED) : BigInt(sent);
  }
  if (typeof sent !== 'string' || isText(shape) || sent.trim() === '') return sent;
  if (shape.kind === 'scalar' && shape.type === Date) return shape.coerces ? sent : conversion.text(sent, shape, keys);
  const converted = conversion.attempt(sent, shape, keys);
  return andThen(converted, (value) => (value instanceof Date || typeof value === 'bigint' ? value : sent));
}

function takesNumber(shape: Shape, integer: number): boolean {
  if (shape.kind === 'union') return shape.options.some((option) => takesNumber(option, integer));
  if (shape.kind === 'scalar') return shape.type === Number || (shape.type === Int && !isRounded(integer));
  return shape.kind === 'any' || hasLiteral(shape, integer);
}
