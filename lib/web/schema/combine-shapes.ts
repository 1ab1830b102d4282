import { getOrAdd } from '../../support/objects.js';
import { ANY, fieldOf, lazy, type ListShape, nullable, type ObjectShape, optional, type Shape } from './shape.js';

/** The union of the options that lead here, and those with more options. */
class Unions {
  shape: Shape | undefined;
  readonly longer = new WeakMap<Shape, Unions>();
}

/** The same options give the same shape. Otherwise a recursive union would grow one for every path that a client names. */
const unions = new Unions();

/** One shape for a union: its objects merged, or else its lists, with the remaining options under `or`. */
export function anyOf(shapes: readonly Shape[]): Shape {
  const options = [...new Set(shapes.flatMap(optionsOf))];
  let known = unions;
  for (const option of options) known = getOrAdd(known.longer, option, () => new Unions());
  return (known.shape ??= unite(options));
}

function unite(options: readonly Shape[]): Shape {
  const takes = (value: unknown): boolean =>
    options.some((option) => option.kind === 'literal' && option.values.includes(value));
  const merged = merge(options.filter((option) => option.kind !== 'literal' || option.values.some(isValue))) ?? ANY;
  if (takes(undefined)) return optional(merged);
  return takes(null) ? nullable(merged) : merged;
}

/** One shape for an intersection. */
export function allOf(shapes: readonly Shape[]): Shape {
  const objects = shapes.filter((shape) => shape.kind === 'object');
  if (objects.length === 0) return shapes.find((shape) => shape.kind !== 'any') ?? ANY;
  const union = objects.find((shape) => shape.variants);
  const others = objects.filter((shape) => shape !== union);
  return { ...mergeObjects(objects), variants: union?.variants?.map((variant) => allOf([variant, ...others])) };
}

/** Undoes what {@link anyOf} has merged. */
function optionsOf(shape: Shape): readonly Shape[] {
  if (shape.kind === 'union') return shape.options;
  if (shape.kind !== 'object' && shape.kind !== 'list') return [shape];
  const own = (shape.kind === 'object' && shape.variants) || [shape];
  return shape.or ? [...own, ...optionsOf(shape.or)] : own;
}

function isValue(value: unknown): boolean {
  return value !== null && value !== undefined;
}

function merge(options: readonly Shape[]): Shape | undefined {
  if (options.length <= 1) return options[0];
  const without = (kind: Shape['kind']): Shape | undefined => merge(options.filter((shape) => shape.kind !== kind));
  const objects = options.filter((shape) => shape.kind === 'object');
  if (objects.length > 0) return { ...mergeObjects(objects), variants: objects, or: without('object') };
  const lists = options.filter((shape) => shape.kind === 'list');
  return lists.length > 0 ? { ...mergeLists(lists), or: without('list') } : { kind: 'union', options };
}

function mergeObjects(objects: readonly ObjectShape[]): ObjectShape {
  const names = objects.flatMap((shape) => [...shape.fields.keys()]);
  const field = (name: string): Shape => {
    const declared = objects.flatMap((shape) => fieldOf(shape, name) ?? []);
    return declared.length === 1 ? declared[0]! : anyOf(declared);
  };
  return {
    kind: 'object',
    fields: new Map(names.map((name) => [name, lazy(() => field(name))])),
    rest: objects.find((shape) => shape.rest)?.rest,
  };
}

function mergeLists(lists: readonly ListShape[]): ListShape {
  if (lists.length === 1) return lists[0]!;
  return {
    kind: 'list',
    item: (index) => anyOf(lists.map((list) => list.item(index))),
    positions: Math.max(...lists.map((list) => list.positions ?? 0)),
  };
}
