import type { FieldError } from '../errors/input-errors.js';
import { isObject } from '../support/objects.js';
import { fieldOf, type Shape } from '../types/shape.js';
import { fieldPath, valueAt } from '../types/validate.js';
import type { DataBinder } from './data-binder.js';
import type { InputNode } from './input-tree.js';
import { compileConversion, type FindConverter, isText, listItems, Mismatch } from './text-conversion.js';

type Keys = readonly (string | number)[];

const RESERVED = new Set(['__proto__', 'constructor', 'prototype']);

/** Turns what was sent into the value that a schema expects, laid over an existing value without changing that. */
export class Binding {
  /** The fields that could not be converted. The value keeps their text, so that a form can show it again. */
  readonly errors: FieldError[] = [];

  constructor(
    private readonly find: FindConverter,
    private readonly binder: DataBinder | undefined,
  ) {}

  async bind(node: InputNode, shape: Shape, existing: unknown, keys: Keys = []): Promise<unknown> {
    if (shape.kind === 'list') return this.#list(node, shape, existing, keys);
    if (shape.kind === 'object' || (shape.kind === 'any' && (node.children.size > 0 || keys.length === 0))) {
      return this.#object(node, shape, existing, keys);
    }
    if (this.binder?.permits(keys) === false) return existing;
    if (node.files.length > 0) return shape.kind === 'any' && node.files.length > 1 ? node.files : node.files[0];

    const texts = textsOf(node, false);
    if (texts.length === 0) return node.marked ? (takesBoolean(shape) ? false : undefined) : existing;
    if (shape.kind === 'any' && texts.length > 1) return texts;
    // A checkbox that follows a hidden field of the same name overrides it.
    return this.#convert(
      isText(shape) ? texts.join(',') : takesBoolean(shape) ? texts.at(-1)! : texts[0]!,
      shape,
      keys,
    );
  }

  async #object(node: InputNode, shape: Shape, existing: unknown, keys: Keys): Promise<unknown> {
    const value: Record<string, unknown> = isObject(existing) ? { ...existing } : {};
    for (const [key, child] of node.children) {
      const declared = shape.kind === 'object' && shape.fields.has(key);
      const field = fieldOf(shape, key);
      if (!field || key === '__proto__' || (!declared && RESERVED.has(key))) continue;
      const bound = await this.bind(child, field, valueAt(value, [key]), [...keys, key]);
      if (bound === undefined) delete value[key];
      else value[key] = bound;
    }
    return keys.length === 0 || Object.keys(value).length > 0 || isObject(existing) ? value : existing;
  }

  async #list(
    node: InputNode,
    shape: Extract<Shape, { kind: 'list' }>,
    existing: unknown,
    keys: Keys,
  ): Promise<unknown> {
    const item = shape.item(0);
    const children = [...node.children];
    const indexed = children.filter(([key]) => /^\d+$/.test(key)).sort(([a], [b]) => Number(a) - Number(b));
    if (indexed.length === 0 && children.length > 0) {
      // XML wraps a list in an element of its own, and cannot tell a list of one from a single item.
      const [name, inner] = children[0]!;
      if (children.length === 1 && !(item.kind === 'object' && fieldOf(item, name)))
        return this.#list(inner, shape, existing, keys);
      indexed.push(['0', node]);
    }

    const replaces =
      (node.texts.length + node.files.length > 0 || node.marked || node.fallback !== undefined) &&
      this.binder?.permits(keys) !== false;
    const items: unknown[] = !replaces && Array.isArray(existing) ? [...(existing as unknown[])] : [];
    if (replaces) {
      // The items of a text list are kept as they were typed.
      const sent = textsOf(node, true);
      for (const text of isText(item) && sent.length > 1 ? sent : listItems(sent, item)) {
        items.push(await this.#convert(text, shape.item(items.length), [...keys, items.length]));
      }
      items.push(...node.files);
    }
    // Gaps between indexes close up, so a list is never longer than what was sent.
    const known = items.length;
    for (const [key, child] of indexed) {
      const index = Number(key) < known ? Number(key) : items.length;
      const bound = await this.bind(child, shape.item(index), items[index], [...keys, index]);
      if (bound !== undefined || index < known) items[index] = bound;
    }
    return replaces || items.length > 0 || keys.length === 0 ? items.filter((value) => value !== undefined) : existing;
  }

  async #convert(text: string, shape: Shape, keys: Keys): Promise<unknown> {
    const value = await compileConversion(
      shape,
      (type) => this.binder?.converterFor(type, keys) ?? this.find(type),
    )(text);
    if (!(value instanceof Mismatch)) return value;
    this.errors.push({ field: fieldPath(keys), message: value.reason, rejectedValue: text });
    return text;
  }
}

function textsOf(node: InputNode, split: boolean): string[] {
  const texts = node.texts.flatMap((read) => read(split));
  return texts.length === 0 && node.fallback !== undefined ? [node.fallback] : texts;
}

function takesBoolean(shape: Shape): boolean {
  if (shape.kind === 'union') return shape.options.some(takesBoolean);
  return shape.kind === 'literal'
    ? shape.values.some((value) => typeof value === 'boolean')
    : shape.kind === 'scalar' && shape.type === Boolean;
}
