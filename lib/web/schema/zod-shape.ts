import { type Class, own } from '../../support/objects.js';
import { allOf, anyOf } from './combine-shapes.js';
import { Int } from './declared-type.js';
import {
  ANY,
  forgiving,
  listOf,
  literal,
  nullable,
  objectOf,
  oncePerSchema,
  optional,
  scalar,
  type Shape,
  tupleOf,
} from './shape.js';

/** The parts of a zod 4 definition, and of a zod 3 one, that say what a schema's input looks like. */
interface Definition {
  /** In zod 4 the kind of schema. In zod 3, which has `typeName` for that, the item or the branded schema. */
  type?: string | ZodSchema;
  typeName?: string;
  shape?: Record<string, ZodSchema> | (() => Record<string, ZodSchema>);
  coerce?: boolean;
  format?: string;
  checks?: { kind?: string; _zod?: { def: Definition } }[];
  effect?: { type: string };
  values?: unknown[] | Record<string, unknown>;
  entries?: Record<string, unknown>;
  value?: unknown;
  items?: ZodSchema[];
  rest?: ZodSchema;
  options?: ZodSchema[];
  getter?: () => ZodSchema;
  element?: ZodSchema;
  catchall?: ZodSchema;
  valueType?: ZodSchema;
  innerType?: ZodSchema;
  schema?: ZodSchema;
  in?: ZodSchema;
  out?: ZodSchema;
  left?: ZodSchema;
  right?: ZodSchema;
}

interface ZodSchema {
  _zod?: { def: Definition; bag?: { Class?: Class } };
  _def?: Definition;
}

const SCALARS: Record<string, Class> = { template_literal: String, boolean: Boolean, bigint: BigInt, date: Date };

export const zodShape: (schema: ZodSchema) => Shape = oncePerSchema((schema) => {
  const def = definitionOf(schema);
  const kind = kindOf(def);
  switch (kind) {
    case 'string':
      // Coercion would make the text "undefined" of a value that was not sent.
      return { ...scalar(String), whenAbsent: def.coerce ? 'refuse' : undefined };
    case 'number':
      return scalar(isInteger(def) ? Int : Number);
    case 'file':
      return scalar(File);
    case 'custom':
      return schema._zod?.bag?.Class ? scalar(schema._zod.bag.Class) : ANY;
    case 'null':
      return literal([null]);
    case 'undefined':
    case 'literal':
    case 'enum':
    case 'nativeenum':
      return literal(Object.values(def.entries ?? def.values ?? [def.value]));
    case 'array':
      return listOf(() => zodShape(def.element ?? (def.type as ZodSchema)));
    case 'tuple':
      return tupleOf(def.items!, zodShape, def.rest);
    case 'object':
      return objectOf(typeof def.shape === 'function' ? def.shape() : def.shape!, zodShape, typedCatchall(def));
    case 'record':
      return objectOf({}, zodShape, def.valueType);
    case 'union':
    case 'discriminatedunion':
      return anyOf(def.options!.map(zodShape));
    case 'intersection':
      return allOf([zodShape(def.left!), zodShape(def.right!)]);
    case 'lazy':
      return zodShape(def.getter!());
    case 'branded':
      return zodShape(def.type as ZodSchema);
    case 'nullable':
      return nullable(zodShape(def.innerType!));
    case 'optional':
    case 'default':
    case 'prefault':
      return optional(zodShape(def.innerType!));
    case 'catch':
      return forgiving(zodShape(def.innerType!));
    case 'effects':
      return def.effect?.type === 'preprocess' ? preprocessed(def.schema!) : zodShape(def.schema!);
    case 'pipe':
    case 'pipeline':
      return zodShape(def.in!).kind === 'any' ? preprocessed(def.out!) : zodShape(def.in!);
    default: {
      const type = own(SCALARS, kind);
      return type ? scalar(type) : def.innerType ? zodShape(def.innerType) : ANY;
    }
  }
});

function definitionOf(schema: ZodSchema): Definition {
  return schema._zod?.def ?? schema._def ?? {};
}

function kindOf(def: Definition): string {
  return def.typeName?.slice('Zod'.length).toLowerCase() ?? (def.type as string);
}

function isInteger({ format, checks = [] }: Definition): boolean {
  return [format, ...checks.map((check) => check.kind ?? check._zod?.def.format)].some((name) => name?.includes('int'));
}

/** A loose object tolerates other keys, but only a catchall with a type declares them. */
function typedCatchall({ catchall }: Definition): ZodSchema | undefined {
  return catchall && !['never', 'unknown', 'any'].includes(kindOf(definitionOf(catchall))) ? catchall : undefined;
}

/** A preprocess step is given the text as it came, but the fields to fill are those of an object behind it. */
function preprocessed(target: ZodSchema): Shape {
  const shape = zodShape(target);
  return shape.kind === 'object' ? { ...shape, or: ANY } : ANY;
}
