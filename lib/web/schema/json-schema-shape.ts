import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Class, isPlainObject, own, toList } from '../../support/objects.js';
import { allOf, anyOf } from './combine-shapes.js';
import { Int } from './declared-type.js';
import {
  ANY,
  listOf,
  literal,
  objectOf,
  oncePerSchema,
  optional,
  required,
  scalar,
  type Shape,
  tupleOf,
} from './shape.js';

interface JsonSchema {
  type?: string | string[];
  $ref?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  allOf?: JsonSchema[];
  items?: JsonSchema;
  prefixItems?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  patternProperties?: Record<string, JsonSchema>;
  /** Stands in for what JSON Schema cannot say. */
  'x-class'?: Class | undefined;
  /** Gives a literal that JSON does not have, such as `undefined` or `1n`. */
  'x-unit'?: () => unknown;
}

interface ArktypeFallback {
  code: string;
  base: object;
  proto?: Class;
  domain?: string;
  unit?: unknown;
}

type Read = (schema: JsonSchema) => Shape;

const SCALARS: Record<string, Class | typeof Int> = { string: String, integer: Int, number: Number, boolean: Boolean };

/** Reads any schema that can give its JSON Schema, which is how arktype's are read. */
export const jsonSchemaShape = oncePerSchema(({ '~standard': standard }: Partial<StandardJSONSchemaV1>): Shape => {
  const libraryOptions = standard?.vendor === 'arktype' ? { fallback: arktypeFallback } : {};
  try {
    const root: JsonSchema = standard!.jsonSchema.input({ target: 'draft-2020-12', libraryOptions });
    const readNode = oncePerSchema((schema: JsonSchema) =>
      schema.$ref === undefined ? shapeOfNode(schema, read) : read(resolve(schema.$ref, root)),
    );
    // `true` is a schema too.
    const read: Read = (schema) => (typeof schema === 'object' ? readNode(schema) : ANY);
    return read(root);
  } catch {
    return ANY;
  }
});

function arktypeFallback({ code, base, proto, domain, unit }: ArktypeFallback): JsonSchema {
  if (code === 'unit') return { 'x-unit': () => unit };
  const type = code === 'date' ? Date : domain === 'bigint' ? BigInt : proto;
  return type ? { 'x-class': type } : base;
}

export function resolve(reference: string, root: JsonSchema): JsonSchema {
  let node: unknown = reference.startsWith('#') ? root : undefined;
  for (const key of reference.split('/').slice(1)) node = isPlainObject(node) ? own(node, key) : undefined;
  return node ?? {};
}

function shapeOfNode(schema: JsonSchema, read: Read): Shape {
  if (schema['x-class']) return scalar(schema['x-class']);
  if (schema['x-unit']) return literal([schema['x-unit']()]);
  if (schema.enum || 'const' in schema) return literal(schema.enum ?? [schema.const]);
  if (schema.allOf) return allOf([shapeOfNode({ ...schema, allOf: undefined }, read), ...schema.allOf.map(read)]);
  const options = schema.anyOf ?? schema.oneOf;
  if (options) return anyOf(options.map(read));
  const types = toList(schema.type).map((type) => shapeOfType(type, schema, read));
  return types.length === 1 ? types[0]! : anyOf(types);
}

function shapeOfType(type: string, schema: JsonSchema, read: Read): Shape {
  const { items, prefixItems, properties = {}, patternProperties = {}, additionalProperties } = schema;
  if (type === 'null') return literal([null]);
  if (type === 'array') return prefixItems ? tupleOf(prefixItems, read, items) : listOf(() => read(items ?? {}));
  if (type !== 'object') return own(SCALARS, type) ? scalar(SCALARS[type]!) : ANY;

  const fields = Object.entries(properties).map(([name, field]): [string, () => Shape] => [
    name,
    () => (schema.required?.includes(name) ? required : optional)(read(field)),
  ]);
  // Beside properties, other keys count as declared only if they have a type.
  const patterned = Object.values(patternProperties);
  const rest =
    patterned.length > 0
      ? { anyOf: [...patterned, ...toList(additionalProperties || undefined)] }
      : (additionalProperties ?? true);
  const typed = typeof rest === 'object' && Object.keys(rest).length > 0;
  const open = typed || (rest !== false && schema.properties === undefined);
  return objectOf(Object.fromEntries(fields), (field) => field(), open ? () => read(rest as JsonSchema) : undefined);
}
