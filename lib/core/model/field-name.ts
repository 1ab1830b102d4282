const STEP = /\.?([^.[\]]+)|\[(?:'([^']*)'|"([^"]*)"|([^[\]]*))\]/y;

/** The way to a field. A number is a position in a list. */
export type Keys = readonly (string | number)[];

/** The keys in `items[0].name`, `items[0][name]` or `tags[]`. `undefined` if the name is not of that form. */
export function parseFieldName(name: string): string[] | undefined {
  if (name.startsWith('.') || name.startsWith('[')) return undefined;
  const keys: string[] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < name.length;) {
    const step = STEP.exec(name);
    if (!step) return undefined;
    keys.push(step[1] ?? step[2] ?? step[3] ?? step[4]!);
  }
  if (keys.at(-1) === '') keys.pop();
  return keys.length > 0 && !keys.includes('') ? keys : undefined;
}

export function isIndex(key: string | number): boolean {
  return typeof key === 'number' || /^\d+$/.test(key);
}
