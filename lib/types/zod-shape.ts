import type { Class } from '../support/objects.js';
import { Int } from './declared-type.js';
import { ANY, anyOf, listOf, objectOf, scalar, type Shape, tupleOf } from './shape.js';

/** The parts of a zod 4 definition, and of a zod 3 one, that say what a schema's input looks like. */
interface Definition {
  type?: string | ZodSchema;
  typeName?: string;
  shape?: Record<string, ZodSchema> | (() => Record<string, ZodSchema>);
  format?: string;
  checks?: { kind?: string; _zod?: { def: Definition } }[];
  values?: unknown[] | Record<string, unknown>;
  entries?: Record<string, unknown>;
  value?: unknown;
  items?: ZodSchema[];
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

const SCALARS: Record<string, Class> = {
  string: String,
  template_literal: String,
  boolean: Boolean,
  bigint: BigInt,
  date: Date,
};

export function zodShape(schema: ZodSchema): Shape {
  const def = schema._zod?.def ?? schema._def ?? {};
  const kind = def.typeName?.slice('Zod'.length).toLowerCase() ?? (def.type as string);
  switch (kind) {
    case 'number': {
      const formats = [def.format, ...(def.checks ?? []).map((check) => check.kind ?? check._zod?.def.format)];
      return scalar(formats.some((format) => format?.includes('int')) ? Int : Number);
    }
    case 'file':
      return scalar(File);
    case 'custom':
      return schema._zod?.bag?.Class ? scalar(schema._zod.bag.Class) : ANY;
    case 'null':
    case 'undefined':
    case 'literal':
    case 'enum':
    case 'nativeenum':
      return { kind: 'literal', values: Object.values(def.entries ?? def.values ?? [def.value]) };
    case 'array':
      return listOf(() => zodShape(def.element ?? (def.type as ZodSchema)));
    case 'tuple':
      return tupleOf(def.items ?? [], zodShape);
    case 'object': {
      const open =
        def.catchall && def.catchall._zod?.def.type !== 'never' && def.catchall._def?.typeName !== 'ZodNever';
      return objectOf(
        typeof def.shape === 'function' ? def.shape() : def.shape!,
        zodShape,
        open ? def.catchall : undefined,
      );
    }
    case 'record':
      return objectOf({}, zodShape, def.valueType);
    case 'union':
    case 'discriminatedunion':
    case 'intersection':
      return anyOf((def.options ?? [def.left!, def.right!]).map(zodShape));
    case 'lazy':
      return zodShape(def.getter!());
    case 'branded':
      return zodShape(def.type as ZodSchema);
  }
  if (Object.hasOwn(SCALARS, kind)) return scalar(SCALARS[kind]!);
  const inner = def.innerType ?? def.schema ?? def.in;
  const shape = inner ? zodShape(inner) : ANY;
  // A preprocess step takes whatever it is given, but the fields to fill are those of the object behind it.
  const after = shape.kind === 'any' && def.out ? zodShape(def.out) : undefined;
  return after?.kind === 'object' ? after : shape;
}
