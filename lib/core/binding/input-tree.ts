import { isObject, isPlainObject } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { LimitExceededError } from '../../web/errors/input-errors.js';
import type { RequestParameters } from '../../web/http/request-parameters.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import type { Settings } from '../config/settings.js';
import { isIndex, parseFieldName } from '../model/field-name.js';
import { InputNode, type ReadTexts } from './input-node.js';

export interface NameLimits {
  readonly depth: number;
  readonly index: number;
  readonly parameters: number;
}

export function readNameLimits(settings: Settings): NameLimits {
  return {
    depth: settings.integer('binding.depthLimit'),
    index: settings.integer('binding.indexLimit'),
    parameters: settings.integer('parameters.limit'),
  };
}

/** Arranges form fields by their nested names. Nothing is kept of a field that the schema does not declare. */
export class InputTree {
  readonly root = new InputNode();

  constructor(
    private readonly shape: Shape,
    private readonly limits: NameLimits,
  ) {}

  addParameters(parameters: RequestParameters): void {
    for (const [name, values] of parameters.byName()) this.#add(name, (split) => values.getAll(name, split));
  }

  addFile(name: string, file: File): void {
    this.#nodeAt(name).files.push(file);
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
      for (const [index, item] of value.entries()) this.addValue(item, isObject(item) ? `${name}[${index}]` : name);
    } else if (isPlainObject(value)) {
      for (const [key, item] of Object.entries(value)) this.addValue(item, name === '' ? key : `${name}[${key}]`);
    } else if (value !== undefined && value !== null) {
      this.#add(name, () => [String(value as string)]);
    }
  }

  #add(name: string, read: ReadTexts): void {
    if (this.#hasPrefix(name, '_')) this.#nodeAt(name.slice(1)).marked = true;
    else if (this.#hasPrefix(name, '!')) this.#nodeAt(name.slice(1)).fallback = read;
    else this.#nodeAt(name).sources.push(read);
  }

  /** The node for a name. If the schema does not declare it, that is one outside the tree. */
  #nodeAt(name: string): InputNode {
    const keys = (this.#declares(name) ? undefined : parseFieldName(name)) ?? [name];
    if (keys.length > this.limits.depth) {
      const message = `The name ${quote(name)} is more than ${this.limits.depth} deep`;
      throw new LimitExceededError('binding.depthLimit', message);
    }
    let node = this.root;
    let shape: Shape | undefined = this.shape;
    for (let key of keys) {
      if (shape.kind === 'object' && shape.or && !fieldOf(shape, key)) shape = shape.or;
      if (shape.kind === 'list' && isIndex(key)) {
        key = String(this.#index(key, name));
        shape = shape.item(Number(key));
      } else shape = fieldOf(shape, key);
      if (!shape) return new InputNode();
      node = node.child(key);
    }
    node.listed ||= name.endsWith('[]');
    return node;
  }

  #index(key: string, name: string): number {
    const { index } = this.limits;
    if (Number(key) <= index) return Number(key);
    throw new LimitExceededError('binding.indexLimit', `The name ${quote(name)} has an index above ${index}`);
  }

  /** `_` and `!` are prefixes only before a declared field. In `_id` or `_csrf` they are part of the name. */
  #hasPrefix(name: string, prefix: '_' | '!'): boolean {
    const isField = (text: string): boolean => this.#declares(text) || this.#declares(text.split(/[.[]/, 1)[0]!);
    return name.startsWith(prefix) && !isField(name) && isField(name.slice(1));
  }

  #declares(name: string): boolean {
    return this.shape.kind === 'object' && this.shape.fields.has(name);
  }
}
