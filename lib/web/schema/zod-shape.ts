import { type Class, own } from '../../support/objects.js';
import { allOf, anyOf } from './combine-shapes.js';
import { Int } from './declared-type.js';
import { predicateShape, probedShape } from './predicate-shape.js';
import {
  ANY,
  forgiving,
  listOf,
  literal,
  nullable,
  objectOf,
  oncePerSchema,
  optional,
  required,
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
  check?: string;
  checks?: { kind?: string; _zod?: { def: Definition; check(payload: object): unknown } }[];
  fn?: (value: unknown) => unknown;
  effect?: { type: string; refinement?: (value: unknown, context: object) => unknown };
  values?: unknown[] | Record<string, unknown>;
  entries?: Record<string, unknown>;
  value?: unknown;
  items?: ZodSchema[];
  rest?: ZodSchema;
  options?: ZodSchema[];
  getter?: () => ZodSchema;
  element?: ZodSchema;
  catchall?: ZodSchema;
  unknownKeys?: string;
  keyType?: ZodSchema;
  valueType?: ZodSchema;
  innerType?: ZodSchema;
  schema?: ZodSchema;
  in?: ZodSchema;
  out?: ZodSchema;
  left?: ZodSchema;
  right?: ZodSchema;
}

export interface ZodSchema {
  _zod?: { def: Definition; bag?: { Class?: Class }; parent?: ZodSchema };
  _def?: Definition;
}

const SCALARS: Record<string, Class> = { template_literal: String, boolean: Boolean, bigint: BigInt };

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
    case 'date':
      return def.coerce ? { kind: 'scalar', type: Date, coerces: true } : scalar(Date);
    case 'custom':
      return customShape(schema);
    case 'null':
      return literal([null]);
    case 'void':
    case 'undefined':
    case 'literal':
    case 'enum':
    case 'nativeenum':
      return literal(valuesOf(def.entries ?? def.values ?? [def.value]));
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
    case 'nonoptional':
      return required(zodShape(def.innerType!));
    case 'catch':
      return forgiving(zodShape(def.innerType!));
    case 'effects':
      return def.effect?.type === 'preprocess' ? preprocessed(def.schema!) : refinedShape(def);
    case 'pipe':
    case 'pipeline':
      return zodShape(def.in!).kind === 'any' ? preprocessed(def.out!) : zodShape(def.in!);
    default: {
      const type = own(SCALARS, kind);
      return type ? scalar(type) : def.innerType ? zodShape(def.innerType) : ANY;
    }
  }
});

export function definitionOf(schema: ZodSchema): Definition {
  return schema._zod?.def ?? schema._def ?? {};
}

export function kindOf(def: Definition): string {
  return def.typeName?.slice('Zod'.length).toLowerCase() ?? (def.type as string);
}

/** A check that follows an `overwrite` says nothing of the input. */
function isInteger({ format, checks = [] }: Definition): boolean {
  const names = checks.map(({ kind, _zod }) => kind ?? _zod?.def.format ?? _zod?.def.check);
  const first = [format, ...names].find((name) => name === 'overwrite' || name?.includes('int'));
  return first !== undefined && first !== 'overwrite';
}

/** Leaves out the names that a TypeScript enum keeps under its numbers. */
function valuesOf(entries: unknown[] | Record<string, unknown>): unknown[] {
  if (Array.isArray(entries)) return entries;
  return Object.values(entries).filter(
    (value) => typeof own(entries, String(value)) !== 'number' || typeof value === 'number',
  );
}

/** Only the schema that `instanceof` returned knows the class, and not the copies that `refine` or `meta` make of it. */
function customShape({ _zod }: ZodSchema): Shape {
  if (_zod?.bag?.Class) return scalar(_zod.bag.Class);
  return _zod?.parent ? customShape(_zod.parent) : predicateShape(_zod?.def.fn);
}

/** zod 3 builds `instanceof` and `custom` as a refinement of `any`. Unlike that of `refine`, it reports a `fatal` issue. */
function refinedShape({ schema, effect }: Definition): Shape {
  const refinement = effect?.refinement;
  if (kindOf(definitionOf(schema!)) !== 'any' || !/\.fatal\b/.test(String(refinement))) return zodShape(schema!);
  return probedShape((value) => {
    let passed = true;
    return refinement!(value, { addIssue: () => (passed = false) }) ?? passed;
  });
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
