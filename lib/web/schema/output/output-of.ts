import { type Class, nameOf } from '../../../support/objects.js';
import { type DeclaredType, Int, isListType, isSchema } from '../declared-type.js';
import { jsonSchemaOutput } from './json-schema-output.js';
import { ANY, instance, isValueClass, list, type Output, typed, unknownOutput } from './output.js';
import { valibotOutput } from './valibot-output.js';
import { zodOutput } from './zod-output.js';

const PRIMITIVES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Int, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
]);

/** What a declared type's output looks like. Throws a `StartupError` if that cannot be known. */
export function outputOf(type: DeclaredType): Output {
  if (type === Object) return ANY;
  if (PRIMITIVES.has(type)) return typed(PRIMITIVES.get(type)!);
  if (isListType(type) && type.length === 1) return list(outputOf(type[0]));
  if (isValueClass(type)) return instance(type as Class);
  if (!isSchema(type))
    throw unknownOutput(typeof type === 'function' ? `the class ${nameOf(type)}` : 'a value that is no schema');
  const { vendor } = type['~standard'];
  const schema = type as object;
  return vendor === 'zod' ? zodOutput(schema) : vendor === 'valibot' ? valibotOutput(schema) : jsonSchemaOutput(schema);
}
