import { getOrAdd, isObject, isPlainObject, toList } from '../../../support/objects.js';
import { ANY, fieldOf, isStructure, type ListShape, type ObjectShape, type Shape } from '../../../web/schema/shape.js';
import { type Keys, RESERVED_KEYS } from '../../model/field-name.js';
import { type Conversion, type Format, isText } from '../conversion.js';
import { optionFor } from '../variants.js';

/** What a converter may keep, under a symbol, on the object for an element that has attributes. */
interface Element {
  readonly attributes: Readonly<Record<string, string>>;
  /** What the element would be without them. */
  readonly content: unknown;
}

const ELEMENT = Symbol.for('koa-webmvc.element');

/** How many left-out fields are filled in: this many, and some more for each text. Empty elements must not fill the heap. */
const FREE_FILLS = 100_000;
const FILLS_PER_TEXT = 8;

/** How a tree of named text, such as XML, spells lists and keys. The shape decides what the tree leaves open. */
export class ElementFormat implements Format {
  #fillsLeft = FREE_FILLS;

  choose(sent: unknown, shape: Shape): Shape {
    return shape.nullable && withoutAttributes(sent) === null ? ANY : optionFor(sent, shape, withoutAttributes);
  }

  itemsOf(sent: unknown, shape: ListShape, keys: Keys): readonly unknown[] | undefined {
    if (withoutAttributes(sent) === null) return shape.item(0).nullable ? [null] : undefined;
    return itemsOf(sent, shape.item(0), typeof keys.at(-1) === 'string');
  }

  fieldsOf(sent: unknown, shape: ObjectShape): [string, unknown][] | undefined {
    return withoutAttributes(sent) === null ? undefined : fieldsOf(sent, shape);
  }

  single(sent: unknown, shape: Shape, keys: Keys, conversion: Conversion): unknown {
    const content = withoutAttributes(sent);
    if (content === null) return null;
    if (shape.kind === 'any' || shape.kind === 'object') return sent;
    this.#fillsLeft += FILLS_PER_TEXT;
    return typeof content === 'string' ? conversion.text(content, shape, keys) : sent;
  }

  /** XML has no element for `null` or for an empty list, so a required field that takes one of them may be left out. */
  fill(object: Record<string, unknown>, { fields }: ObjectShape, keys: Keys, conversion: Conversion): unknown {
    for (const [name, field] of fields) {
      const shape = field();
      const fillable = !shape.optional && (shape.nullable || (shape.kind === 'list' && !shape.or));
      if (!fillable || Object.hasOwn(object, name) || name === '__proto__') continue;
      if (this.#fillsLeft <= 0) {
        const message = 'must be sent, because the document leaves out too many fields';
        if (conversion.errors.length === 0) conversion.reject(undefined, [...keys, name], message);
        break;
      }
      this.#fillsLeft--;
      object[name] = shape.nullable ? null : [];
    }
    return object;
  }
}

function elementOf(value: unknown): Element | undefined {
  return isObject(value) ? (value as { [ELEMENT]?: Element })[ELEMENT] : undefined;
}

function withoutAttributes(value: unknown): unknown {
  const element = elementOf(value);
  return element ? element.content : value;
}

function isBlank(value: unknown): boolean {
  return typeof value === 'string' && value.trim() === '';
}

/** An element's fields; `undefined` if it is only text. `<entry key="a b">` stands for a key that cannot be a name. */
function fieldsOf(value: unknown, shape: ObjectShape): [string, unknown][] | undefined {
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
function itemsOf(value: unknown, item: Shape, named: boolean): readonly unknown[] {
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
