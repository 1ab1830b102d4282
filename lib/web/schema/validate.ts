import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise, mapInTurn } from '../../support/awaitable.js';
import { getOrAdd, isObject, isPlainObject } from '../../support/objects.js';
import { type FieldError, withCode } from '../errors/input-errors.js';
import { type DeclaredType, isListType, isSchema, type Schema } from './declared-type.js';
import { codeAndBounds } from './issue-codes.js';
import { Budget, MOST_ERRORS } from './run/budget.js';
import { runnerOf } from './run/run-schema.js';
import { shapeOf } from './shape-of.js';
import { hasInheritedName } from './shape-search.js';

export { MOST_ERRORS };

const LONGEST_PATH = 200;

/** A schema's output, or why there is none. */
export interface Validated {
  readonly value: unknown;
  readonly errors: readonly FieldError[] | undefined;
}

/** @param index The value's place, if it is an item of a list. */
type Check = (input: unknown, budget: Budget, index?: number, now?: boolean) => Awaitable<Validated>;

const checks = new WeakMap<Schema, Check>();

/**
 * Runs the schema that a declared type is, or is a list of. Any other type passes the value as it is. A value with too
 * many faults to list has only its first reported.
 */
export function validate(type: DeclaredType | undefined, input: unknown): Awaitable<Validated> {
  if (isSchema(type)) return checkOf(type)(input, new Budget());
  if (!isListType(type) || !isSchema(type[0])) return { value: input, errors: undefined };
  if (!Array.isArray(input)) {
    const error = { field: '', message: 'must be a list', rejectedValue: input };
    return { value: input, errors: [withCode(error, { code: 'typeMismatch' })] };
  }
  const check = checkOf(type[0]);
  const budget = new Budget();
  const errors: FieldError[] = [];
  const values = mapInTurn(input, (item, index) => {
    if (budget.isFull(errors.length)) return undefined;
    return andThen(check(item, budget, index), (result) => {
      if (result.errors) errors.push(...result.errors.slice(0, MOST_ERRORS - errors.length));
      return result.value;
    });
  });
  return andThen(values, (value) => ({ value, errors: errors.length > 0 ? errors : undefined }));
}

/** Whether the schema accepts the value. It gives a promise only if one of the schema's functions does. */
export function acceptsNow(schema: Schema, value: unknown): Awaitable<boolean> {
  return andThen(checkOf(schema)(value, new Budget(), undefined, true), ({ errors }) => errors === undefined);
}

function checkOf(schema: Schema): Check {
  return checks.get(schema) ?? getOrAdd(checks, schema, () => compileCheck(schema));
}

function compileCheck(schema: Schema): Check {
  const { vendor } = schema['~standard'];
  const run = runnerOf(schema);
  const hidesPrototypes = hasInheritedName(shapeOf(schema));

  const conclude = (
    result: StandardSchemaV1.Result<unknown>,
    input: unknown,
    budget: Budget,
    index: number | undefined,
  ): Validated => {
    const { issues } = result;
    if (!issues) {
      if (!isObject(result) || !('value' in result))
        throw new TypeError(`A schema of ${vendor} gave neither a value nor issues, as Standard Schema requires.`);
      if (hidesPrototypes) restorePrototypes(result.value);
      return { value: result.value, errors: undefined };
    }
    const errors: FieldError[] = [];
    for (const issue of issues) {
      const keys = keysOf(issue, input);
      const field = fieldPath(index === undefined ? keys : [index, ...keys]);
      const error = { field, message: issue.message, rejectedValue: valueAt(input, keys) };
      budget.report(issue.message);
      if (budget.isFull(errors.push(withCode(error, codeAndBounds(issue, vendor))))) break;
    }
    return { value: input, errors: errors.length > 0 ? errors : [{ field: '', message: 'is not valid' }] };
  };
  return (input, budget, index, now) => {
    const result = run(hidesPrototypes ? withoutPrototypes(input) : input, budget, now);
    if (isPromise(result)) return result.then((late) => conclude(late, input, budget, index));
    return conclude(result, input, budget, index);
  };
}

/** An issue's path. Some libraries, such as yup, give a list's index as text. */
function keysOf({ path }: StandardSchemaV1.Issue, input: unknown): PropertyKey[] {
  const keys: PropertyKey[] = [];
  let node = input;
  for (const step of path ?? []) {
    const key = typeof step === 'object' ? step.key : step;
    keys.push(Array.isArray(node) && typeof key === 'string' && /^\d+$/.test(key) ? Number(key) : key);
    node = valueAt(node, [key]);
  }
  return keys;
}

/**
 * Writes keys as a form names them: `items[0].name`. An absurdly long path is cut short, because a client chooses the
 * keys of a record, and each error under a key repeats it.
 */
export function fieldPath(keys: readonly PropertyKey[]): string {
  let path = '';
  for (const key of keys) {
    path += typeof key === 'number' ? `[${key}]` : `${path && '.'}${String(key).slice(0, LONGEST_PATH + 1)}`;
    if (path.length > LONGEST_PATH) return `${path.slice(0, LONGEST_PATH)}…`;
  }
  return path;
}

/** What lies at the keys, through own properties only. */
export function valueAt(root: unknown, keys: readonly PropertyKey[]): unknown {
  return keys.reduce(
    (node, key) => (isObject(node) && Object.hasOwn(node, key) ? (Reflect.get(node, key) as unknown) : undefined),
    root,
  );
}

/** A copy whose plain objects inherit nothing. Schema libraries take an inherited member for a field that was sent. */
function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isPlainObject(value)) return value;
  const copy = Object.setPrototypeOf({}, null) as Record<string, unknown>;
  for (const key of Object.keys(value)) copy[key] = withoutPrototypes(value[key]);
  return copy;
}

/** Makes ordinary objects again of those that a schema passed through. */
function restorePrototypes(output: unknown): void {
  const found = new Set([output]);
  for (const node of found) {
    if (isPlainObject(node)) Reflect.setPrototypeOf(node, Object.prototype);
    else if (!Array.isArray(node)) continue;
    for (const child of Object.values(node)) if (typeof child === 'object') found.add(child);
  }
}
