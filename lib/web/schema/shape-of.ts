import { type DeclaredType, isListType, isSchema } from './declared-type.js';
import { jsonSchemaShape } from './json-schema-shape.js';
import { ANY, listOf, scalar, type Shape } from './shape.js';
import { valibotShape } from './valibot-shape.js';
import { zodShape } from './zod-shape.js';

/**
 * What a declared type's input looks like. zod and valibot are read directly, because their JSON Schema is optional
 * and has no dates or files. A schema that reveals nothing has the shape `any`, and is given text as it came.
 */
export function shapeOf(type: DeclaredType | undefined): Shape {
  if (type === undefined || type === Object) return ANY;
  if (isListType(type)) return listOf(() => shapeOf(type[0]));
  if (!isSchema(type)) return scalar(type);
  const { vendor } = type['~standard'];
  const schema = type as object;
  return vendor === 'zod' ? zodShape(schema) : vendor === 'valibot' ? valibotShape(schema) : jsonSchemaShape(schema);
}
