import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Class, toList } from '../../../support/objects.js';
import { messageOf } from '../../../support/text.js';
import { resolve } from '../json-schema-shape.js';
import {
  ABSENT,
  ANY,
  instance,
  list,
  object,
  oneOf,
  type Output,
  readingOnce,
  typed,
  union,
  unknownOutput,
} from './output.js';

type Subschema = JsonSchema | boolean;
type Bound =
  | 'minimum'
  | 'maximum'
  | 'exclusiveMinimum'
  | 'exclusiveMaximum'
  | 'multipleOf'
  | 'minLength'
  | 'maxLength'
  | 'minItems'
  | 'maxItems';

interface JsonSchema extends Partial<Record<Bound, number>> {
  type?: string | string[];
  $ref?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Subschema[];
  oneOf?: Subschema[];
  allOf?: Subschema[];
  pattern?: string;
  items?: Subschema;
  prefixItems?: Subschema[];
  properties?: Record<string, Subschema>;
  patternProperties?: Record<string, Subschema>;
  propertyNames?: Subschema;
  required?: string[];
  additionalProperties?: Subschema;
  /** Stand in for what JSON Schema cannot say. */
  'x-output'?: () => Output;
  'x-predicate'?: (value: unknown, context: object) => unknown;
}

interface Arktype {
  select(kind: 'morph'): { expression: string }[];
}

interface ArktypeFallback {
  code: string;
  base: JsonSchema;
  proto?: Class;
  domain?: string;
  unit?: unknown;
  predicate?: JsonSchema['x-predicate'];
}

type Read = (schema: Subschema) => Output;

/** Reads any schema that can give its JSON Schema, which is how arktype's are read. */
export function jsonSchemaOutput(schema: Partial<StandardJSONSchemaV1>): Output {
  const standard = schema['~standard']!;
  const isArktype = standard.vendor === 'arktype';
  const morphs = isArktype ? (schema as Arktype).select('morph') : [];
  // In JSON Schema, what a morph gives looks like a declared `unknown`.
  if (morphs.some(({ expression }) => expression.endsWith('Out<unknown>'))) throw unknownOutput('a transform');
  let root: JsonSchema;
  try {
    root = standard.jsonSchema.output({ target: 'draft-2020-12', libraryOptions: isArktype ? { fallback } : {} });
  } catch (error) {
    throw unknownOutput(`a ${standard.vendor} schema without a JSON Schema (${messageOf(error)})`);
  }
  const readNode = readingOnce((node: JsonSchema) => {
    if (node.$ref === undefined) return { ...describe(node, read), check: rulesOf(node) };
    const target = resolve(node.$ref, root as object) as JsonSchema;
    if (Object.keys(target).length === 0) throw unknownOutput(`the reference ${node.$ref}`);
    return union(read(target));
  });
  const read: Read = (node) => (typeof node === 'object' ? readNode(node) : node ? ANY : union());
  return { ...union(read(root)), converts: morphs.length > 0 };
}

function fallback({ code, base, proto, domain, unit, predicate }: ArktypeFallback): JsonSchema {
  if (code === 'unit') return { const: unit };
  if (code === 'domain') return { type: domain! };
  if (code === 'date' || code === 'proto') return { 'x-output': () => instance(proto ?? Date) };
  return predicate ? { ...base, 'x-predicate': predicate } : base;
}

function describe(node: JsonSchema, read: Read): Output {
  if (node['x-output']) return node['x-output']();
  if (node.enum || 'const' in node) return oneOf(node.enum ?? [node.const]);
  const types = toList(node.type ?? (node.properties && 'object')).map((type) => describeType(type, node, read));
  const variants = (node.anyOf ?? node.oneOf)?.map(read);
  const parts = [...(types.length > 0 ? [union(...types)] : []), ...(variants ? [union(...variants)] : [])];
  for (const part of node.allOf ?? []) parts.push(union(read(part)));
  return parts.length === 0 ? ANY : parts.reduce((left, right) => ({ kind: 'intersection', options: [left, right] }));
}

function describeType(type: string, node: JsonSchema, read: Read): Output {
  if (type === 'null') return oneOf([null]);
  if (type === 'array') {
    const items = node.prefixItems?.map((item, index) =>
      union(read(item), ...(index < (node.minItems ?? 0) ? [] : [ABSENT])),
    );
    return list(node.items === false ? undefined : read(node.items ?? true), items);
  }
  if (type !== 'object') return typed(type === 'integer' ? 'number' : type);

  const { properties, patternProperties, required = [], additionalProperties: others } = node;
  const field = (schema: Subschema, name: string): Output =>
    required.includes(name) ? read(schema) : union(read(schema), ABSENT);
  const rest = Object.entries(patternProperties ?? {}).map(
    ([pattern, value]) => [read({ type: 'string', pattern }), read(value)] as const,
  );
  const isRecord =
    typeof others === 'object'
      ? !properties || read(others).kind !== 'any'
      : others !== false && !properties && !patternProperties;
  if (isRecord) rest.push([read(node.propertyNames ?? true), read(others ?? true)]);
  return { ...object(properties ?? {}, field), rest, strict: others === false };
}

/** What a predicate may use of arktype's context to refuse a value. */
const REFUSALS = { reject: () => false, mustBe: () => false };

function rulesOf(node: JsonSchema): Output['check'] {
  const pattern = node.pattern === undefined ? undefined : new RegExp(node.pattern);
  const { minimum = -Infinity, maximum = Infinity, exclusiveMinimum = NaN, exclusiveMaximum = NaN } = node;
  const step = node.multipleOf ?? (node.type === 'integer' ? 1 : NaN);
  const [shortest = 0, longest = Infinity] = [node.minLength ?? node.minItems, node.maxLength ?? node.maxItems];
  return (value) => {
    if (node['x-predicate'] && !node['x-predicate'](value, REFUSALS)) return false;
    if (typeof value === 'number') {
      return !(
        value < minimum ||
        value > maximum ||
        value <= exclusiveMinimum ||
        value >= exclusiveMaximum ||
        value % step
      );
    }
    if (typeof value === 'string' && pattern?.test(value) === false) return false;
    const length = typeof value === 'string' || Array.isArray(value) ? value.length : shortest;
    return length >= shortest && length <= longest;
  };
}
