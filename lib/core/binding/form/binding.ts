import { isObject } from '../../../support/objects.js';
import { withCode } from '../../../web/errors/input-errors.js';
import { tooManyParameters } from '../../../web/http/request-parameters.js';
import {
  ANY,
  fieldOf,
  listOf,
  type ListShape,
  objectOf,
  type ObjectShape,
  type Shape,
} from '../../../web/schema/shape.js';
import { fieldPath, valueAt } from '../../../web/schema/validate.js';
import type { DataBinder } from '../../model/data-binder.js';
import { isIndex, type Keys, RESERVED_KEYS } from '../../model/field-name.js';
import { type Conversion, listItems, takes } from '../conversion.js';
import { narrow, requiredFields } from '../variants.js';
import { expandJson, type InputNode, type NameLimits, tooDeep } from './input-tree.js';

const ANY_LIST = listOf(() => ANY);
const ANY_OBJECT = objectOf({}, () => ANY, ANY);

/** Turns what was sent into the value that a schema expects, laid over an existing value without changing that. */
export class Binding {
  #itemCount = 0;

  constructor(
    private readonly conversion: Conversion,
    private readonly limits: NameLimits,
    private readonly binder?: DataBinder,
  ) {}

  bind(root: InputNode, shape: Shape, existing?: unknown): Promise<unknown> {
    // The root of a form is an object, whatever else the schema would take.
    const object =
      shape.kind === 'any' ? ANY_OBJECT : shape.kind === 'object' && shape.or ? { ...shape, or: undefined } : shape;
    return this.#bind(root, object, existing, []);
  }

  async #bind(node: InputNode, declared: Shape, existing: unknown, keys: Keys): Promise<unknown> {
    expandJson(node, declared, (depth) => {
      if (keys.length + depth > this.limits.depth) throw tooDeep(`The field ${fieldPath(keys)}`, this.limits.depth);
      this.#count(1);
    });
    // A binder's rules may protect fields inside an existing object, which `null` would remove.
    if (node.json === 'null') return this.#permits(keys) && !(this.binder && isObject(existing)) ? null : existing;
    const shape = await this.#choose(node, declared, existing, keys);
    if (node.json && node.json !== shape.kind) {
      return this.#permits(keys) ? this.conversion.reject('', keys, `must not be a JSON ${node.json}`) : existing;
    }
    if (shape.kind === 'object') return this.#object(node, shape, existing, keys);
    if (shape.kind === 'list') return this.#list(node, shape, existing, keys);
    if (!node.mentioned || !this.#permits(keys)) return existing;
    if (node.files.length > 0) return node.files[0];

    const texts = node.texts();
    if (texts.length === 0) return takes(shape, Boolean) ? false : undefined;
    return this.conversion.first(texts, shape, keys);
  }

  /** Where a schema allows several shapes, or reveals none: the one that suits what was sent. */
  async #choose(node: InputNode, shape: Shape, existing: unknown, keys: Keys): Promise<Shape> {
    if (shape.kind === 'any') return guess(node);
    if (shape.kind === 'list' && shape.or && !node.listed && node.children.size === 0) {
      const texts = node.texts(true);
      const single = texts.length === 1 ? await this.conversion.attempt(texts[0]!, shape.or, keys) : undefined;
      return single === undefined ? shape : shape.or;
    }
    if (shape.kind !== 'object') return shape;
    if (shape.or && !hasFieldsOf(shape, node)) return this.#choose(node, shape.or, existing, keys);
    if (!shape.variants) return shape;
    const agreeing: Shape[] = [];
    for (const variant of shape.variants) {
      if (await this.#agrees(node, variant as ObjectShape, existing, keys)) agreeing.push(variant);
    }
    const has = (name: string): boolean => node.children.has(name) || valueAt(existing, [name]) !== undefined;
    return narrow(shape, agreeing, [...node.children.keys()], has);
  }

  /** Whether each of the variant's literal fields, such as `type: 'card'`, agrees with what was sent or is already there. */
  async #agrees(node: InputNode, variant: ObjectShape, existing: unknown, keys: Keys): Promise<boolean> {
    for (const [name, field] of variant.fields) {
      const shape = field();
      if (shape.kind !== 'literal') continue;
      const [text] = node.children.get(name)?.texts() ?? [];
      const value = text?.trim() ? await this.conversion.text(text, shape, keys) : valueAt(existing, [name]);
      if (value !== undefined && value !== null && !shape.values.includes(value)) return false;
    }
    return true;
  }

  async #object(node: InputNode, shape: ObjectShape, existing: unknown, keys: Keys): Promise<unknown> {
    const stray = node.texts().find((text) => text.trim() !== '');
    if (stray !== undefined && this.#permits(keys)) {
      return this.conversion.reject(stray, keys, 'must be sent as its fields, not as one value');
    }
    const value: Record<string, unknown> = isObject(existing) ? { ...existing } : {};
    // A marker says that the form had the whole object. As a list's items are, a record's entries are then replaced.
    const whole =
      (node.json !== undefined || (node.marked && requiredFields(shape).length === 0)) && this.#permits(keys);
    for (const key of whole && shape.rest ? Object.keys(value) : []) {
      if (!shape.fields.has(key) && !node.children.has(key) && this.#permits([...keys, key])) delete value[key];
    }
    for (const key of namesToBind(node, shape)) {
      const child = [node.child(key), fieldOf(shape, key)!, valueAt(value, [key]), [...keys, key]] as const;
      const bound = await (shape.fields.has(key) ? this.#bind(...child) : this.#entry(...child));
      if (bound === undefined) delete value[key];
      else value[key] = bound;
    }
    if (keys.length > 0 && !whole && !isObject(existing) && Object.keys(value).length === 0) return existing;

    for (const [key, field] of shape.fields) {
      const { whenAbsent } = field();
      if (!whenAbsent || valueAt(value, [key]) !== undefined) continue;
      if (whenAbsent === 'null') value[key] = null;
      else
        this.conversion.errors.push(
          withCode({ field: fieldPath([...keys, key]), message: 'is required' }, { code: 'required' }),
        );
    }
    return isObject(existing) ? Object.setPrototypeOf(value, Object.getPrototypeOf(existing) as object | null) : value;
  }

  /** An item of a list or an entry of a record. If it is blank and may be `null`, it is that rather than left out. */
  async #entry(node: InputNode, shape: Shape, existing: unknown, keys: Keys): Promise<unknown> {
    const bound = await this.#bind(node, shape, existing, keys);
    if (!shape.nullable || typeof bound === 'string' || isObject(existing) || !this.#permits(keys)) return bound;
    return node.isBlank ? null : bound;
  }

  async #list(node: InputNode, shape: ListShape, existing: unknown, keys: Keys): Promise<unknown> {
    const replaces = node.mentioned && this.binder?.permitsItems(keys) !== false;
    const kept = Array.isArray(existing) ? [...(existing as unknown[])] : [];
    const items = replaces ? await this.#items(node, shape, keys) : kept;

    for (const key of node.children.keys()) {
      if (isIndex(key) || this.binder?.permitsItems(keys, key) === false) continue;
      this.conversion.reject('', [...keys, key], 'must have an index before its name');
    }
    const known = items.length;
    const fixed = Math.max(known, shape.positions ?? 0);
    for (const [sentIndex, child] of byIndex(node)) {
      // Past the items that exist and a tuple's positions, gaps close up: a list is never longer than what was sent.
      const index = sentIndex < fixed ? sentIndex : Math.max(fixed, items.length);
      const bound = await this.#entry(child, shape.item(index), items[index], [...keys, index]);
      if (bound !== undefined || index < known) items[index] = bound;
    }
    if (!replaces && items.length === 0 && keys.length > 0) return existing;
    return shape.positions ? items : items.filter((item) => item !== undefined);
  }

  /** The items that were sent under the list's own name. */
  async #items(node: InputNode, shape: ListShape, keys: Keys): Promise<unknown[]> {
    const texts = listItems(node.listValues(shape), shape, node.listed);
    this.#count(texts.length);
    return [...(await this.conversion.items(texts, shape, keys)), ...node.files];
  }

  /** `a=1,2` is two parameters, as `a=1&a=2` is. So is each value in a field of JSON. */
  #count(values: number): void {
    if ((this.#itemCount += values) > this.limits.parameters) throw tooManyParameters(this.limits.parameters);
  }

  #permits(keys: Keys): boolean {
    return this.binder?.permits(keys) ?? true;
  }
}

/** Declared fields come in the schema's order, so that errors do, however the client ordered them. */
function namesToBind({ children }: InputNode, { fields, rest }: ObjectShape): string[] {
  const declared = [...fields.keys()].filter((key) => children.has(key) && key !== '__proto__');
  const others = rest ? [...children.keys()].filter((key) => !fields.has(key) && !RESERVED_KEYS.has(key)) : [];
  return [...declared, ...others];
}

function byIndex({ children }: InputNode): [number, InputNode][] {
  const indexed = [...children].filter(([key]) => isIndex(key));
  return indexed.map(([key, child]): [number, InputNode] => [Number(key), child]).sort(([a], [b]) => a - b);
}

function guess(node: InputNode): Shape {
  if (node.json) return node.json === 'list' ? ANY_LIST : ANY_OBJECT;
  if (node.children.size > 0) return countsUp(node) ? ANY_LIST : ANY_OBJECT;
  return node.listed || node.texts().length + node.files.length > 1 ? ANY_LIST : ANY;
}

/** Whether the keys are 0, 1, 2 and so on. Other numbers may be a record's keys, which a list would lose. */
function countsUp({ children }: InputNode): boolean {
  return children.size > 0 && [...children.keys()].every((key) => isIndex(key) && Number(key) < children.size);
}

function hasFieldsOf(shape: ObjectShape, node: InputNode): boolean {
  if (node.json) return node.json === 'object';
  if (shape.or?.kind === 'list' && countsUp(node)) return false;
  if (node.marked && node.sources.length === 0 && shape.or?.kind !== 'list' && requiredFields(shape).length === 0)
    return true;
  return [...node.children.keys()].some((key) => fieldOf(shape, key));
}
