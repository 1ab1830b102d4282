import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Class, isObject, nameOf } from '../../support/objects.js';

/** The declared type of a whole number that JavaScript holds exactly. */
export const Int: { readonly name: 'Int' } = Object.freeze({ name: 'Int' });

/** Any schema that implements Standard Schema: zod, valibot, arktype and others. */
export type Schema<Output = unknown> = StandardSchemaV1<unknown, Output>;

/** `String`, `Int`, `Number`, `Boolean`, `BigInt`, `Date`, `File`, `Uint8Array`, a schema, a class, or `[T]` for a list. */
export type DeclaredType = typeof Int | Schema | Class | readonly [typeof Int | Schema | Class];

/** The TypeScript type of the values that a declared type gives. */
export type ValueOf<T> = T extends StandardSchemaV1
  ? StandardSchemaV1.InferOutput<T>
  : T extends readonly [infer Item]
    ? ValueOf<Item>[]
    : T extends StringConstructor
      ? string
      : T extends NumberConstructor | typeof Int
        ? number
        : T extends BooleanConstructor
          ? boolean
          : T extends BigIntConstructor
            ? bigint
            : T extends ObjectConstructor
              ? unknown
              : T extends typeof ReadableStream
                ? ReadableStream<Uint8Array>
                : T extends abstract new (...args: never) => infer Instance
                  ? Instance
                  : T extends { readonly prototype: infer Instance }
                    ? Instance
                    : never;

export function isSchema(type: unknown): type is Schema {
  return isObject(type) && '~standard' in type;
}

export function isListType(type: unknown): type is readonly [DeclaredType] {
  return Array.isArray(type);
}

export function isDeclaredType(value: unknown): value is DeclaredType {
  return value === Int || typeof value === 'function' || isSchema(value) || (isListType(value) && value.length === 1);
}

export function typeName(type: unknown): string {
  return isListType(type) ? `[${typeName(type[0])}]` : isSchema(type) ? 'schema' : nameOf(type);
}
