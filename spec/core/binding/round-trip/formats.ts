// How a client writes a value, and which values a format cannot express. docs/binding.md and docs/xml.md list the same.
import { baseOf, has, type Sample } from './models.js';

export type Pairs = [name: string, text: string][];
/** How the lists of single values, or else all nested values, are spelt. */
export type Style = 'indexes' | 'brackets' | 'repeated' | 'json';

export function toJson(value: unknown): string {
  const marked = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? `bigint:${item}` : item));
  return marked.replace(/"bigint:(-?\d+)"/g, '$1');
}

const textOf = (value: unknown) => (value instanceof Date ? value.toISOString() : String((value as string) ?? ''));
const mayBeAbsent = ({ model }: Sample) => has(model, 'optional', 'default');
const isEmpty = ({ children }: Sample) => children?.length === 0;

/** The fields of a form; `undefined` if it cannot express the value. */
export function toPairs(root: Sample, style: Style): Pairs | undefined {
  const pairs: Pairs = [];
  function add(name: string, sample: Sample, isField: boolean): boolean {
    const { value, base, children } = sample;
    if (value === null) {
      // A field that is left out is `null` unless it may be absent. A blank item is `null` unless it is text.
      return isField ? !mayBeAbsent(sample) : base.kind !== 'string' && pairs.push([name, '']) > 0;
    }
    if (!children) return pairs.push([name, textOf(value)]) > 0;
    const item = base.kind === 'list' ? baseOf(base.of) : undefined;
    if (
      style === 'json' &&
      (!Array.isArray(value) || ['object', 'list', 'record', 'tagged'].includes(item?.kind ?? ''))
    ) {
      return pairs.push([name, toJson(value)]) > 0;
    }
    const flat = Array.isArray(value) && children.every(([, child]) => !child.children && child.value !== null);
    if (flat && style !== 'indexes' && textOf(value) !== '') {
      const repeats = style === 'repeated' && children.length > 1;
      return children.every(([, child]) => add(repeats ? name : `${name}[]`, child, false));
    }
    const before = pairs.length;
    const nested = (key: string | number) => (/^\w+$/.test(String(key)) ? `${name}[${key}]` : `${name}['${key}']`);
    if (!children.every(([key, child]) => add(nested(key), child, base.kind === 'object'))) return false;
    return pairs.length > before || pairs.push([`_${name}`, 'on']) > 0;
  }
  return root.children!.every(([name, child]) => add(String(name), child, true)) ? pairs : undefined;
}

/** Whether the XML that the server writes for a value says all of it. */
export function fitsXml(sample: Sample, position: 'field' | 'entry' | 'item' = 'item'): boolean {
  const { value, base, model, children = [] } = sample;
  const isList = Array.isArray(value);
  // `null` and an empty list have no element.
  if (position !== 'item' && (value === null || (isList && isEmpty(sample)))) {
    const isOnlyReading = value === null || (!has(model, 'nullable') && baseOf(model).kind === 'list');
    return position === 'field' && !mayBeAbsent(sample) && isOnlyReading;
  }
  if (position !== 'item' && isList && children.length === 1) {
    const [[, only]] = children as [[number, Sample]];
    // One element that is blank is an empty list, one that is nil is a `null` list, and in a union it may be no list.
    if (only.value === null ? has(model, 'nullable') : isBlank(only)) return false;
    if (baseOf(model).kind === 'union') return false;
  }
  if (baseOf(model).kind === 'union' && sample.children && isBlank(sample)) return false;
  const inner = isList ? 'item' : base.kind === 'record' ? 'entry' : 'field';
  return children.every(([, child]) => fitsXml(child, inner));
}

/** Whether its element has no content but spaces. */
function isBlank({ value, children }: Sample): boolean {
  if (!children) return textOf(value).trim() === '';
  if (Array.isArray(value)) return children.length === 0;
  return children.every(([, child]) => child.value === null || (Array.isArray(child.value) && isEmpty(child)));
}
