import { Int, type Shape } from '../../api.js';
import { runGenerated } from '../../support/generated-code.js';
import { toJson } from '../../support/json.js';

type Writer = (value: unknown) => string | undefined;

// oxlint-disable-next-line no-control-regex -- these are what JSON escapes
const NEEDS_ESCAPES = /["\\\x00-\x1f\ud800-\udfff]/;
const TYPES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Int, 'number'],
  [Boolean, 'boolean'],
]);

/**
 * Gives the same text as `toJson` for any value, but sooner for a list of flat objects that have just the fields of
 * `shape`, in order. For a shape of another kind it is `toJson`.
 */
export function tunedJson(shape: Shape): Writer {
  const item = shape.kind === 'list' ? shape.item(0) : undefined;
  if (item?.kind !== 'object') return toJson;
  const names = [...item.fields.keys()];
  const types = Array.from(item.fields.values(), (field) => typeOf(field()));
  if (names.length === 0 || types.includes(undefined)) return toJson;

  // Each `+` costs about as much as a field, so all the fixed text between two values is one literal.
  const quote = (index: number): string => (types[index] === 'string' ? '"' : '');
  const label = (index: number): string => `${JSON.stringify(names[index])}:${quote(index)}`;
  const after = (index: number): string => quote(index) + (index + 1 < names.length ? `,${label(index + 1)}` : '}');
  const each = (write: (index: number) => string): string => names.map((_, index) => write(index)).join('\n');
  const code = `return (list) => {
    if (!Array.isArray(list) || list.toJSON !== undefined || list.length === 0) return toJson(list);
    let text = '';
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (typeof item !== 'object' || item === null || item.toJSON !== undefined) return toJson(list);
      let count = 0;
      for (const key in item) if (key !== names[count++]) return toJson(list);
      if (count !== names.length || Object.getPrototypeOf(item) !== Object.prototype) return toJson(list);
      ${each((i) => `const f${i} = item[${JSON.stringify(names[i])}];`)}
      ${each((i) => `if (${types[i] === 'number' ? `!Number.isFinite(f${i})` : `typeof f${i} !== '${types[i]}'`}) return toJson(list);`)}
      text += (index === 0 ? ${JSON.stringify(`[{${label(0)}`)} : ${JSON.stringify(`,{${label(0)}`)})
        ${each((i) => `+ ${quote(i) ? `escape(f${i})` : `f${i}`} + ${JSON.stringify(after(i))}`)};
    }
    return text + ']';
  }`;
  return runGenerated<Writer>(code, { toJson, escape, names }) ?? toJson;
}

function typeOf(field: Shape): string | undefined {
  if (field.whenAbsent === 'null') return undefined;
  if (field.kind === 'literal') return field.values.every((value) => typeof value === 'string') ? 'string' : undefined;
  return field.kind === 'scalar' ? TYPES.get(field.type) : undefined;
}

function escape(text: string): string {
  return NEEDS_ESCAPES.test(text) ? JSON.stringify(text).slice(1, -1) : text;
}
