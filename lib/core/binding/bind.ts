import { isObject } from '../../support/objects.js';
import { type FieldError, withCode } from '../../web/errors/input-errors.js';
import { tooManyParameters } from '../../web/http/request-parameters.js';
import { fieldOf, type ListShape, type ObjectShape, type Shape } from '../../web/schema/shape.js';
import { fieldPath, valueAt } from '../../web/schema/validate.js';
import type { DataBinder } from '../model/data-binder.js';
import { isIndex, type Keys, RESERVED_KEYS } from '../model/field-name.js';
import { asRoot, chooseShape } from './choose-shape.js';
import { requiredFields } from './choose-variant.js';
import type { InputNode } from './input-node.js';
import { type NameLimits, tooDeep } from './input-tree.js';
import { expandJson } from './json-field.js';
import { listItems, splitValues } from './list-items.js';
import { compileConversion, type FindConverter, Mismatch, mismatchAt, oneText, takes } from './text-conversion.js';

/** Turns what was sent into the value that a schema expects, laid over an existing value without changing that. */
export class Binding {
  /** The fields that could not be converted. The value keeps their text, so that a form can show it again. */
  readonly errors: FieldError[] = [];
  #itemCount = 0;

  constructor(
    private readonly find: FindConverter,
    private readonly binder: DataBinder | undefined,
    private readonly limits: NameLimits,
  ) {}

  bind(root: InputNode, shape: Shape, existing: unknown): Promise<unknown> {
    return this.#bind(root, asRoot(shape), existing, []);
  }

  async #bind(node: InputNode, declared: Shape, existing: unknown, keys: Keys): Promise<unknown> {
    expandJson(node, declared, (depth) => {
      if (keys.length + depth > this.limits.depth) throw tooDeep(`The field ${fieldPath(keys)}`, this.limits.depth);
      this.#count(1);
    });
    // A binder's rules may protect fields inside an existing object, which `null` would remove.
    if (node.json === 'null') return this.#permits(keys) && !(this.binder && isObject(existing)) ? null : existing;
    const shape = await chooseShape(declared, node, existing, this.#finder(keys));
    if (node.json && node.json !== shape.kind) {
      return this.#permits(keys) ? this.#keep(new Mismatch('', `must not be a JSON ${node.json}`), keys) : existing;
    }
    if (shape.kind === 'object') return this.#object(node, shape, existing, keys);
    if (shape.kind === 'list') return this.#list(node, shape, existing, keys);
    if (!node.mentioned || !this.#permits(keys)) return existing;
    if (node.files.length > 0) return node.files[0];

    const texts = node.texts();
    if (texts.length === 0) return takes(shape, Boolean) ? false : undefined;
    return this.#keep(await compileConversion(shape, this.#finder(keys))(oneText(texts, shape)), keys);
  }

  async #object(node: InputNode, shape: ObjectShape, existing: unknown, keys: Keys): Promise<unknown> {
    const stray = node.texts().find((text) => text.trim() !== '');
    if (stray !== undefined && this.#permits(keys)) {
      return this.#keep(new Mismatch(stray, 'must be sent as its fields, not as one value'), keys);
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
        this.errors.push(withCode({ field: fieldPath([...keys, key]), message: 'is required' }, { code: 'required' }));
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
      this.#keep(new Mismatch('', 'must have an index before its name'), [...keys, key]);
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
    const find = this.#finder(keys);
    const convertItem = compileConversion(shape.item(0), find);
    const texts = listItems(splitValues(node, shape), shape, node.listed);
    this.#count(texts.length);
    const items: unknown[] = [];
    for (const text of texts) {
      const item = shape.item(items.length);
      const converted = await (shape.positions ? compileConversion(item, find) : convertItem)(text);
      const value = converted ?? (item.nullable ? null : undefined);
      if (value !== undefined || shape.positions) items.push(this.#keep(value, [...keys, items.length]));
    }
    return [...items, ...node.files];
  }

  /** `a=1,2` is two parameters, as `a=1&a=2` is. So is each value in a field of JSON. */
  #count(values: number): void {
    if ((this.#itemCount += values) > this.limits.parameters) throw tooManyParameters(this.limits.parameters);
  }

  /** What the value holds of a conversion's outcome. */
  #keep(outcome: unknown, keys: Keys): unknown {
    if (!(outcome instanceof Mismatch)) return outcome;
    this.errors.push(mismatchAt(keys, outcome.reason, outcome.text));
    return outcome.text;
  }

  #finder(keys: Keys): FindConverter {
    return (type) => this.binder?.converterFor(type, keys) ?? this.find(type);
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
