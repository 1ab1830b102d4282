import { isObject, isPlainObject } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { LimitExceededError, MalformedRequestError } from '../../web/errors/input-errors.js';
import { type RequestParameters, tooManyParameters } from '../../web/http/request-parameters.js';
import { fieldOf, isStructure, type Shape } from '../../web/schema/shape.js';
import type { Settings } from '../config/settings.js';
import { isIndex, parseFieldName } from '../model/field-name.js';
import { InputNode, type ReadTexts } from './input-node.js';
import { parseJsonField, takesJson } from './json-field.js';

export interface NameLimits {
  readonly depth: number;
  readonly index: number;
  readonly parameters: number;
  readonly bytes: number;
}

export function readNameLimits(settings: Settings): NameLimits {
  return {
    depth: settings.integer('binding.depthLimit'),
    index: settings.integer('binding.indexLimit'),
    parameters: settings.integer('parameters.limit'),
    bytes: settings.size('body.limit'),
  };
}

/** A node, with what the schema expects there and how many keys lead to it. */
interface Place {
  readonly node: InputNode;
  readonly shape: Shape;
  readonly depth: number;
}

/** Arranges form fields by their nested names. Nothing is kept of a field that the schema does not declare. */
export class InputTree {
  readonly root = new InputNode();
  #jsonValues = 0;

  constructor(
    private readonly shape: Shape,
    private readonly limits: NameLimits,
  ) {}

  addParameters(parameters: RequestParameters): void {
    for (const [name, values] of parameters.byName()) this.add(name, (split) => values.getAll(name, split));
  }

  addFile(name: string, file: File): void {
    this.#find(name)?.node.files.push(file);
  }

  /** Whether the field is one that may be sent as JSON. */
  takesJson(name: string): boolean {
    const place = this.#find(name);
    return place !== undefined && takesJson(place.shape);
  }

  /** The path says which thing is meant, so a field of the same name cannot say otherwise. */
  addPathVariables(variables: Readonly<Record<string, string>>): void {
    for (const [name, text] of Object.entries(variables)) {
      if (!this.#declares(name) || fieldOf(this.shape, name)!.kind === 'object') continue;
      const node = new InputNode();
      node.sources.push(() => [text]);
      this.root.children.set(name, node);
    }
  }

  /** Adds a form that has been parsed already: text, in lists and plain objects. Its keys may be flat names or nested. */
  addValue(value: unknown, name = ''): void {
    if (Array.isArray(value)) {
      // A parser makes a list of one item only if its name had brackets.
      const textName = value.length === 1 && !name.endsWith('[]') ? `${name}[]` : name;
      for (const [index, item] of value.entries()) this.addValue(item, isObject(item) ? `${name}[${index}]` : textName);
    } else if (isPlainObject(value)) {
      for (const [key, item] of Object.entries(value)) this.addValue(item, name === '' ? key : `${name}[${key}]`);
    } else if (value !== undefined && value !== null) {
      this.add(name, () => [String(value as string)]);
    }
  }

  add(name: string, read: ReadTexts): void {
    const prefix = this.#prefixOf(name);
    const place = this.#find(name.slice(prefix.length));
    if (!place) return;
    const { node, shape } = place;
    const bracketed = name.endsWith('[]');
    const source: ReadTexts = bracketed ? () => read(false) : read;
    node.listed ||= bracketed;
    if (prefix === '_') node.marked = true;
    else if (prefix === '!') node.fallback = source;
    else {
      const documents = takesJson(shape) ? read(false).map(parseJsonField) : [undefined];
      if (documents.includes(undefined)) node.sources.push(source);
      else
        for (const document of documents)
          this.#addJson(place, shape.kind === 'list' && !Array.isArray(document) ? [document] : document, name);
    }
  }

  /** Adds a value as if each of its leaves had been sent under a nested name. A list's items follow those that it has. */
  #addJson(place: Place, value: unknown, name: string): void {
    if (++this.#jsonValues > this.limits.parameters) throw tooManyParameters(this.limits.parameters);
    this.#checkDepth(place.depth, name);
    const { node } = place;
    if (value === null) node.json = 'null';
    else if (!isObject(value)) node.sources.push(() => [String(value as string)]);
    else {
      node.json = Array.isArray(value) ? 'list' : 'object';
      for (const [key, item] of Object.entries(value)) {
        const inner = this.#enter(place, Array.isArray(value) ? String(node.children.size) : key, name);
        if (inner) this.#addJson(inner, item, name);
      }
    }
  }

  /** The place of a name; `undefined` if the schema does not declare it. */
  #find(name: string): Place | undefined {
    const keys = this.#declares(name) ? [name] : (parseFieldName(name) ?? [this.#unnested(name)]);
    this.#checkDepth(keys.length, name);
    let place: Place | undefined = { node: this.root, shape: this.shape, depth: 0 };
    for (const key of keys) place &&= this.#enter(place, key, name);
    return place;
  }

  #enter({ node, shape: outer, depth }: Place, key: string, name: string): Place | undefined {
    const shape = (outer.kind === 'object' && !fieldOf(outer, key) && outer.or) || outer;
    if (shape.kind === 'list' && isIndex(key)) {
      const index = this.#index(key, name);
      return { node: node.child(String(index)), shape: shape.item(index), depth: depth + 1 };
    }
    const item = shape.kind === 'list' ? shape.item(0) : undefined;
    // An item's field without an index is kept so that it can be refused.
    const field = item?.kind === 'object' ? item.fields.get(key)?.() : fieldOf(shape, key);
    return field && { node: node.child(key), shape: field, depth: depth + 1 };
  }

  /** A name that cannot be parsed is one key, unless it is clearly meant for the inside of a field, as `items[][qty]` is. */
  #unnested(name: string): string {
    const field = firstKey(name);
    if (this.#declares(field) && isStructure(fieldOf(this.shape, field)!)) throw unplaceable(name);
    return name;
  }

  #checkDepth(depth: number, name: string): void {
    if (depth <= this.limits.depth) return;
    throw new LimitExceededError(
      'binding.depthLimit',
      `The name ${quote(name)} is more than ${this.limits.depth} deep`,
    );
  }

  #index(key: string, name: string): number {
    const { index } = this.limits;
    if (Number(key) <= index) return Number(key);
    throw new LimitExceededError('binding.indexLimit', `The name ${quote(name)} has an index above ${index}`);
  }

  /** `_` and `!` are prefixes only before a declared field. In `_id` or `_csrf` they are part of the name. */
  #prefixOf(name: string): string {
    const isField = (text: string): boolean => this.#declares(text) || this.#declares(firstKey(text));
    return /^[_!]/.test(name) && !isField(name) && isField(name.slice(1)) ? name[0]! : '';
  }

  #declares(name: string): boolean {
    return this.shape.kind === 'object' && this.shape.fields.has(name);
  }
}

function firstKey(name: string): string {
  return name.split(/[.[]/, 1)[0]!;
}

function unplaceable(name: string): Error {
  return new MalformedRequestError(
    `The name ${quote(name)} does not say where its value belongs. Write an index as in items[0][qty], and an unusual key as in map['a[b]'].`,
  );
}
