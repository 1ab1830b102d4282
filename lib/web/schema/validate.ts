import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Awaitable, isPromise, mapInTurn } from '../../support/awaitable.js';
import { isObject } from '../../support/objects.js';
import { type FieldError, withCode } from '../errors/input-errors.js';
import { type DeclaredType, isListType, isSchema } from './declared-type.js';
import { isHeavy, runToFirstFault } from './first-fault.js';
import { codeAndBounds } from './issue-codes.js';

const LONGEST_PATH = 200;
/** One for each parameter that a form may have by default. A value with more is refused all the same. */
export const MOST_ERRORS = 10_000;

/** A schema's output, or why there is none. */
export interface Validated {
  readonly value: unknown;
  readonly errors: readonly FieldError[] | undefined;
}

/**
 * Runs the schema that a declared type is, or is a list of. Any other type passes the value as it is.
 * @param stopEarly Whether a schema should give up at its first fault.
 */
export function validate(type: DeclaredType | undefined, input: unknown, stopEarly = false): Awaitable<Validated> {
  if (isSchema(type)) return check(type, input, [], stopEarly);
  if (!isListType(type) || !isSchema(type[0])) return { value: input, errors: undefined };
  if (!Array.isArray(input)) {
    const error = { field: '', message: 'must be a list', rejectedValue: input };
    return { value: input, errors: [withCode(error, { code: 'typeMismatch' })] };
  }
  const [schema] = type;
  const errors: FieldError[] = [];
  const values = mapInTurn(input, (item, index) => {
    if (errors.length >= MOST_ERRORS) return undefined;
    return andThen(check(schema, item, [index], stopEarly && isHeavy(item)), (result) => {
      errors.push(...(result.errors?.slice(0, MOST_ERRORS - errors.length) ?? []));
      return result.value;
    });
  });
  return andThen(values, (value) => ({ value, errors: errors.length > 0 ? errors : undefined }));
}

function check(
  schema: StandardSchemaV1,
  input: unknown,
  prefix: readonly PropertyKey[],
  stopEarly: boolean,
): Awaitable<Validated> {
  const { vendor } = schema['~standard'];
  const result = stopEarly ? runToFirstFault(schema, input) : schema['~standard'].validate(input);
  return isPromise(result)
    ? result.then((settled) => outcome(settled, input, prefix, vendor))
    : outcome(result, input, prefix, vendor);
}

function outcome(
  result: StandardSchemaV1.Result<unknown>,
  input: unknown,
  prefix: readonly PropertyKey[],
  vendor: string,
): Validated {
  if (!result.issues) return { value: result.value, errors: undefined };
  const errors = Array.from(result.issues)
    .slice(0, MOST_ERRORS)
    .map((issue) => {
      const { message, path = [] } = issue;
      const keys = Array.from(path, (step) => (typeof step === 'object' ? step.key : step));
      const error = { field: fieldPath([...prefix, ...keys]), message, rejectedValue: valueAt(input, keys) };
      return withCode(error, codeAndBounds(issue, vendor));
    });
  return { value: input, errors: errors.length > 0 ? errors : [{ field: '', message: 'is not valid' }] };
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
