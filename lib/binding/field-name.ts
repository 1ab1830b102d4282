const STEP = /\.?([^.[\]]+)|\[(?:'([^']*)'|"([^"]*)"|([^[\]]*))\]/y;

/** The keys in `items[0].name`, `items[0][name]` or `tags[]`. `undefined` if the name is not of that form. */
export function parseFieldName(name: string): string[] | undefined {
  const keys: string[] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < name.length;) {
    const step = STEP.exec(name);
    if (!step || (keys.length === 0 && /^[.[]/.test(name))) return undefined;
    keys.push(step[1] ?? step[2] ?? step[3] ?? step[4]!);
  }
  if (keys.at(-1) === '') keys.pop();
  return keys.length > 0 && !keys.includes('') ? keys : undefined;
}
