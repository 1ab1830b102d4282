import { isPlainObject } from '../../../../support/objects.js';

/**
 * What the right side of an intersection adds to the left; the left itself if it adds nothing. Merging that gives the
 * same result, and zod's merge takes time in the square of the keys that the two sides share.
 */
export function addition(left: unknown, right: unknown): unknown {
  if (left === right) return left;
  if (Array.isArray(left) && Array.isArray(right) && left.length === right.length) {
    const items = right.map((item, index) => addition(left[index], item));
    return items.every((item, index) => item === left[index]) ? left : items;
  }
  if (!isPlainObject(left) || !isPlainObject(right)) return right;
  const added: [PropertyKey, unknown][] = [];
  for (const key of Reflect.ownKeys(right) as string[]) {
    const shared = Object.hasOwn(left, key);
    const value = shared ? addition(left[key], right[key]) : right[key];
    if (!shared || value !== left[key]) added.push([key, value]);
  }
  return added.length === 0 ? left : Object.fromEntries(added);
}
