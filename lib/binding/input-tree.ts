import type { Settings } from '../config/settings.js';
import { LimitExceededError } from '../errors/input-errors.js';
import type { RequestParameters } from '../http/request-parameters.js';
import { getOrAdd, isPlainObject } from '../support/objects.js';
import { quote } from '../support/text.js';
import { fieldOf, type Shape } from '../types/shape.js';
import { parseFieldName } from './field-name.js';

/** What a client sent for one field: its own values, and the fields inside it. */
export class InputNode {
  /** Each gives texts, split at literal commas if asked. They are decoded only if the field is bound. */
  readonly texts: ((split: boolean) => readonly string[])[] = [];
  readonly files: File[] = [];
  readonly children = new Map<string, InputNode>();
  /** The form had this field (`_name`), so no value means an unticked box or an empty selection. */
  marked = false;
  /** What `!name` says to use if the field has no value. */
  fallback: string | undefined;

  child(key: string): InputNode {
    return getOrAdd(this.children, key, () => new InputNode());
  }
}

export interface NameLimits {
  readonly depth: number;
  readonly index: number;
}

/** Arranges form fields by their nested names. */
export class InputTree {
  readonly root = new InputNode();

  constructor(
    private readonly shape: Shape,
    private readonly limits: NameLimits,
  ) {}

  addParameters(parameters: RequestParameters): void {
    for (const [name, values] of parameters.byName()) {
      const prefix = /^[_!]./s.test(name) && !this.#declares(name) ? name[0] : '';
      const node = this.nodeAt(prefix ? name.slice(1) : name);
      if (prefix === '_') node.marked = true;
      else if (prefix === '!') node.fallback = values.get(name);
      else node.texts.push((split) => values.getAll(name, split));
    }
  }

  /** Adds what a converter read as text only: strings, and lists and plain objects of them. */
  addValue(value: unknown, node = this.root): void {
    if (['string', 'number', 'boolean'].includes(typeof value)) node.texts.push(() => [String(value)]);
    else if (Array.isArray(value)) {
      const nested = value.some((item) => typeof item === 'object');
      for (const [index, item] of value.entries()) this.addValue(item, nested ? node.child(String(index)) : node);
    } else if (isPlainObject(value)) {
      for (const [key, item] of Object.entries(value))
        this.addValue(item, node === this.root ? this.nodeAt(key) : node.child(key));
    }
  }

  nodeAt(name: string): InputNode {
    const { depth, index } = this.limits;
    const keys = (this.shape.kind === 'object' && this.shape.fields.has(name) ? undefined : parseFieldName(name)) ?? [
      name,
    ];
    if (keys.length > depth)
      throw new LimitExceededError('binding.depthLimit', `The name ${quote(name)} is more than ${depth} deep`);
    let [node, shape]: [InputNode, Shape | undefined] = [this.root, this.shape];
    for (const key of keys) {
      if (shape?.kind === 'list' && /^\d+$/.test(key) && Number(key) > index) {
        throw new LimitExceededError('binding.indexLimit', `The name ${quote(name)} has an index above ${index}`);
      }
      shape = shape?.kind === 'list' ? shape.item(Number(key)) : shape && fieldOf(shape, key);
      // Nothing is kept of a field that the schema does not declare.
      if (!shape && this.shape.kind !== 'list') return new InputNode();
      node = node.child(key);
    }
    return node;
  }

  #declares(name: string): boolean {
    return (
      this.shape.kind === 'object' && (this.shape.fields.has(name) || this.shape.fields.has(name.split(/[.[]/, 1)[0]!))
    );
  }
}

export function readNameLimits(settings: Settings): NameLimits {
  return { depth: settings.integer('binding.depthLimit'), index: settings.integer('binding.indexLimit') };
}
