import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Class, isPlainObject, toList } from '../support/objects.js';
import { Int } from './declared-type.js';
import { ANY, anyOf, listOf, objectOf, scalar, type Shape, tupleOf } from './shape.js';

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
  additionalProperties?: JsonSchema | boolean;
  /** Stands in for what JSON Schema cannot say. */
  'x-class'?: Class | undefined;
}

interface ArktypeFallback {
  code: string;
  base: object;
  proto?: Class;
  domain?: string;
}

const SCALARS: Record<string, Class | typeof Int> = { string: String, integer: Int, number: Number, boolean: Boolean };

/** Reads any schema that can give its JSON Schema, which is how arktype's are read. */
export function jsonSchemaShape({ '~standard': standard }: Partial<StandardJSONSchemaV1>): Shape {
  const fallback = ({ code, base, proto, domain }: ArktypeFallback): JsonSchema => {
    const type = code === 'date' ? Date : domain === 'bigint' ? BigInt : proto;
    return type ? { 'x-class': type } : base;
  };
  const libraryOptions = standard?.vendor === 'arktype' ? { fallback } : {};
  try {
    const root = standard!.jsonSchema.input({ target: 'draft-2020-12', libraryOptions });
    return read(root, root);
  } catch {
    return ANY;
  }
}

function read(schema: JsonSchema, root: JsonSchema): Shape {
  const child = (other: JsonSchema): Shape => read(other, root);
  if (schema.$ref?.startsWith('#')) {
    const steps = schema.$ref.split('/').slice(1);
    return child(steps.reduce<unknown>((node, key) => (isPlainObject(node) ? node[key] : undefined), root) ?? {});
  }
  if (schema['x-class']) return scalar(schema['x-class']);
  if (schema.enum || 'const' in schema) return { kind: 'literal', values: schema.enum ?? [schema.const] };
  const options = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (options) return anyOf(options.map(child));
  return anyOf(
    toList(schema.type).map((type) => {
      if (type === 'null') return { kind: 'literal', values: [] };
      if (type === 'array')
        return schema.prefixItems ? tupleOf(schema.prefixItems, child) : listOf(() => child(schema.items ?? {}));
      if (type !== 'object') return Object.hasOwn(SCALARS, type) ? scalar(SCALARS[type]!) : ANY;
      const rest = schema.additionalProperties ?? !schema.properties;
      return objectOf(schema.properties ?? {}, child, rest === true ? {} : rest || undefined);
    }),
  );
}
