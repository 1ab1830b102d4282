import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type DeclaredType, Int, type Schema, type Shape, shapeOf } from 'koa-webmvc';
import { BIGINT, type Direction, type JsonSchema } from './model.js';

/** Gives a valibot schema the JSON Schema that it lacks by itself. */
export type ValibotAdapter = (schema: Schema) => unknown;

/** `toStandardJsonSchema` of the optional peer, if that is installed. */
export async function loadValibotAdapter(): Promise<ValibotAdapter | undefined> {
  try {
    // Inside `try`, bundlers take it in if it is there, and do not mind if it is not.
    return (await import('@valibot/to-json-schema')).toStandardJsonSchema as ValibotAdapter;
  } catch {
    return undefined;
  }
}

/** How one schema is being read. */
export interface Reading {
  readonly direction: Direction;
  readonly valibot: ValibotAdapter | undefined;
  /** The `response.encode` setting. */
  readonly encodes: boolean;
  readonly warn: (fault: string) => void;
  /** The schema of a part that the library's converter does not enter. */
  readonly inner: (schema: Schema, direction?: Direction) => JsonSchema;
  /** Keywords to add to the schema of this part. */
  readonly marks: (part: object) => JsonSchema | undefined;
}

/** The JSON Schema that a schema's own library gives, with dates, files, sets and maps filled in. Failing that, its shape. */
export function vendorSchema(schema: Schema, reading: Reading): JsonSchema {
  const side = reading.direction === 'output' && reading.encodes ? 'encoded' : reading.direction;
  const described = { ...(convert(schema, reading) ?? shapeSchema(shapeOf(schema, side))), ...reading.marks(schema) };
  const isBytes = [described, described.items].some((each) => each?.['format'] === 'binary');
  return reading.direction === 'output' && !isBytes ? withBase64(described) : described;
}

function convert(schema: Schema, reading: Reading): JsonSchema | undefined {
  const { direction, valibot, warn } = reading;
  const { vendor } = schema['~standard'];
  const adapts = vendor === 'valibot' && valibot && !('jsonSchema' in schema['~standard']);
  const { jsonSchema } = ((adapts ? valibot(schema) : schema) as StandardJSONSchemaV1)['~standard'];
  const libraryOptions = optionsFor(vendor, reading);
  if (!jsonSchema && !libraryOptions && shapeOf(schema).kind === 'any') warn(`one of ${vendor} has no JSON Schema`);
  try {
    return jsonSchema?.[direction]({ target: 'draft-2020-12', libraryOptions });
  } catch (error) {
    warn(`${vendor} could not convert one (${String(error).split('\n', 1)[0]})`);
    return undefined;
  }
}

/** Bytes that are a field of a response are sent as text. */
function withBase64<T>(value: T): T {
  if (Array.isArray(value)) return value.map(withBase64) as T;
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const { format, ...rest } = value as JsonSchema;
  if (format === 'binary') return { ...rest, contentEncoding: 'base64' } as T;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withBase64(inner)])) as T;
}

function optionsFor(vendor: string, reading: Reading): Record<string, unknown> | undefined {
  if (vendor === 'zod') return { unrepresentable: 'any', override: (node: ZodNode) => completeZod(node, reading) };
  if (vendor === 'arktype') return { fallback: completeArktype };
  const overrideSchema = (node: ValibotNode): unknown => completeValibot(node, reading);
  const overrideAction = (node: ValibotAction): unknown => afterValibotAction(node, reading);
  return vendor === 'valibot' ? { errorMode: 'ignore', overrideSchema, overrideAction } : undefined;
}

/** A set is sent as a list, and a map as an object. */
function collectionSchema(kind: string, item: Schema | undefined, { direction, inner }: Reading): JsonSchema {
  if (direction === 'input' || !item) return {};
  if (kind === 'set') return { type: 'array', items: inner(item) };
  return kind === 'map' ? { type: 'object', additionalProperties: inner(item) } : {};
}

/** The schema of a date, file or the like, which JSON Schema has no word for. */
function classSchema(schema: Schema): JsonSchema {
  const shape = shapeOf(schema);
  return shape.kind === 'scalar' ? scalarSchema(shape.type) : {};
}

/** A field that may be `undefined` is then left out of a response, although its library requires the key. */
function requiredOf(schema: Schema, { required, properties }: JsonSchema, { direction }: Reading): JsonSchema {
  const shape = direction === 'output' && required ? shapeOf(schema, direction) : undefined;
  if (shape?.kind !== 'object') return {};
  const { entries } = schema as { entries?: Record<string, { type?: string }> };
  const mayBeUndefined = (name: string): boolean =>
    shape.fields.get(name)?.().optional || entries?.[name]?.type === 'undefinedable';
  const isSent = (name: string): boolean => !mayBeUndefined(name) || 'default' in (properties?.[name] ?? {});
  return { required: required!.filter(isSent) };
}

const ANNOTATIONS = ['id', 'title', 'description', 'deprecated'];

interface ZodSchema extends Schema {
  def?: { type?: string; catchall?: unknown; valueType?: Schema; in?: ZodSchema; reverseTransform?: unknown };
  /** Private, and the only link from a copy to its original. Without it a copy has no brand: see client/contract.e2e.ts. */
  _zod?: { parent?: ZodSchema };
}

interface ZodNode {
  zodSchema: ZodSchema;
  jsonSchema: JsonSchema;
}

function startsWithCodec({ def = {} }: ZodSchema): boolean {
  return def.in !== undefined && (def.reverseTransform !== undefined || startsWithCodec(def.in));
}

/** `describe`, `meta` and `refine` make a copy of the schema that the application exports. */
function marksOf(schema: ZodSchema | undefined, reading: Reading): JsonSchema | undefined {
  return schema && (reading.marks(schema) ?? marksOf(schema._zod?.parent, reading));
}

function completeZod({ zodSchema, jsonSchema }: ZodNode, reading: Reading): void {
  const { type = '', catchall, valueType, in: source } = zodSchema.def ?? {};
  if (reading.encodes && reading.direction === 'output' && startsWithCodec(zodSchema)) {
    for (const key of Object.keys(jsonSchema)) if (!ANNOTATIONS.includes(key)) delete jsonSchema[key];
    Object.assign(jsonSchema, reading.inner(source!, 'input'));
    return;
  }
  Object.assign(jsonSchema, collectionSchema(type, valueType, reading), marksOf(zodSchema, reading));
  Object.assign(jsonSchema, requiredOf(zodSchema, jsonSchema, reading));
  // These say only that it is an integer, and docs pages would take them for its example.
  if (jsonSchema['minimum'] === Number.MIN_SAFE_INTEGER) delete jsonSchema['minimum'];
  if (jsonSchema['maximum'] === Number.MAX_SAFE_INTEGER) delete jsonSchema['maximum'];
  if (['date', 'bigint', 'custom'].includes(type)) Object.assign(jsonSchema, classSchema(zodSchema), { ...jsonSchema });
  // zod closes an object because parsing strips other keys, but a response is not parsed.
  if (type === 'object' && !catchall) delete jsonSchema['additionalProperties'];
}

interface ValibotNode {
  valibotSchema: Schema & { type: string; value?: Schema };
  jsonSchema: JsonSchema;
}

function completeValibot({ valibotSchema, jsonSchema }: ValibotNode, reading: Reading): JsonSchema {
  const { type, value } = valibotSchema;
  const isClass = ['date', 'bigint', 'file', 'blob', 'instance'].includes(type);
  const own = isClass ? classSchema(valibotSchema) : collectionSchema(type, value, reading);
  return { ...own, ...jsonSchema, ...requiredOf(valibotSchema, jsonSchema, reading), ...reading.marks(valibotSchema) };
}

interface ValibotAction {
  valibotAction: { type: string };
  jsonSchema: JsonSchema;
}

/** What a conversion gives is not what went in, which the converter would go on describing. */
function afterValibotAction({ valibotAction, jsonSchema }: ValibotAction, reading: Reading): JsonSchema | undefined {
  if (valibotAction.type === 'brand') return { ...jsonSchema, ...reading.marks(valibotAction) };
  return /transform$|^parse_|^to_(?:bigint|boolean|date|number|string)$/.test(valibotAction.type) ? {} : undefined;
}

interface ArktypeNode {
  code: string;
  base: JsonSchema;
  proto?: unknown;
  domain?: string;
}

function completeArktype({ code, base, proto, domain }: ArktypeNode): JsonSchema {
  const type = code === 'date' ? Date : domain === 'bigint' ? BigInt : proto;
  return type ? { ...base, ...scalarSchema(type) } : base;
}

export const BINARY: JsonSchema = { type: 'string', format: 'binary' };

const SCALARS = new Map<unknown, JsonSchema>([
  [Int, { type: 'integer' }],
  [Number, { type: 'number' }],
  [BigInt, { type: 'integer', [BIGINT]: true }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Set, { type: 'array', items: {} }],
  [Map, { type: 'object' }],
  [FormData, { type: 'object', additionalProperties: true }],
  [URLSearchParams, { type: 'object', additionalProperties: { type: 'string' } }],
]);

/** The schema of `Int` or of a class. A class that a `TypeConverter` makes is sent as text. */
function scalarSchema(type: unknown): JsonSchema {
  return { ...(isBinary(type) ? BINARY : (SCALARS.get(type) ?? { type: 'string' })) };
}

export function isBinary(type: unknown): boolean {
  return [Blob, Uint8Array, ReadableStream].some((base) => isClassOf(type, base));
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
