import { getOrAdd, isObject, nameOf } from '../../support/objects.js';
import { secondCopy } from './second-copy.js';

// Node 20 lacks it, and without it tsc gives standard decorators no `context.metadata`.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Every version has a symbol of this name, by which one copy of the package can tell what another has marked. */
const KEY = Symbol('koa-webmvc');

/** One use of a marker: which marker, and the value that it was given. */
export interface MarkerEntry {
  readonly type: object;
  readonly value: unknown;
}

/** What decorators have said about a class or one of its methods. `D` is an argument declaration. */
export interface Declared<D = unknown> {
  readonly markers: MarkerEntry[];
  readonly parameters: (D | undefined)[];
}

/** Keyed by method name; the key `undefined` is the class itself. */
type Members = Map<string | symbol | undefined, Declared>;

/** The record that a decorator of either style writes to. It is kept on the class, so there is no registry. */
export function declaredBy(target: object, key: string | symbol | DecoratorContext | undefined): Declared {
  let [holder, member]: [object, string | symbol | undefined] = [target, undefined];
  if (typeof key === 'object') {
    // A standard decorator.
    if (key.kind !== 'class' && (key.static || key.private)) throw notAnInstanceMember(key.name);
    if (!key.metadata) throw new TypeError('Standard decorators need TypeScript 5.2 or later, for context.metadata.');
    [holder, member] = [key.metadata, key.kind === 'class' ? undefined : key.name];
  } else if (key !== undefined) {
    // An experimental decorator on a member gets the prototype, or the class if the member is static.
    if (typeof target === 'function') throw notAnInstanceMember(key);
    [holder, member] = [Object.hasOwn(target, 'constructor') ? target.constructor : target, key];
  }
  if (!Object.hasOwn(holder, KEY)) Object.defineProperty(holder, KEY, { value: new Map() });
  return getOrAdd(ownMembers(holder)!, member, () => ({ markers: [], parameters: [] }));
}

function notAnInstanceMember(name: string | symbol): TypeError {
  return new TypeError(`${String(name)} is static or #private, so a dispatcher cannot call it.`);
}

function ownMembers(holder: unknown): Members | undefined {
  return isObject(holder) && Object.hasOwn(holder, KEY) ? (Reflect.get(holder, KEY) as Members) : undefined;
}

/** What one class of a chain, or the instance itself, has declared. */
interface Layer {
  readonly owner: object;
  readonly members: Members;
}

/** What a class or instance declares, then what each class that it extends does. */
export function layersOf(target: object): Layer[] {
  const layers: Layer[] = [];
  const add = (owner: object, holder: unknown): void => {
    const keys = isObject(holder) ? Object.getOwnPropertySymbols(holder) : [];
    if (keys.some((key) => key !== KEY && key.description === KEY.description)) {
      throw secondCopy(`A marker or declaration on ${nameOf(owner)}`);
    }
    const members = ownMembers(holder);
    if (members) layers.push({ owner, members });
  };
  let type: unknown = typeof target === 'function' ? target : target.constructor;
  if (target !== type) add(target, target);
  for (; typeof type === 'function' && type !== Function.prototype; type = Object.getPrototypeOf(type)) {
    add(type, type);
    if (Object.hasOwn(type, Symbol.metadata)) add(type, type[Symbol.metadata]);
  }
  return layers;
}

/**
 * What a class or instance declares and inherits. A subclass's markers replace inherited ones of the same kind, and
 * its argument declarations replace all inherited ones.
 */
export function readDeclared(target: object): Members {
  const merged: Members = new Map();
  for (const [member, declared] of layersOf(target)
    .reverse()
    .flatMap(({ members }) => [...members])) {
    const inherited = merged.get(member) ?? { markers: [], parameters: [] };
    const kept = inherited.markers.filter((entry) => !declared.markers.some((marker) => marker.type === entry.type));
    const { parameters } = declared.parameters.length > 0 ? declared : inherited;
    merged.set(member, { markers: [...declared.markers, ...kept], parameters });
  }
  return merged;
}
