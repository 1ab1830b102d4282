import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Schema, shapeOf } from 'koa-webmvc';
import type { Direction, JsonSchema } from './model.js';
import { scalarSchema, shapeSchema } from './shape-schema.js';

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

/** The JSON Schema that a schema's own library gives, with dates and files filled in. Failing that, its shape. */
export function vendorSchema(schema: Schema, direction: Direction, valibot: ValibotAdapter | undefined): JsonSchema {
  const { vendor } = schema['~standard'];
  const adapts = vendor === 'valibot' && valibot && !('jsonSchema' in schema['~standard']);
  const source = (adapts ? valibot(schema) : schema) as StandardJSONSchemaV1;
  try {
    const libraryOptions = LIBRARY_OPTIONS.get(vendor);
    return source['~standard'].jsonSchema[direction]({ target: 'draft-2020-12', libraryOptions });
  } catch {
    return shapeSchema(shapeOf(schema));
  }
}

const LIBRARY_OPTIONS = new Map<string, Record<string, unknown>>([
  ['zod', { unrepresentable: 'any', override: completeZod }],
  ['valibot', { errorMode: 'ignore', overrideSchema: completeValibot, overrideAction: afterValibotAction }],
  ['arktype', { fallback: completeArktype }],
]);

/** The schema of a date, file or the like, which JSON Schema has no word for. */
function classSchema(schema: Schema): JsonSchema {
  const shape = shapeOf(schema);
  return shape.kind === 'scalar' ? scalarSchema(shape.type) : {};
}

interface ZodNode {
  zodSchema: Schema & { _zod: { def: { type: string; catchall?: unknown } } };
  jsonSchema: JsonSchema;
}

function completeZod({ zodSchema, jsonSchema }: ZodNode): void {
  const { type, catchall } = zodSchema._zod.def;
  if (['date', 'bigint', 'custom'].includes(type)) Object.assign(jsonSchema, classSchema(zodSchema), { ...jsonSchema });
  // zod closes an object because parsing strips other keys, but a response is not parsed.
  if (type === 'object' && !catchall) delete jsonSchema['additionalProperties'];
}

interface ValibotNode {
  valibotSchema: Schema & { type: string };
  jsonSchema: JsonSchema;
}

function completeValibot({ valibotSchema, jsonSchema }: ValibotNode): JsonSchema | undefined {
  const isClass = ['date', 'bigint', 'file', 'blob', 'instance'].includes(valibotSchema.type);
  return isClass ? { ...classSchema(valibotSchema), ...jsonSchema } : undefined;
}

/** What a conversion gives is not what went in, which the converter would go on describing. */
function afterValibotAction({ valibotAction }: { valibotAction: { type: string } }): JsonSchema | undefined {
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
