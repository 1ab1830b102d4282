import { unescape } from 'node:querystring';
import { isDeepStrictEqual } from 'node:util';
import { unusedName } from './lists.js';
import { BIGINT, type Direction, type JsonSchema } from './model.js';

interface Component extends Named {
  schema: JsonSchema;
  isOutput: boolean;
}

/**
 * The document's shared schemas: those with a name, and those that contain themselves. References are provisional
 * until {@link finish}, since a name may turn out to have rivals.
 */
export class Components {
  /** By provisional reference. */
  readonly #components = new Map<string, Component>();
  readonly #references = new Map<string, string>();

  constructor(private readonly warn: (fault: string) => void) {}

  /** Takes a stand-alone JSON Schema, and returns what stands for it in the document. */
  add(standAlone: JsonSchema, direction: Direction): JsonSchema {
    const definitions = targetsOf(standAlone);
    const visited = new Set<string>();

    const refer = (named: Named): string => {
      const key = fingerprint(named, definitions);
      const reference = this.#references.get(key) ?? `component:${this.#references.size}`;
      if (visited.has(reference)) return reference;
      visited.add(reference);
      this.#references.set(key, reference);
      const isOutput = direction === 'output' || this.#components.get(reference)?.isOutput === true;
      const { id: _id, ...schema } = inPlace(named.schema);
      this.#components.set(reference, { name: named.name, schema, isOutput });
      return reference;
    };
    const inPlace = (schema: JsonSchema): JsonSchema => {
      const { $ref, ...rest } = mapSubschemas(modernise(schema), convert);
      const target = definitions.get($ref);
      if (target) return { ...rest, $ref: refer(target) };
      if ($ref === undefined) return rest;
      if (this.#components.has($ref)) return { ...rest, $ref };
      // Left in, it would make the whole document invalid.
      this.warn(`its reference to ${$ref} leads nowhere`);
      return rest;
    };
    const convert = (schema: JsonSchema): JsonSchema => {
      if (schema.$ref !== undefined) return inPlace(schema);
      const name = nameOf(schema);
      const twin = [...definitions.values()].find((definition) => isAlike(definition.schema, schema));
      const named = twin ?? (name && { name, schema });
      return named ? { $ref: refer(named) } : inPlace(schema);
    };
    return convert(standAlone);
  }

  /** The schema that a reference stands for. Any other is returned as it is. */
  resolve(schema: JsonSchema): JsonSchema {
    const component = this.#components.get(schema.$ref ?? '');
    return component ? this.resolve(component.schema) : schema;
  }

  /** The component that a provisional reference stands for, with the name that it would like. */
  get(reference: string): Named | undefined {
    return this.#components.get(reference);
  }

  /** Copies the paths as plain data with the final references, and gives the schemas that these lead to. */
  finish<Paths>(paths: Paths, base = '#/components/schemas/'): { paths: Paths; schemas: Record<string, JsonSchema> } {
    const used = new Set<Component>();
    const copy = <T>(value: T, nameFor: (component: Component) => string): T => {
      const text = JSON.stringify(value, (key, item: unknown) => {
        const component = key === '$ref' ? this.#components.get(item as string) : undefined;
        if (component) return base + nameFor(component);
        return key === BIGINT ? undefined : typeof item === 'bigint' ? Number(item) : item;
      });
      return JSON.parse(text) as T;
    };
    const note = (component: Component): string => used.add(component) && component.name;
    copy(paths, note);
    for (const { schema } of used) copy(schema, note);

    const names = chooseNames([...used]);
    const nameFor = (component: Component): string => names.get(component)!;
    const schemas = Object.fromEntries([...used].map((component) => [nameFor(component), component.schema]));
    return copy({ paths, schemas }, nameFor);
  }
}

/** What a response holds keeps the plain name. A request's different form of it is `NameInput`. */
function chooseNames(components: readonly Component[]): Map<Component, string> {
  const outputs = new Set(components.filter(({ isOutput }) => isOutput).map(({ name }) => name));
  const taken = new Set<string>();
  return new Map(
    components.map((component) => {
      const { name, isOutput } = component;
      return [component, unusedName(!isOutput && outputs.has(name) ? `${name}Input` : name, taken)];
    }),
  );
}

/** Equal for two schemas that have the same name and say the same, through all their references. */
function fingerprint(start: Named, definitions: ReadonlyMap<unknown, Named>): string {
  const reached = [start];
  const texts: string[] = [];
  const indexOf = (target: Named): number => {
    const index = reached.findIndex((other) => isDeepStrictEqual(other, target));
    return index === -1 ? reached.push(target) - 1 : index;
  };
  for (const named of reached) {
    texts.push(
      JSON.stringify({ ...named, schema: modernise(named.schema) }, (key, value: unknown) => {
        const target = key === '$ref' && definitions.get(value);
        return target ? indexOf(target) : typeof value === 'bigint' ? String(value) : value;
      }),
    );
  }
  return texts.join();
}

/** A schema with the name that it would like as a component. */
export interface Named {
  readonly name: string;
  readonly schema: JsonSchema;
}

/** What each `$ref` of a stand-alone JSON Schema stands for, whether it is a pointer, an `$id` or an anchor. */
function targetsOf(root: JsonSchema): Map<unknown, Named> {
  const all = new Set([root]);
  for (const schema of all) {
    const defined = [schema['$defs'], schema['definitions']].flatMap(
      (each) => Object.values(each ?? {}) as JsonSchema[],
    );
    for (const inner of [...subschemasOf(modernise(schema)), ...defined]) all.add(inner);
  }
  const targets = new Map<unknown, Named>();
  for (const { $ref } of all) {
    if (typeof $ref !== 'string' || targets.has($ref)) continue;
    const keys = /^#(?:\/|$)/.test($ref) ? $ref.split('/').slice(1).map(unescapeKey) : undefined;
    const schema = keys
      ? keys.reduce<JsonSchema | undefined>((outer, key) => outer?.[key] as JsonSchema, root)
      : [...all].find(({ $id, $anchor }) => $id === $ref || `#${String($anchor)}` === $ref);
    if (typeof schema !== 'object') continue;
    const key = keys ? (keys.length === 2 && keys[0] !== 'properties' ? keys[1]! : '') : $ref.split(/[/#]/).at(-1)!;
    // zod, valibot and TypeBox number the schemas that have no name.
    const name = /^(?:(?:__schema|T)?\d+)?$/.test(key) ? (nameOf(schema) ?? 'Schema') : toName(key);
    targets.set($ref, { name, schema });
  }
  return targets;
}

function unescapeKey(text: string): string {
  return unescape(text).replaceAll('~1', '/').replaceAll('~0', '~');
}

/** Without what only a stand-alone schema may say, and with a tuple as 2020-12 writes it. */
function modernise(schema: JsonSchema): JsonSchema {
  const { $schema: _dialect, $id: _id, $anchor: _anchor, $defs: _defs, definitions: _definitions, ...rest } = schema;
  if (!Array.isArray(rest.items)) return rest;
  const { items: prefixItems, additionalItems, ...others } = rest;
  return { ...others, prefixItems, ...(additionalItems !== undefined && { items: additionalItems as JsonSchema }) };
}

function isAlike(a: JsonSchema, b: JsonSchema): boolean {
  return isDeepStrictEqual(modernise(a), modernise(b));
}

/** A schema's `id`, or the `title` of an object or union, if that is one word. */
function nameOf({ id, title, type, anyOf, oneOf }: JsonSchema): string | undefined {
  if (typeof id === 'string') return toName(id);
  const isModel = type === 'object' || (anyOf ?? oneOf) !== undefined;
  return isModel && typeof title === 'string' && title === toName(title) ? title : undefined;
}

function toName(text: string): string {
  return text.replace(/[^\w.-]/g, '_');
}

const ONE = new Set(['items', 'additionalProperties', 'propertyNames', 'contains', 'not', 'if', 'then', 'else']);
const LIST = new Set(['anyOf', 'oneOf', 'allOf', 'prefixItems']);
const BY_NAME = new Set(['properties', 'patternProperties', 'dependentSchemas']);

/** A copy in which each schema directly inside has been replaced. Examples and defaults are data, and stay. */
function mapSubschemas(schema: JsonSchema, replace: (inner: JsonSchema) => JsonSchema): JsonSchema {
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
