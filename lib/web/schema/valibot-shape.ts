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

/** The parts of a valibot schema that say what its input looks like. */
interface ValibotSchema {
  type?: string;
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

export const valibotShape: (schema: ValibotSchema) => Shape = oncePerSchema((schema) =>
  'fallback' in schema ? forgiving(read(schema)) : read(schema),
);

function read(schema: ValibotSchema): Shape {
  const { type = '' } = schema;
  if (schema.wrapped) return (type === 'nullable' ? nullable : optional)(valibotShape(schema.wrapped));
  if (schema.entries) return objectOf(schema.entries, valibotShape, schema.rest);
  if (schema.items) return tupleOf(schema.items, valibotShape, schema.rest);
  switch (type) {
    case 'number':
      return scalar(schema.pipe?.some((action) => action.type?.endsWith('integer')) ? Int : Number);
    case 'file':
    case 'blob':
      return scalar(File);
    case 'instance':
      return scalar(schema.class!);
    case 'null':
      return literal([null]);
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
