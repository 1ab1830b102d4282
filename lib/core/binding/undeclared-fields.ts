import { andThen, type Awaitable } from '../../support/awaitable.js';
import { isObject, isPlainObject } from '../../support/objects.js';
import type { Schema } from '../../web/schema/declared-type.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import { validate, type Validated, valueAt } from '../../web/schema/validate.js';

/**
 * Runs a schema on a value that was bound over an existing one. What the schema does not declare, such as an id or an
 * earlier step's fields, it would strip or refuse. That is held back and then put back, as is each object's class.
 */
export function validateDeclared(schema: Schema, shape: Shape, input: unknown): Awaitable<Validated> {
  return andThen(validate(schema, declaredPart(input, shape)), ({ value, errors }) => ({
    value: errors ? input : withUndeclared(value, input, shape),
    errors,
  }));
}

function declaredPart(input: unknown, shape: Shape): unknown {
  if (Array.isArray(input)) {
    return shape.kind === 'list' ? input.map((item, index) => declaredPart(item, shape.item(index))) : input;
  }
  if (shape.kind !== 'object' || !isObject(input)) return input;
  // It may be a value of the union's other options, such as a Date.
  if (shape.or && !isPlainObject(input)) return input;
  const declared = Object.entries(input).filter(([key]) => fieldOf(shape, key));
  return Object.fromEntries(declared.map(([key, value]) => [key, declaredPart(value, fieldOf(shape, key)!)]));
}

function withUndeclared(output: unknown, input: unknown, shape: Shape): unknown {
  if (shape.kind === 'list' && Array.isArray(output) && Array.isArray(input) && output.length === input.length) {
    return output.map((item, index) => withUndeclared(item, input[index], shape.item(index)));
  }
  if (shape.kind !== 'object' || !isPlainObject(output) || !isObject(input) || Array.isArray(input)) return output;
  const undeclared = Object.entries(input).filter(([key]) => !fieldOf(shape, key));
  const checked = Object.entries(output).map(([key, value]): [string, unknown] => {
    const field = fieldOf(shape, key);
    return [key, field ? withUndeclared(value, valueAt(input, [key]), field) : value];
  });
  const prototype = Object.getPrototypeOf(input) as object | null;
  return Object.setPrototypeOf(Object.fromEntries([...undeclared, ...checked]), prototype);
}
