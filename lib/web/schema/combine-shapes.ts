import { getOrAdd, isClassOf } from '../../support/objects.js';
import { once } from '../../support/once.js';
import {
  ANY,
  fieldOf,
  isStructure,
  type ListShape,
  literal,
  nullable,
  type ObjectShape,
  optional,
  scalar,
  type Shape,
} from './shape.js';

/** The union of the options that lead here, and those with more options. */
class Unions {
  shape: Shape | undefined;
  readonly longer = new WeakMap<Shape, Unions>();
}

/** The same options give the same shape. Otherwise a recursive union would grow one for every path that a client names. */
const unions = new Unions();
const NULL = literal([null]);
const UNDEFINED = literal([undefined]);

/** One shape for a union: its objects merged, or else its lists, with the remaining options under `or`. */
export function anyOf(shapes: readonly Shape[]): Shape {
  const options = [...new Set(shapes.flatMap(optionsOf))];
  let known = unions;
  for (const option of options) known = getOrAdd(known.longer, option, () => new Unions());
  return (known.shape ??= unite(options));
}

function unite(options: readonly Shape[]): Shape {
  const merged = merge(options.filter((option) => option.kind !== 'literal' || option.values.some(isValue))) ?? ANY;
  const present = options.includes(NULL) ? nullable(merged) : merged;
  return options.includes(UNDEFINED) ? optional(present) : present;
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
  const own = shape.kind === 'union' ? shape.options : (shape.kind === 'object' && shape.variants) || [shape];
  const others = isStructure(shape) && shape.or ? optionsOf(shape.or) : [];
  return [...own, ...others, ...(shape.nullable ? [NULL] : []), ...(shape.optional ? [UNDEFINED] : [])];
}

function isValue(value: unknown): boolean {
  return value !== null && value !== undefined;
}

function merge(options: readonly Shape[]): Shape | undefined {
  if (options.length <= 1) return options[0];
  if (options.every((shape) => shape.kind === 'scalar' && isClassOf(shape.type, Blob))) return scalar(File);
  const without = (kind: Shape['kind']): Shape | undefined => merge(options.filter((shape) => shape.kind !== kind));
  const objects = options.filter((shape) => shape.kind === 'object');
  if (objects.length > 0) return { ...mergeObjects(objects), variants: objects, or: without('object') };
  const lists = options.filter((shape) => shape.kind === 'list');
  return lists.length > 0 ? { ...mergeLists(lists), or: without('list') } : { kind: 'union', options };
}

function mergeObjects(objects: readonly ObjectShape[]): ObjectShape {
  const names = objects.flatMap((shape) => [...shape.fields.keys()]);
  const rests = objects.flatMap((shape) => shape.rest ?? []);
  const field = (name: string): Shape => {
    const declared = objects.flatMap((shape) => fieldOf(shape, name) ?? []);
    return declared.length === 1 ? declared[0]! : anyOf(declared);
  };
  return {
    kind: 'object',
    fields: new Map(names.map((name) => [name, once(() => field(name))])),
    rest: rests.length > 1 ? once(() => anyOf(rests.map((rest) => rest()))) : rests[0],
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
