import { type DeclaredType, shapeOf, type StrategyContext } from 'koa-webmvc';
import { isSchema } from 'koa-webmvc/toolkit';
import { Components, subschemasOf } from './components.js';
import { loadValibotAdapter, shapeSchema, type ValibotAdapter, vendorSchema } from './json-schema.js';
import { distinct } from './lists.js';
import { BRANDED, type Direction, type JsonSchema } from './model.js';

/** One field of an object. */
export interface Field {
  readonly name: string;
  readonly schema: JsonSchema;
  readonly required: boolean;
}

/** Turns declared types into the schemas of one document. */
export class Schemas {
  readonly components = new Components((fault) => this.#warn(fault));
  readonly #known = { input: new Map<unknown, JsonSchema>(), output: new Map<unknown, JsonSchema>() };

  /** @param brandsOf For the client's types: the TypeScript type of a schema that may have brands. */
  static async create(context: StrategyContext, brandsOf?: (part: object) => string | undefined): Promise<Schemas> {
    return new Schemas(context, await loadValibotAdapter(), brandsOf);
  }

  private constructor(
    private readonly context: StrategyContext,
    private readonly valibot: ValibotAdapter | undefined,
    private readonly brandsOf: ((part: object) => string | undefined) | undefined,
  ) {}

  of(type: DeclaredType | undefined, direction: Direction): JsonSchema {
    if (Array.isArray(type)) return { type: 'array', items: this.of(type[0] as DeclaredType, direction) };
    if (!isSchema(type)) return shapeSchema(shapeOf(type));
    const known = this.#known[direction];
    if (!known.has(type)) {
      // For a set that contains itself.
      known.set(type, {});
      const standAlone = vendorSchema(type, {
        direction,
        valibot: this.valibot,
        encodes: this.context.settings.boolean('response.encode'),
        inner: (schema, side = direction) => this.of(schema, side),
        marks: (part) => {
          const branded = direction === 'output' && this.brandsOf?.(part);
          return branded ? { [BRANDED]: branded } : undefined;
        },
        warn: (fault) => this.#warn(fault),
      });
      known.set(type, this.components.add(standAlone, direction));
    }
    return known.get(type)!;
  }

  #warn(fault: string): void {
    this.context.problems.warn({
      code: 'UNDESCRIBED_SCHEMA',
      message: `OpenAPI and the client's types allow more than a schema does: ${fault}.`,
      remedy: 'Give it a JSON Schema that stands alone, through Standard JSON Schema.',
    });
  }

  /** The fields of an object. Of a union, those of every member, each required only if all members require it. */
  fieldsOf(schema: JsonSchema): Field[] {
    const { properties = {}, required = [], allOf = [], anyOf, oneOf } = this.components.resolve(schema);
    const members = (anyOf ?? (oneOf as JsonSchema[] | undefined) ?? []).map((member) => this.fieldsOf(member));
    const alternatives = [...new Set(members.flat().map(({ name }) => name))].map((name): Field => {
      const fields = members.flat().filter((field) => field.name === name);
      return {
        name,
        schema: anyOfSchemas(fields.map((field) => field.schema)),
        required: fields.filter((field) => field.required).length === members.length,
      };
    });
    return [
      ...Object.entries(properties).map(([name, inner]) => ({
        name,
        schema: inner,
        required: required.includes(name),
      })),
      ...(allOf as JsonSchema[]).flatMap((member) => this.fieldsOf(member)),
      ...alternatives,
    ];
  }

  /** Whether there is a file anywhere in it. */
  hasFile(schema: JsonSchema): boolean {
    const reached = new Set([this.components.resolve(schema)]);
    for (const each of reached) for (const inner of subschemasOf(each)) reached.add(this.components.resolve(inner));
    return [...reached].some(({ format }) => format === 'binary');
  }

  /** The schema of a list's items. Any other schema stands for itself. */
  itemOf(schema: JsonSchema): JsonSchema {
    const { type, items } = this.components.resolve(schema);
    return type === 'array' ? items || {} : schema;
  }

  /** Whether its values, other than `null`, are all strings. */
  isText(schema: JsonSchema): boolean {
    return this.#optionsOf(schema).every((option) =>
      typesOf(option).every((type) => ['string', 'null'].includes(type)),
    );
  }

  takesNull(schema: JsonSchema): boolean {
    return this.#optionsOf(schema).some((option) => typesOf(option).includes('null'));
  }

  /** Which of `object` and `array` a value may be, and which the values directly inside it may be. */
  containersOf(schema: JsonSchema): { own: Set<string>; inner: Set<string> } {
    const containers = (schemas: JsonSchema[]): Set<string> =>
      new Set(schemas.flatMap(typesOf).filter((type) => type === 'object' || type === 'array'));
    const options = this.#optionsOf(schema);
    const inside = options.flatMap(subschemasOf).flatMap((each) => this.#optionsOf(each));
    return { own: containers(options), inner: containers(inside) };
  }

  /** The members of a union or intersection, however nested. Any other schema is its own. */
  #optionsOf(schema: JsonSchema, seen = new Set<JsonSchema>()): JsonSchema[] {
    const resolved = this.components.resolve(schema);
    const members = resolved.anyOf ?? ((resolved['oneOf'] ?? resolved['allOf']) as JsonSchema[] | undefined);
    if (seen.has(resolved)) return [];
    return members?.flatMap((member) => this.#optionsOf(member, seen.add(resolved))) ?? [resolved];
  }
}

/** The names of the types that a schema allows. An enum need not state them. */
function typesOf(schema: JsonSchema): string[] {
  const values = 'const' in schema ? [schema['const']] : (schema['enum'] as unknown[] | undefined);
  return values?.map((value) => (value === null ? 'null' : typeof value)) ?? [schema.type ?? 'any'].flat();
}

/** One schema for a value that may fit any of these. */
export function anyOfSchemas(schemas: readonly JsonSchema[]): JsonSchema {
  if (distinct(schemas).length === 1) return schemas[0]!;
  const options = distinct(
    schemas.flatMap((each) => (each.anyOf && Object.keys(each).length === 1 ? each.anyOf : [each])),
  );
  if (options.length === 1) return options[0]!;
  return options.some((option) => Object.keys(option).length === 0) ? {} : { anyOf: options };
}
