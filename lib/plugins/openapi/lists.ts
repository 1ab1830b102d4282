import { isDeepStrictEqual } from 'node:util';

/** `name`, or else `name2`, `name3` and so on. It is added to `taken`. */
export function unusedName(name: string, taken: Set<string>): string {
  let candidate = name;
  for (let number = 2; taken.has(candidate); number++) candidate = `${name}${number}`;
  taken.add(candidate);
  return candidate;
}

/** The items that have the same key, in the order in which the keys first appear. */
export function groups<T>(items: readonly T[], key: (item: T) => string): T[][] {
  const byKey = new Map<string, T[]>();
  for (const item of items) if (!byKey.get(key(item))?.push(item)) byKey.set(key(item), [item]);
  return [...byKey.values()];
}

/** Without repeats, by content. */
export function distinct<T>(values: readonly T[]): T[] {
  return values.filter((value, index) => values.findIndex((other) => isDeepStrictEqual(other, value)) === index);
}
