import type { Class } from '../support/objects.js';
import type { Int } from './declared-type.js';

/**
 * As much of a schema's input as is needed to turn text into values. Children are functions, since a schema may
 * contain itself.
 */
export type Shape =
  | { readonly kind: 'any' }
  | { readonly kind: 'scalar'; readonly type: Class | typeof Int }
  | { readonly kind: 'literal'; readonly values: readonly unknown[] }
  | { readonly kind: 'list'; readonly item: (index: number) => Shape }
  | {
      readonly kind: 'object';
      readonly fields: ReadonlyMap<string, () => Shape>;
      /** The shape of every other key, for a record. */
      readonly rest?: (() => Shape) | undefined;
    }
  | { readonly kind: 'union'; readonly options: readonly Shape[] };

export const ANY: Shape = { kind: 'any' };

export function scalar(type: Class | typeof Int): Shape {
  return { kind: 'scalar', type };
}

export function lazy(make: () => Shape): () => Shape {
  let shape: Shape | undefined;
  return () => (shape ??= make());
}

export function listOf(item: () => Shape): Shape {
  return { kind: 'list', item: lazy(item) };
}

export function tupleOf<T>(items: readonly T[], read: (item: T) => Shape): Shape {
  return { kind: 'list', item: (index) => (index < items.length ? read(items[index]!) : ANY) };
}

export function objectOf<T>(fields: Record<string, T>, read: (field: T) => Shape, rest?: T): Shape {
  return {
    kind: 'object',
    fields: new Map(Object.entries(fields).map(([name, field]) => [name, lazy(() => read(field))])),
    rest: rest === undefined ? undefined : lazy(() => read(rest)),
  };
}

/** The shape of an object's field; `undefined` if the object does not declare it. */
export function fieldOf(shape: Shape, name: string): Shape | undefined {
  if (shape.kind === 'object') return (shape.fields.get(name) ?? shape.rest)?.();
  return shape.kind === 'any' ? ANY : undefined;
}

/** One shape for a union or intersection. Objects are merged, and so are lists; `null` and `undefined` are left out. */
export function anyOf(shapes: readonly Shape[]): Shape {
  const options = shapes
    .flatMap((shape) => (shape.kind === 'union' ? shape.options : shape))
    .filter((shape) => shape.kind !== 'literal' || shape.values.some((value) => value !== null && value !== undefined));
  if (options.length <= 1) return options[0] ?? ANY;

  const objects = options.filter((shape) => shape.kind === 'object');
  if (objects.length > 0) {
    const names = new Set(objects.flatMap((shape) => [...shape.fields.keys()]));
    const merged = (name: string): Shape => anyOf(objects.flatMap((shape) => fieldOf(shape, name) ?? []));
    const fields = new Map([...names].map((name) => [name, lazy(() => merged(name))]));
    return { kind: 'object', fields, rest: objects.find((shape) => shape.rest)?.rest };
  }
  return options.find((shape) => shape.kind === 'list') ?? { kind: 'union', options };
}
