import { getOrAdd } from '../../support/objects.js';
import type { Shape } from './shape.js';

/** Ends the search in a schema that is made anew at each level. */
const MOST_SHAPES = 5000;

/** The shapes, from the root down, that neither pass the test nor contain one that does. */
export function shapesWithout(root: Shape, test: (shape: Shape) => boolean): Set<Shape> {
  const parents = new Map<Shape, Shape[]>([[root, []]]);
  const found = new Set<Shape>();
  for (const shape of parents.keys()) {
    const children = parents.size > MOST_SHAPES || test(shape) ? undefined : childrenOf(shape);
    if (!children) found.add(shape);
    for (const child of children ?? []) getOrAdd(parents, child, () => []).push(shape);
  }
  for (const shape of found) for (const parent of parents.get(shape)!) found.add(parent);
  return new Set([...parents.keys()].filter((shape) => !found.has(shape)));
}

/** Whether a field is called `constructor`, or anything else that every object seems to have. */
export function hasInheritedName(root: Shape): boolean {
  const shapes = new Set([root]);
  for (const shape of shapes) {
    if (shape.kind === 'object' && [...shape.fields.keys()].some((name) => name in Object.prototype)) return true;
    if (shapes.size < MOST_SHAPES) for (const child of childrenOf(shape) ?? []) shapes.add(child);
  }
  return false;
}

/** `undefined` if a lazy schema cannot be read yet. */
function childrenOf(shape: Shape): Shape[] | undefined {
  if (shape.kind !== 'list' && shape.kind !== 'object') return [];
  const others = shape.or ? [shape.or] : [];
  try {
    if (shape.kind === 'list')
      return [...others, ...Array.from({ length: (shape.positions ?? 0) + 1 }, (_, index) => shape.item(index))];
    if (shape.variants) return [...others, ...shape.variants];
    return [...others, ...[...shape.fields.values(), ...(shape.rest ? [shape.rest] : [])].map((field) => field())];
  } catch {
    return undefined;
  }
}
