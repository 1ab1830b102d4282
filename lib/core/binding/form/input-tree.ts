import { getOrAdd, isObject, isPlainObject, toList } from '../../../support/objects.js';
import { quote } from '../../../support/text.js';
import { LimitExceededError, MalformedRequestError } from '../../../web/errors/input-errors.js';
import type { RequestParameters } from '../../../web/http/request-parameters.js';
import { anyOf } from '../../../web/schema/combine-shapes.js';
import { fieldOf, isStructure, type ListShape, type Shape } from '../../../web/schema/shape.js';
import type { Settings } from '../../config/settings.js';
import { isIndex, parseFieldName } from '../../model/field-name.js';
import { hasLiteral, isText } from '../conversion.js';

export interface NameLimits {
  readonly depth: number;
  readonly index: number;
  readonly parameters: number;
}

/** Every parameter of every route asks. */
const nameLimits = new WeakMap<Settings, NameLimits>();

export function readNameLimits(settings: Settings): NameLimits {
  return getOrAdd(nameLimits, settings, () => ({
    depth: settings.integer('binding.depthLimit'),
    index: settings.integer('binding.indexLimit'),
    parameters: settings.integer('parameters.limit'),
  }));
}

/** Gives the texts sent under one name, split at literal commas if asked. They are decoded only if the field is bound. */
type ReadTexts = (split: boolean) => readonly string[];

/** What a client sent for one field: its own values, and the fields inside it. */
export class InputNode {
  sources: ReadTexts[] = [];
  /** What `!name` says to use if the field has no value. */
  fallback: ReadTexts | undefined;
  readonly files: File[] = [];
  readonly children = new Map<string, InputNode>();
  /** The form had this field (`_name`), so no value means an unticked box or an empty selection. */
  marked = false;
  /** It was sent as `name[]`. */
  listed = false;
  /** What it was in a field that was sent as JSON, unless that was a single value. */
  json: 'object' | 'list' | 'null' | undefined;

  child(key: string): InputNode {
    return getOrAdd(this.children, key, () => new InputNode());
  }

  /** Whether anything was sent for the field itself, rather than for those inside it. */
  get mentioned(): boolean {
    return this.sources.length + this.files.length > 0 || this.marked || (this.fallback ?? this.json) !== undefined;
  }

  /** Whether one blank value is all that was sent for it. */
  get isBlank(): boolean {
    const texts = this.listed || this.children.size + this.files.length > 0 ? [] : this.texts();
    return texts.length === 1 && texts[0]!.trim() === '';
  }

  texts(split = false): readonly string[] {
    if (this.sources.length > 0) return this.sources.flatMap((read) => read(split));
    return this.files.length + this.children.size === 0 && this.fallback ? this.fallback(split) : [];
  }

  /** The values under a list's name, split at literal commas. Clients that repeat a name do not all escape those in text. */
  listValues(list: ListShape): readonly string[] {
    const values = this.texts();
    const isWhole = (value: string, index: number): boolean =>
      isText(list.item(index)) || (value.includes(',') && hasLiteral(list.item(index), value));
    return values.length > 1 && values.some(isWhole) ? values : this.texts(true);
  }
}

/** A node, with what the schema expects there. */
interface Place {
  readonly node: InputNode;
  readonly shape: Shape;
}

/** Arranges form fields by their nested names. Nothing is kept of a field that the schema does not declare. */
export class InputTree {
  readonly root = new InputNode();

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
    const node = this.#find(name.slice(prefix.length))?.node;
    if (!node) return;
    const bracketed = name.endsWith('[]');
    const source: ReadTexts = bracketed ? () => read(false) : read;
    node.listed ||= bracketed;
    if (prefix === '_') node.marked = true;
    else if (prefix === '!') node.fallback = source;
    else node.sources.push(source);
  }

  /** The place of a name; `undefined` if the schema does not declare it. */
  #find(name: string): Place | undefined {
    const keys = this.#declares(name) ? [name] : (parseFieldName(name) ?? [this.#unnested(name)]);
    if (keys.length > this.limits.depth) throw tooDeep(`The name ${quote(name)}`, this.limits.depth);
    let { root: node, shape } = this;
    for (const sent of keys) {
      const list = shape.kind === 'object' ? shape.or : shape;
      const isItem = list?.kind === 'list' && isIndex(sent);
      const field = fieldOf(shape, sent);
      const key = isItem && !field ? String(this.#index(sent, name)) : sent;
      const item = list?.kind === 'list' ? list.item(isItem ? Number(key) : 0) : undefined;
      // An item's field without an index is kept so that it can be refused.
      const inList = isItem ? item : item?.kind === 'object' ? item.fields.get(key)?.() : undefined;
      const inner = field && inList ? anyOf([field, inList]) : (field ?? inList ?? (list && fieldOf(list, key)));
      if (!inner) return undefined;
      [node, shape] = [node.child(key), inner];
    }
    return { node, shape };
  }

  /** A name that cannot be parsed is one key, unless it is clearly meant for the inside of a field, as `items[][qty]` is. */
  #unnested(name: string): string {
    const field = firstKey(name);
    if (this.#declares(field) && isStructure(fieldOf(this.shape, field)!)) throw unplaceable(name);
    return name;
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

export function tooDeep(subject: string, limit: number): Error {
  return new LimitExceededError('binding.depthLimit', `${subject} is more than ${limit} deep`);
}

function firstKey(name: string): string {
  return name.split(/[.[]/, 1)[0]!;
}

function unplaceable(name: string): Error {
  return new MalformedRequestError(
    `The name ${quote(name)} does not say where its value belongs. Write an index as in items[0][qty], and an unusual key as in map['a[b]'].`,
  );
}

/** A string or a number. An unclosed string matches to the end, so that no text is scanned twice. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?/gi;

/** Whether a form may send the field as JSON, which is OpenAPI's default for an object and for a list of objects or lists. */
export function takesJson(shape: Shape): boolean {
  if (!isStructure(shape) || (shape.or && isText(shape.or))) return false;
  if (shape.kind === 'object') return true;
  const item = shape.item(0);
  return item.kind === 'list' || (item.kind === 'object' && takesJson(item));
}

/**
 * If the field was sent as JSON, puts that in the node as if each value had been sent under a nested name. A list may be
 * one array, or one object for each item.
 * @param count Is told of each value, and how far below the node it lies.
 */
export function expandJson(node: InputNode, shape: Shape, count: (depth: number) => void): void {
  const documents = node.sources.length > 0 && takesJson(shape) ? node.texts().map(parseJson) : [];
  if (documents.length === 0 || documents.includes(undefined)) return;
  const fill = (target: InputNode, value: unknown, depth: number): void => {
    count(depth);
    if (value === null) target.json = 'null';
    else if (!isObject(value)) target.sources.push(() => [String(value as string)]);
    else {
      target.json = Array.isArray(value) ? 'list' : 'object';
      for (const [key, item] of Object.entries(value)) {
        fill(target.child(Array.isArray(value) ? String(target.children.size) : key), item, depth + 1);
      }
    }
  };
  node.sources = [];
  for (const document of documents) fill(node, shape.kind === 'list' ? toList(document) : document, 0);
}

/** The object or array that the text holds, if any. Its numbers stay text, which loses no digit. */
function parseJson(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    return JSON.parse(text.replace(TOKEN, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    return undefined;
  }
}
