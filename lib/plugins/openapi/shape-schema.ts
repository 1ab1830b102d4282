import { type DeclaredType, Int, type Shape, shapeOf } from 'koa-webmvc';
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

/** Whether a value may be left out because its schema is optional, nullable or has a default. */
export function mayBeAbsent(type: DeclaredType | undefined): boolean {
  const { whenAbsent, optional = false } = shapeOf(type);
  return whenAbsent ? whenAbsent === 'null' : optional;
}

/** Ends the descent into a list that contains itself, or into a schema that is made anew at each level. */
const DEPTH_LIMIT = 8;

/**
 * For a type without a JSON Schema of its own: its structure, without constraints such as lengths.
 * @param ancestors One entry for each level above: its `fields`, if it is an object.
 */
export function shapeSchema(shape: Shape, ancestors: readonly unknown[] = []): JsonSchema {
  if (ancestors.length > DEPTH_LIMIT) return {};
  const variants = shape.kind === 'object' && shape.variants?.length ? shape.variants : [shape];
  const options = variants.map((variant) => describeKind(variant, ancestors));
  if ('or' in shape && shape.or) options.push(shapeSchema(shape.or, ancestors));
  if (shape.nullable && shape.kind !== 'any') options.push({ type: 'null' });
  return options.length === 1 ? options[0]! : { anyOf: options };
}

function describeKind(shape: Shape, ancestors: readonly unknown[]): JsonSchema {
  const child = (inner: Shape): JsonSchema => shapeSchema(inner, [...ancestors, 'fields' in shape && shape.fields]);
  switch (shape.kind) {
    case 'scalar':
      return scalarSchema(shape.type);
    case 'literal':
      return { enum: shape.values.filter((value) => value !== undefined) };
    case 'list': {
      const { positions: length = 0 } = shape;
      if (length === 0) return { type: 'array', items: child(shape.item(0)) };
      const prefixItems = Array.from({ length }, (_, index) => child(shape.item(index)));
      const rest = shape.item(length);
      return {
        type: 'array',
        prefixItems,
        minItems: length,
        ...(rest.kind === 'any' ? { maxItems: length } : { items: child(rest) }),
      };
    }
    case 'union':
      return { anyOf: shape.options.map((option) => shapeSchema(option, ancestors)) };
    case 'object': {
      if (ancestors.includes(shape.fields)) return { type: 'object', additionalProperties: true };
      const fields = [...shape.fields].map(([name, field]) => [name, field()] as const);
      return {
        type: 'object',
        properties: Object.fromEntries(fields.map(([name, field]) => [name, child(field)])),
        required: fields.filter(([, field]) => !field.optional).map(([name]) => name),
        ...(shape.rest && { additionalProperties: child(shape.rest()) }),
      };
    }
    default:
      return {};
  }
}
