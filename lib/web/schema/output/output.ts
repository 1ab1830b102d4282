import { Blob } from 'node:buffer';
import { type Class, getOrAdd, hasMethod, isClassOf, nameOf } from '../../../support/objects.js';
import { StartupError } from '../../errors/startup-error.js';

/**
 * As much of a schema's output as is needed to pick its fields. Unlike a `Shape`, it keeps a union's variants apart.
 * A recursive schema gives a graph with cycles.
 */
export type Output = (
  | { readonly kind: 'any' }
  | { readonly kind: 'value'; readonly test: (value: unknown) => boolean; readonly literal?: boolean }
  | {
      readonly kind: 'list';
      /** A tuple's first positions. */
      readonly items: readonly Output[];
      readonly rest: Output | undefined;
      readonly isSet?: boolean;
    }
  | {
      readonly kind: 'object';
      readonly fields: ReadonlyMap<string, Output>;
      /** For a record: which other keys it has, and what is under them. */
      readonly rest: readonly (readonly [key: Output, value: Output])[];
      /** Whether the schema refuses other keys. */
      readonly strict?: boolean;
      readonly isMap?: boolean;
    }
  | { readonly kind: 'union'; readonly options: readonly Output[] }
  | { readonly kind: 'intersection'; readonly options: readonly [Output, Output] }
) & {
  /**
   * The schema's further rules, such as a pattern. They are run only to tell variants or keys apart.
   * @param lenient Whether a rule that cannot be run counts as met. Otherwise that is a `Mismatch`.
   */
  readonly check?: ((value: unknown, lenient?: boolean) => boolean) | undefined;
  /** Whether the schema's input differs from this, so that it cannot be run on its own output. */
  readonly converts?: boolean;
};

export type OutputOf<Kind extends Output['kind']> = Extract<Output, { kind: Kind }>;

export const ANY: Output = { kind: 'any' };
export const ABSENT = oneOf([undefined]);

export function typed(name: string): Output {
  return { kind: 'value', test: (value) => typeof value === name };
}

export function oneOf(values: readonly unknown[]): Output {
  return { kind: 'value', test: (value) => values.includes(value), literal: true };
}

export function union(...options: Output[]): Output {
  return { kind: 'union', options };
}

export function list(rest: Output | undefined, items: readonly Output[] = []): OutputOf<'list'> {
  return { kind: 'list', items, rest };
}

export function record(key: Output, value: Output): OutputOf<'object'> {
  return { kind: 'object', fields: new Map(), rest: [[key, value]] };
}

export function object<T>(
  fields: Record<string, T>,
  read: (field: T, name: string) => Output,
  rest?: Output,
): OutputOf<'object'> {
  const entries = Object.entries(fields).map(([name, field]) => [name, read(field, name)] as const);
  // A loose object tolerates other keys, but only a type declares them.
  return { kind: 'object', fields: new Map(entries), rest: rest && rest.kind !== 'any' ? [[ANY, rest]] : [] };
}

/** Whether instances of the class are written whole, having no fields of the application's. */
export function isValueClass(type: unknown): boolean {
  return [Date, URL, URLSearchParams, Blob, Uint8Array, ArrayBuffer].some((base) => isClassOf(type, base));
}

/** A class of another kind, such as a decimal, will do if its `toJSON` gives text or a number. */
export function instance(type: Class): Output {
  if (isValueClass(type)) return { kind: 'value', test: (value) => value instanceof type };
  if (!hasMethod(type.prototype, 'toJSON')) throw unknownOutput(`the class ${nameOf(type)}`);
  return { kind: 'value', test: (value) => typeof value === 'string' || typeof value === 'number', converts: true };
}

export function unknownOutput(culprit: string): StartupError {
  const remedy = 'Declare what is sent with a schema of its own, or pipe a transform into one.';
  return StartupError.of('UNKNOWN_OUTPUT', `ResponseBody(…) cannot tell which fields ${culprit} gives.`, remedy);
}

/** Reads each schema once. One that contains itself meets its own output, which is filled in afterwards. */
export function readingOnce<T extends object>(
  describe: (schema: T, read: (schema: T) => Output) => Output,
): (schema: T) => Output {
  const outputs = new Map<T, Output>();
  const read = (schema: T): Output => {
    if (outputs.has(schema)) return outputs.get(schema)!;
    const output = getOrAdd(outputs, schema, () => ({}) as Output);
    return Object.assign(output, describe(schema, read));
  };
  return read;
}
