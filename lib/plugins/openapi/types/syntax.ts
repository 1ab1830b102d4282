// The text of TypeScript types.

/** Lets an object type have any other property. */
export const OPEN = '[name: string]: unknown;';

/** One property of an object type. */
export interface Member {
  readonly name: string;
  readonly type: string;
  readonly required: boolean;
  readonly description?: string | undefined;
}

export function union(types: readonly string[]): string {
  const options = [...new Set(types)].filter((type) => type !== 'never');
  return options.includes('unknown') ? 'unknown' : options.join(' | ') || 'never';
}

export function intersection(types: readonly string[]): string {
  const parts = types.filter((type) => type !== 'unknown');
  return parts.length > 1 ? parts.map((type) => `(${type})`).join(' & ') : (parts[0] ?? 'unknown');
}

export function propertyOf({ name, type, required, description }: Member): string {
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name);
  return `${comment(description)}${key}${required ? '' : '?'}: ${type};`;
}

/** On one line if it is short. */
export function objectType(properties: readonly string[]): string {
  const line = `{ ${properties.join(' ').replace(/;$/, '')} }`;
  if (properties.length === 0) return '{}';
  return line.length <= 80 && !line.includes('\n') ? line : block(properties);
}

export function block(lines: readonly string[]): string {
  return `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}`;
}

function comment(text: string | undefined): string {
  return text ? `/** ${text.replace(/\s+/g, ' ').replaceAll('*/', '*\\/')} */\n` : '';
}
