import { type DeclaredType, Int, type Schema, type Shape, shapeOf } from 'koa-webmvc';
import { BIGINT, type JsonSchema } from './model.js';

export const BINARY: JsonSchema = { type: 'string', format: 'binary' };

const SCALARS = new Map<unknown, JsonSchema>([
  [Int, { type: 'integer' }],
  [Number, { type: 'number' }],
  [BigInt, { type: 'integer', [BIGINT]: true }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [URLSearchParams, { type: 'object', additionalProperties: { type: 'string' } }],
]);

/** The schema of `Int` or of a class. A class that a `TypeConverter` makes is sent as text. */
export function scalarSchema(type: unknown): JsonSchema {
  return { ...(isBinary(type) ? BINARY : (SCALARS.get(type) ?? { type: 'string' })) };
}

export function isBinary(type: unknown): boolean {
  return isClassOf(type, Blob) || isClassOf(type, Uint8Array);
}

export function isClassOf(type: unknown, base: Function): boolean {
  return typeof type === 'function' && (type === base || type.prototype instanceof base);
}

export function isSchema(type: unknown): type is Schema {
  return Object(type) === type && '~standard' in (type as object);
}

/** Whether a value may be left out because its schema is optional, nullable or has a default. */
export function mayBeAbsent(type: DeclaredType | undefined): boolean {
  if (!isSchema(type)) return false;
  const { whenAbsent } = shapeOf(type);
  return whenAbsent ? whenAbsent === 'null' : refusals(type, undefined)?.length === 0;
}

/** For a type without a JSON Schema of its own: its structure, without constraints such as lengths. */
export function shapeSchema(type: DeclaredType | undefined): JsonSchema {
  return describe(shapeOf(type), { type, keys: [], ancestors: [] });
}

interface Position {
  readonly type: DeclaredType | undefined;
  /** The way from the top of the type to here. */
  readonly keys: readonly (string | number)[];
  /** The `fields` of each object on that way. */
  readonly ancestors: readonly unknown[];
}

/** Ends the way through a list that contains itself, or a schema that is made anew at each level. */
const DEPTH_LIMIT = 8;

function describe(shape: Shape, at: Position): JsonSchema {
  if (at.keys.length > DEPTH_LIMIT) return {};
  const options = (shape.kind === 'object' && shape.variants?.length ? shape.variants : [shape]).map((option) =>
    describeKind(option, at),
  );
  if ('or' in shape && shape.or) options.push(describe(shape.or, at));
  if (shape.whenAbsent === 'null') options.push({ type: 'null' });
  return options.length === 1 ? options[0]! : { anyOf: options };
}

function describeKind(shape: Shape, at: Position): JsonSchema {
  switch (shape.kind) {
    case 'scalar':
      return scalarSchema(shape.type);
    case 'literal':
      return { enum: shape.values.filter((value) => value !== undefined) };
    case 'list':
      return { type: 'array', items: describe(shape.item(0), { ...at, keys: [...at.keys, 0] }) };
    case 'union':
      return { anyOf: shape.options.map((option) => describe(option, at)) };
    case 'object':
      return describeObject(shape, at);
    default:
      return {};
  }
}

function describeObject({ fields, rest }: Extract<Shape, { kind: 'object' }>, at: Position): JsonSchema {
  const names = [...fields.keys()];
  if (at.ancestors.includes(fields)) return { type: 'object', additionalProperties: true };
  const child = (key: string, shape: Shape): JsonSchema =>
    describe(shape, { ...at, keys: [...at.keys, key], ancestors: [...at.ancestors, fields] });
  const missing = missingFields(at);
  return {
    type: 'object',
    properties: Object.fromEntries([...fields].map(([name, field]) => [name, child(name, field())])),
    required: names.filter((name) => missing.includes(name)),
    ...(rest && { additionalProperties: child('*', rest()) }),
  };
}

/** A shape does not say which fields are required, but the schema does when it is shown an empty object. */
function missingFields({ type, keys }: Position): unknown[] {
  const sample = keys.reduceRight<unknown>((inner, key) => (key === 0 ? [inner] : { [key]: inner }), {});
  const paths = (isSchema(type) && refusals(type, sample)) || [];
  return paths
    .filter((path) => path.length === keys.length + 1 && keys.every((key, index) => path[index] === key))
    .map((path) => path.at(-1));
}

/** The path of each issue that a schema has with a value; `undefined` if it does not say so at once. */
function refusals(schema: Schema, value: unknown): PropertyKey[][] | undefined {
  try {
    const result = schema['~standard'].validate(value);
    if (result instanceof Promise) return void result.catch(() => {});
    return Array.from(result.issues ?? [], ({ path = [] }) =>
      Array.from(path, (step) => (typeof step === 'object' ? step.key : step)),
    );
  } catch {
    return undefined;
  }
}
