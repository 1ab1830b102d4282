// How a tree of named text, such as XML, spells lists and keys. The shape decides what the tree leaves open.
import { getOrAdd, isObject, isPlainObject, toList } from '../../support/objects.js';
import { fieldOf, isStructure, type ObjectShape, type Shape } from '../../web/schema/shape.js';
import { RESERVED_KEYS } from '../model/field-name.js';
import { isText } from './text-conversion.js';

/** What a converter may keep, under a symbol, on the object for an element that has attributes. */
interface Element {
  readonly attributes: Readonly<Record<string, string>>;
  /** What the element would be without them. */
  readonly content: unknown;
}

const ELEMENT = Symbol.for('koa-webmvc.element');

function elementOf(value: unknown): Element | undefined {
  return isObject(value) ? (value as { [ELEMENT]?: Element })[ELEMENT] : undefined;
}

export function withoutAttributes(value: unknown): unknown {
  const element = elementOf(value);
  return element ? element.content : value;
}

export function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

/** An element's fields; `undefined` if it is only text. `<entry key="a b">` stands for a key that cannot be a name. */
export function fieldsOf(value: unknown, shape: ObjectShape): [string, unknown][] | undefined {
  if (typeof value === 'string')
    return isBlank(value) ? [] : shape.fields.has('#text') ? [['#text', value]] : undefined;
  if (!isPlainObject(value)) return undefined;
  const { entry, ...named } = value;
  if (entry === undefined || shape.fields.has('entry')) return Object.entries(value);
  const fields = new Map<string, unknown[]>();
  for (const item of toList(entry)) {
    const { attributes: { key, ...others } = {}, content } = elementOf(item) ?? {};
    const isEntry =
      key !== undefined && Object.keys(others).length === 0 && !RESERVED_KEYS.has(key) && fieldOf(shape, key);
    getOrAdd(fields, isEntry ? key : 'entry', () => []).push(isEntry ? content : item);
  }
  const entries = Array.from(fields, ([key, items]): [string, unknown] => [key, items.length > 1 ? items : items[0]]);
  return [...Object.entries(named), ...entries];
}

/**
 * XML cannot tell a list of one from a single item, and may wrap a list in an element of its own.
 * @param named Whether the list is a field, and so may be spelt by repeating the field's element.
 */
export function itemsOf(value: unknown, item: Shape, named: boolean): readonly unknown[] {
  if (isBlank(value)) return [];
  if (!isPlainObject(value)) return toList(value);
  const ownAttributes =
    item.kind === 'any' || Object.keys(elementOf(value)?.attributes ?? {}).some((name) => fieldOf(item, name));
  const content = ownAttributes ? value : withoutAttributes(value);
  if (!isPlainObject(content)) return isBlank(content) && !(named && isText(item)) ? [] : [value];
  const [name, ...others] = Object.keys(content);
  if (name === undefined) return [];
  if (others.length > 0) return [value];
  const wrapped = toList(content[name]);
  if (!isStructure(item)) return wrapped;
  const holdsText = wrapped.some((inner) => typeof inner === 'string' && !isBlank(inner));
  if (!named && name === 'item' && !(holdsText && wrapped.length === 1 && !item.or && fieldOf(item, name)))
    return wrapped;
  const isField = item.kind === 'object' && item.fields.has(name);
  return isField || startsLike(content, item) || (holdsText && !item.or) ? [value] : wrapped;
}

/** Whether the path to the value's first leaf is one that the shape has, with no wrapper around a list that is a field. */
function startsLike(value: unknown, shape: Shape): boolean {
  if (!isPlainObject(value)) {
    if (value === null) return shape.nullable === true;
    return isBlank(value) ? isStructure(shape) || isText(shape) : !isStructure(shape) || shape.or !== undefined;
  }
  if (!isStructure(shape)) return shape.kind === 'any' || typeof withoutAttributes(value) === 'string';
  if (shape.kind === 'list') return 'item' in value && startsLike(toList(value['item'])[0], shape.item(0));
  const [name, inner] = fieldsOf(value, shape)![0] ?? [];
  const field = name === undefined ? undefined : fieldOf(shape, name);
  if (field?.kind === 'list') return startsLike(toList(inner)[0], field.item(0));
  return field !== undefined && !Array.isArray(inner) && startsLike(inner, field);
}
