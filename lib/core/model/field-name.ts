const STEP = /\.?([^.[\]]+)|\[(?:'([^']*)'|"([^"]*)"|([^[\]]+))\]/y;

/** Keys that a record never gets from a form, since code that merges it into another object would follow them. */
export const RESERVED_KEYS: ReadonlySet<string> = new Set(['__proto__', 'constructor', 'prototype']);

/** The path to a field. A number is a position in a list. */
export type Keys = readonly (string | number)[];

/** The keys in `items[0].name`, `items[0][name]` or `tags[]`. `undefined` if the name is not of that form. */
export function parseFieldName(name: string): string[] | undefined {
  if (name.startsWith('.') || name.startsWith('[')) return undefined;
  const keys: string[] = [];
  const path = name.endsWith('[]') ? name.slice(0, -2) : name;
  for (STEP.lastIndex = 0; STEP.lastIndex < path.length;) {
    const step = STEP.exec(path);
    if (!step) return undefined;
    keys.push(step[1] ?? step[2] ?? step[3] ?? step[4]!);
  }
  return keys.length > 0 ? keys : undefined;
}

export function isIndex(key: string | number): boolean {
  return typeof key === 'number' || /^\d+$/.test(key);
}
