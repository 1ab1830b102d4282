import type { JsonSchema } from './model.js';

/** A schema with the name that it would like as a component. */
export interface Named {
  readonly name: string;
  readonly schema: JsonSchema;
}

/** Splits a stand-alone JSON Schema into its top and whatever it refers to, by `$ref`. */
export function readDefinitions(standAlone: JsonSchema): { root: JsonSchema; definitions: Map<unknown, Named> } {
  const { $schema: _dialect, $defs = {}, ...root } = standAlone;
  const definitions = new Map<unknown, Named>();
  for (const [key, schema] of Object.entries($defs as Record<string, JsonSchema>)) {
    // zod and valibot number the schemas that have no name.
    const name = /^(?:__schema)?\d+$/.test(key) ? (nameOf(schema) ?? 'Schema') : toName(key);
    const pointer = key.replaceAll('~', '~0').replaceAll('/', '~1');
    for (const text of [key, pointer, encodeURIComponent(pointer)])
      definitions.set(`#/$defs/${text}`, { name, schema });
  }
  if ([root, ...Object.values($defs as Record<string, JsonSchema>)].some(refersToRoot)) {
    definitions.set('#', { name: nameOf(root) ?? 'Schema', schema: root });
  }
  return { root, definitions };
}

/** A schema's `id`, or the `title` of an object or union, if that is one word. */
export function nameOf({ id, title, type, anyOf, oneOf }: JsonSchema): string | undefined {
  if (typeof id === 'string') return toName(id);
  const isModel = type === 'object' || (anyOf ?? oneOf) !== undefined;
  return isModel && typeof title === 'string' && title === toName(title) ? title : undefined;
}

function toName(text: string): string {
  return text.replace(/[^\w.-]/g, '_');
}

function refersToRoot(schema: JsonSchema): boolean {
  return schema.$ref === '#' || subschemasOf(schema).some(refersToRoot);
}

const ONE = new Set(['items', 'additionalProperties', 'propertyNames', 'contains', 'not', 'if', 'then', 'else']);
const LIST = new Set(['anyOf', 'oneOf', 'allOf', 'prefixItems']);
const BY_NAME = new Set(['properties', 'patternProperties', 'dependentSchemas']);

/** A copy in which each schema directly inside has been replaced. Examples and defaults are data, and stay. */
export function mapSubschemas(schema: JsonSchema, replace: (inner: JsonSchema) => JsonSchema): JsonSchema {
  // `true` and `false` are schemas too.
  const one = (inner: unknown): unknown => (typeof inner === 'object' ? replace(inner as JsonSchema) : inner);
  return mapValues(schema, (value, keyword) => {
    if (LIST.has(keyword)) return (value as unknown[]).map(one);
    if (BY_NAME.has(keyword)) return mapValues(value as object, one);
    return ONE.has(keyword) ? one(value) : value;
  });
}

export function subschemasOf(schema: JsonSchema): JsonSchema[] {
  const found: JsonSchema[] = [];
  mapSubschemas(schema, (inner) => (found[found.length] = inner));
  return found;
}

function mapValues(object: object, replace: (value: unknown, key: string) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, replace(value, key)]));
}
