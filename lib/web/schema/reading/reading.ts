import type { Class } from '../../../support/objects.js';
import { Int } from '../declared-type.js';

/**
 * One level of a schema, in terms that all libraries share. Only `libraries/` knows how a library defines its schemas.
 * What comes in (`Shape`), what goes out (`Variant`) and the quick test of a union's options all derive from it.
 */
export type Reading = (
  | { readonly kind: 'any' }
  | {
      /** A transform, a custom check, or a kind of schema that we do not know. */
      readonly kind: 'opaque';
      /** What to call it in a message. */
      readonly name: string;
      readonly predicate?: ((value: unknown) => unknown) | undefined;
      /** Whether it only narrows what an intersection's other parts declare. */
      readonly narrows?: boolean;
    }
  | { readonly kind: 'scalar'; readonly type: Class | typeof Int; readonly coerces?: boolean | undefined }
  | { readonly kind: 'literal'; readonly values: readonly unknown[] }
  | {
      readonly kind: 'list';
      /** For a tuple: its first positions. */
      readonly items?: readonly Part[] | undefined;
      readonly rest: Part | undefined;
      readonly isSet?: boolean;
    }
  | {
      readonly kind: 'object';
      readonly fields: ReadonlyMap<string, Part>;
      readonly rest: readonly OtherKeys[];
      /** Whether it refuses other keys. */
      readonly strict?: boolean;
      readonly isMap?: boolean;
    }
  | { readonly kind: 'union' | 'intersection'; readonly options: readonly Part[] }
  | { readonly kind: 'wrapper'; readonly inner: Part; readonly change: Change }
  | {
      /** A schema whose input and output are described apart. */
      readonly kind: 'sides';
      readonly input: Part;
      readonly output: Part;
      /** Whether the output may differ from the input, so that the schema cannot be run on its own output. */
      readonly converts: boolean;
      /** Whether a value goes on from `input` to be checked by `output`, as in zod's `preprocess`. */
      readonly piped?: boolean;
      /** For a codec: turns an output into an input, or throws. */
      readonly encode?: ((value: unknown) => unknown) | undefined;
    }
) & {
  /** Its own further rules, such as a pattern or a refinement. */
  readonly rules?: readonly Rule[] | undefined;
  /** Set beside `rules` if the library can run this level by itself. */
  readonly schema?: object | undefined;
};

/** A reading that is made when it is first asked for, since a schema may contain itself. */
export type Part = () => Reading;

/** The keys of a record, and what is under them. `loose` is for those that stand beside an object's fields. */
export interface OtherKeys {
  readonly key: Part;
  readonly value: Part;
  readonly loose?: boolean;
}

/** What a wrapper does. `lazy` calls a function of the application's to find its inner schema. */
export type Change = 'none' | 'lazy' | 'nullable' | 'nonNullable' | 'optional' | 'required' | 'default' | 'catch';

/** Whether a value meets it. An async rule gives a promise. */
export type Rule = (value: unknown) => unknown;

/** What `typeof` says of the values of these types. */
export const PRIMITIVES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Int, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
]);

export const ANYTHING: Reading = { kind: 'any' };
export const NEVER: Reading = { kind: 'union', options: [] };
export const TRANSFORM: Reading = { kind: 'opaque', name: 'a transform' };

export function scalar(type: Class | typeof Int, coerces?: boolean): Reading {
  return { kind: 'scalar', type, coerces };
}

export function literal(values: readonly unknown[]): Reading {
  return { kind: 'literal', values };
}

export function wrapper(change: Change, inner: Part): Reading {
  return { kind: 'wrapper', change, inner };
}

export function union(options: readonly Reading[]): Reading {
  return { kind: 'union', options: options.map((option) => () => option) };
}

export function sides(input: Reading, output: Reading, converts = false): Reading {
  return { kind: 'sides', input: () => input, output: () => output, converts };
}

export function record(key: Part, value: Part, isMap = false): Reading {
  return { kind: 'object', fields: new Map(), rest: [{ key, value }], isMap };
}

export function object<T>(fields: Record<string, T>, part: (field: T) => Part, strict: boolean, rest?: Part): Reading {
  return {
    kind: 'object',
    fields: new Map(Object.entries(fields).map(([name, field]) => [name, part(field)])),
    rest: rest ? [{ key: () => ANYTHING, value: rest, loose: true }] : [],
    strict,
  };
}
