import { isPlainObject } from '../../support/objects.js';
import type { Shape } from './shape.js';

/** A shape that is built anew at each level has no end. */
const MOST_SHAPES = 2000;

/** Whether a field is called `constructor`, or anything else that every object seems to have. */
export function hasInheritedName(root: Shape): boolean {
  const shapes = new Set([root]);
  for (const shape of shapes) {
    if (shape.kind === 'object' && [...shape.fields.keys()].some((name) => name in Object.prototype)) return true;
    if (shapes.size < MOST_SHAPES) for (const part of partsOf(shape)) if (part) shapes.add(part);
  }
  return false;
}

function partsOf(shape: Shape): (Shape | undefined)[] {
  if (shape.kind === 'object') return [...[...shape.fields.values()].map((field) => field()), shape.rest?.(), shape.or];
  if (shape.kind !== 'list') return [];
  return [...Array.from({ length: (shape.positions ?? 0) + 1 }, (_, index) => shape.item(index)), shape.or];
}

/** A copy whose plain objects inherit nothing. Schema libraries take an inherited member for a field that was sent. */
export function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isPlainObject(value)) return value;
  const copy = Object.setPrototypeOf({}, null) as Record<string, unknown>;
  for (const key of Object.keys(value)) copy[key] = withoutPrototypes(value[key]);
  return copy;
}

/** Makes ordinary objects again of those that a schema passed through. */
export function restorePrototypes(output: unknown): void {
  const found = new Set([output]);
  for (const node of found) {
    if (isPlainObject(node)) Reflect.setPrototypeOf(node, Object.prototype);
    else if (!Array.isArray(node)) continue;
    for (const child of Object.values(node)) if (typeof child === 'object') found.add(child);
  }
}
