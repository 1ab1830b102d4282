import type { Class } from '../support/objects.js';
import { Int } from './declared-type.js';
import { ANY, anyOf, listOf, objectOf, scalar, type Shape, tupleOf } from './shape.js';

/** The parts of a valibot schema that say what its input looks like. */
interface ValibotSchema {
  type?: string;
  pipe?: ValibotSchema[];
  entries?: Record<string, ValibotSchema>;
  options?: unknown[];
  items?: ValibotSchema[];
  literal?: unknown;
  class?: Class;
  getter?: (input: unknown) => ValibotSchema;
  item?: ValibotSchema;
  rest?: ValibotSchema;
  value?: ValibotSchema;
  wrapped?: ValibotSchema;
}

const SCALARS: Record<string, Class> = { string: String, boolean: Boolean, bigint: BigInt, date: Date };

export function valibotShape(schema: ValibotSchema): Shape {
  const { type = '' } = schema;
  if (Object.hasOwn(SCALARS, type)) return scalar(SCALARS[type]!);
  if (schema.wrapped) return valibotShape(schema.wrapped);
  if (schema.entries) return objectOf(schema.entries, valibotShape, type === 'loose_object' ? {} : schema.rest);
  if (schema.items) return tupleOf(schema.items, valibotShape);
  switch (type) {
    case 'number':
      return scalar(schema.pipe?.some((action) => action.type?.endsWith('integer')) ? Int : Number);
    case 'file':
    case 'blob':
      return scalar(File);
    case 'instance':
      return scalar(schema.class!);
    case 'null':
    case 'undefined':
    case 'literal':
    case 'picklist':
    case 'enum':
      return { kind: 'literal', values: schema.options ?? [schema.literal] };
    case 'array':
      return listOf(() => valibotShape(schema.item!));
    case 'record':
      return objectOf({}, valibotShape, schema.value);
    case 'union':
    case 'variant':
    case 'intersect':
      return anyOf((schema.options as ValibotSchema[]).map(valibotShape));
    case 'lazy':
      return valibotShape(schema.getter!(undefined));
    default:
      return ANY;
  }
}
