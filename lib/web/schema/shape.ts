import type { Class } from '../../support/objects.js';
import { once } from '../../support/once.js';
import type { Int } from './declared-type.js';

/**
 * As much of a schema's input as is needed to turn text into values. Children are functions, since a schema may
 * contain itself.
 */
export type Shape = (
  | { readonly kind: 'any' }
  | {
      readonly kind: 'scalar';
      readonly type: Class | typeof Int;
      /** The schema converts other values itself, as `z.coerce.date()` does. */
      readonly coerces?: boolean | undefined;
    }
  | { readonly kind: 'literal'; readonly values: readonly unknown[] }
  | { readonly kind: 'union'; readonly options: readonly Shape[] }
  | {
      readonly kind: 'list';
      readonly item: (index: number) => Shape;
      /** For a tuple: how many of its first positions have a meaning of their own. */
      readonly positions?: number | undefined;
      /** For a union: its options that are single values. */
      readonly or?: Shape | undefined;
    }
  | {
      readonly kind: 'object';
      readonly fields: ReadonlyMap<string, () => Shape>;
      /** The shape of every other key, for a record. */
      readonly rest?: (() => Shape) | undefined;
      /** For a union: the objects whose fields are merged here. */
      readonly variants?: readonly Shape[] | undefined;
      /** For a union: its options that are not objects. */
      readonly or?: Shape | undefined;
    }
) & {
  /** It takes `null`. */
  readonly nullable?: boolean | undefined;
  /** It may be absent, or has a default. */
  readonly optional?: boolean | undefined;
  /** Set where the schema must not be given `undefined`: it takes only `null` for no value, or would coerce it to one. */
  readonly whenAbsent?: 'null' | 'refuse' | undefined;
};

export type ListShape = Extract<Shape, { kind: 'list' }>;
export type ObjectShape = Extract<Shape, { kind: 'object' }>;

export const ANY: Shape = { kind: 'any' };

export function scalar(type: Class | typeof Int): Shape {
  return { kind: 'scalar', type };
}

export function literal(values: readonly unknown[]): Shape {
  const shape: Shape = { kind: 'literal', values };
  const present = values.includes(null) ? nullable(shape) : shape;
  return values.includes(undefined) ? optional(present) : present;
}

export function listOf(item: () => Shape): Shape {
  return { kind: 'list', item: once(item) };
}

export function objectOf<T>(fields: Record<string, T>, read: (field: T) => Shape, rest?: T): Shape {
  return {
    kind: 'object',
    fields: new Map(Object.entries(fields).map(([name, field]) => [name, once(() => read(field))])),
    rest: rest === undefined ? undefined : once(() => read(rest)),
  };
}

export function nullable(shape: Shape): Shape {
  return { ...shape, nullable: true, whenAbsent: shape.optional ? undefined : 'null' };
}

export function optional(shape: Shape): Shape {
  return shape.optional ? shape : { ...shape, optional: true, whenAbsent: undefined };
}

/** The shape of an object's field; `undefined` if the object does not declare it. */
export function fieldOf(shape: Shape, name: string): Shape | undefined {
  if (shape.kind === 'object') return (shape.fields.get(name) ?? shape.rest)?.();
  return shape.kind === 'any' ? ANY : undefined;
}

/** Whether its values have fields or items. */
export function isStructure(shape: Shape): shape is ListShape | ObjectShape {
  return shape.kind === 'object' || shape.kind === 'list';
}
