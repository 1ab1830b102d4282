import { isPlainObject } from '../../../support/objects.js';
import type { Outcome } from './plan.js';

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

interface Issue {
  code?: string;
  path?: unknown[];
  keys?: string[];
}

const UNKNOWN_KEYS = 'unrecognized_keys';
const SET_ASIDE = 'unrecognized_keys_of_both';
const MANY_KEYS = 1000;

const listsManyKeys = ({ code, path, keys }: Issue): boolean =>
  code === UNKNOWN_KEYS && !path?.length && keys!.length > MANY_KEYS;

/**
 * The right side's outcome, as zod 4 is to be given it. zod reports the keys that neither side knows, and finding them
 * also takes time in their square. So they are found here, and set aside under a code that zod passes on.
 */
export function rightSide(left: Outcome, right: Outcome): Outcome {
  const value = addition(left.value, right.value);
  const unknownOnLeft = (left.issues as Issue[]).find(listsManyKeys);
  if (!unknownOnLeft) return { ...right, value };
  const leftKeys = new Set(unknownOnLeft.keys);
  const issues = (right.issues as Issue[]).flatMap((issue) => {
    if (!listsManyKeys(issue)) return issue;
    const both = issue.keys!.filter((key) => leftKeys.has(key));
    const rest = { ...issue, keys: issue.keys!.filter((key) => !leftKeys.has(key)) };
    return both.length > 0 ? [rest, { ...unknownOnLeft, code: SET_ASIDE, keys: both }] : rest;
  });
  return { ...right, value, issues };
}

export function restoreUnknownKeys(outcome: Outcome): Outcome {
  for (const issue of outcome.issues as Issue[]) if (issue.code === SET_ASIDE) issue.code = UNKNOWN_KEYS;
  return outcome;
}
