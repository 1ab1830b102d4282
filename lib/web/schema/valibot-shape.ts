import { type Class, own } from '../../support/objects.js';
import { allOf, anyOf } from './combine-shapes.js';
import { Int } from './declared-type.js';
import { predicateShape } from './predicate-shape.js';
import {
  ANY,
  forgiving,
  listOf,
  literal,
  nonNullable,
  nullable,
  objectOf,
  oncePerSchema,
  optional,
  required,
  scalar,
  type Shape,
  tupleOf,
} from './shape.js';

/** The parts of a valibot schema that say what its input looks like. */
interface ValibotSchema {
  kind?: string;
  type?: string;
  check?: (value: unknown) => unknown;
  pipe?: ValibotSchema[];
  entries?: Record<string, ValibotSchema>;
  options?: unknown[];
  items?: ValibotSchema[];
  literal?: unknown;
  fallback?: unknown;
  class?: Class;
  getter?: (input: unknown) => ValibotSchema;
  item?: ValibotSchema;
  rest?: ValibotSchema;
  value?: ValibotSchema;
  wrapped?: ValibotSchema;
}

const SCALARS: Record<string, Class> = { string: String, boolean: Boolean, bigint: BigInt, date: Date };

const WRAPPERS: Record<string, (shape: Shape) => Shape> = {
  nullable,
  nullish: (shape) => optional(nullable(shape)),
  non_nullable: nonNullable,
  non_optional: required,
  non_nullish: (shape) => required(nonNullable(shape)),
};

export const valibotShape: (schema: ValibotSchema) => Shape = oncePerSchema((schema) =>
  'fallback' in schema ? forgiving(read(schema)) : read(schema),
);

function read(schema: ValibotSchema): Shape {
  const { type = '' } = schema;
  if (schema.wrapped) return (own(WRAPPERS, type) ?? optional)(valibotShape(schema.wrapped));
  if (schema.entries) return objectOf(schema.entries, entryShape, schema.rest);
  if (schema.items) return tupleOf(schema.items, valibotShape, schema.rest);
  switch (type) {
    case 'number':
      return scalar(isInteger(schema) ? Int : Number);
    case 'file':
    case 'blob':
      return scalar(File);
    case 'instance':
      return scalar(schema.class!);
    case 'custom':
      return predicateShape(schema.check);
    case 'null':
      return literal([null]);
    case 'void':
    case 'undefined':
    case 'literal':
    case 'picklist':
    case 'enum':
      return literal(schema.options ?? [schema.literal]);
    case 'array':
      return listOf(() => valibotShape(schema.item!));
    case 'record':
      return objectOf({}, valibotShape, schema.value);
    case 'union':
    case 'variant':
      return anyOf((schema.options as ValibotSchema[]).map(valibotShape));
    case 'intersect':
      return allOf((schema.options as ValibotSchema[]).map(valibotShape));
    case 'lazy':
      return lazyShape(schema);
    default:
      return own(SCALARS, type) ? scalar(SCALARS[type]!) : ANY;
  }
}

/** Whether a key may be left out depends on the outermost schema alone. */
function entryShape(schema: ValibotSchema): Shape {
  const mayBeLeftOut = 'fallback' in schema || ['optional', 'exact_optional', 'nullish'].includes(schema.type!);
  return mayBeLeftOut ? valibotShape(schema) : required(valibotShape(schema));
}

/** A check that follows a change of the value says nothing of the input. */
function isInteger(schema: ValibotSchema): boolean {
  const changes = ({ kind, type }: ValibotSchema): boolean =>
    kind === 'transformation' && !['brand', 'flavor', 'readonly'].includes(type!);
  const first = stepsOf(schema).find((step) => changes(step) || step.type?.endsWith('integer'));
  return first !== undefined && !changes(first);
}

function stepsOf(schema: ValibotSchema): ValibotSchema[] {
  return schema.pipe?.flatMap(stepsOf) ?? [schema];
}

/** A getter may choose by the input, of which there is none yet. */
function lazyShape(schema: ValibotSchema): Shape {
  try {
    const target = schema.getter!(undefined);
    if (target instanceof Promise) target.catch(() => {});
    return valibotShape(target);
  } catch {
    return ANY;
  }
}
