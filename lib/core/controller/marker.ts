import { isObject, nameOf } from '../../support/objects.js';
import { secondCopy } from './second-copy.js';
import { declaredBy, layersOf, type MarkerEntry, readDeclared } from './metadata.js';

/**
 * A fact about a controller or handler. It is a decorator in both styles, and a plain value for `routes()`. Called
 * with a class, function or object, it marks that.
 */
export interface Marker {
  (target: object | undefined, key?: string | symbol | DecoratorContext, descriptor?: PropertyDescriptor): void;
  readonly entries: readonly MarkerEntry[];
}

/** Reads one kind of marker. */
export interface MarkerReader<Value = unknown> {
  /** The value on a handler or, failing that, on its controller. Also takes any class or instance. */
  of(target: unknown): Value | undefined;
  /** Every value, the handler's before its controller's. */
  all(target: unknown): Value[];
}

/** Makes markers of one kind, and reads them. */
export interface MarkerType<Args extends unknown[], Value> extends MarkerReader<Value> {
  (...args: Args): Marker;
}

/** A handler method or controller, as the dispatcher has read it. */
export abstract class Marked {
  /** Its own markers, then those of its controller. */
  abstract readonly markers: readonly MarkerEntry[];
  /** @internal */
  abstract levels(): MarkerLevel[];
}

/** The markers that stand in one place around a handler. A marker's `of` and `all` take the list. */
export interface MarkerLevel {
  /** Such as `Users.show`, `Users` or `group(/admin)`. */
  readonly name: string;
  /** A base class's level also has those that a subclass has replaced. */
  readonly markers: readonly MarkerEntry[];
}

/** Every kind of marker that this copy of the package defines has this key. */
const ENFORCED_BY = Symbol('enforcedBy');
const OPENS = Symbol('opens');

export interface MarkerOptions<Args extends unknown[]> {
  /** Other markers that come with it, as `@RestController` brings `@ResponseBody`. */
  readonly implies?: (...args: Args) => readonly Pick<Marker, 'entries'>[];
  /**
   * The plugin that acts on it, for a marker that must never be ignored. Start-up then stops if no strategy has the
   * marker in its `enforces`, and if it stands where it covers no handler.
   */
  readonly enforcedBy?: string;
  /** Set for one that lets more callers in, as `Public` does. It then gets a warning in a `with` between two routes. */
  readonly opens?: boolean;
  /** What seems wrong with these arguments. Start-up warns of each, as `INVALID_OPTION`, with the marker's place. */
  readonly warnings?: (...args: Args) => readonly string[];
}

/**
 * Defines a kind of marker.
 * @param toValue Turns the marker's arguments into the value that `of` returns.
 * @param options A function stands for `{ implies }`.
 * @example const Roles = defineMarker('Roles', (...roles: string[]) => roles);
 */
export function defineMarker<Args extends unknown[], Value>(
  name: string,
  toValue: (...args: Args) => Value,
  options: ((...args: NoInfer<Args>) => readonly Pick<Marker, 'entries'>[]) | MarkerOptions<NoInfer<Args>> = {},
): MarkerType<Args, Value> {
  const { implies, enforcedBy, opens, warnings, ...others } =
    typeof options === 'function' ? { implies: options } : { ...options };
  const [unknown] = Object.keys(others);
  if (unknown)
    throw new TypeError(
      `The marker ${name} has no option ${unknown}. It takes { implies, enforcedBy, opens, warnings }.`,
    );
  const type = (...args: Args): Marker => {
    if (usedWithoutCall(args)) throw new TypeError(`Write @${name}() with its parentheses.`);
    const own = { type, value: toValue(...args) };
    const entries: MarkerEntry[] = [own];
    if (implies) entries.push(...entriesOf(implies(...args), name));
    for (const message of warnings?.(...args) ?? []) entries.push(...Slip('INVALID_OPTION', message, '').entries);
    const lost = args.length > toValue.length ? args.slice(toValue.length).flatMap(guardsIn) : NONE;
    if (lost.every((entry) => entries.includes(entry))) return markerOf(entries);
    throw new TypeError(
      `${nameOf(lost[0]!.type)}(…) would be ignored as an argument of ${name}(…). Write it beside that, or in a table's with(…).`,
    );
  };
  const isOwn = (entry: MarkerEntry): boolean => entry.type === type;
  return Object.assign(Object.defineProperty(type, 'name', { value: name }), {
    [ENFORCED_BY]: enforcedBy,
    [OPENS]: opens,
    of(target: unknown): Value | undefined {
      return markersOf(target).find(isOwn)?.value as Value | undefined;
    },
    all(target: unknown): Value[] {
      return markersOf(target).filter(isOwn).map(valueOf) as Value[];
    },
  });
}

/** A likely slip that shows while a controller is being written. It rides with the markers, and start-up warns of it. */
export const Slip = defineMarker('Slip', (code: string, message: string, remedy: string) => ({
  code,
  message,
  remedy,
}));

export function markerOf(entries: readonly MarkerEntry[]): Marker {
  const mark = (target: object | undefined, key?: string | symbol | DecoratorContext): void => {
    if (typeof key === 'function') throw new TypeError(`${nameOf(entries[0]?.type)}(…) is a marker, not middleware.`);
    // Decorators run from the bottom up; this keeps them in reading order.
    declaredBy(target!, key).markers.unshift(...entries);
  };
  return Object.assign(mark, { entries });
}

/** What these markers say, as one list. */
export function entriesOf(markers: readonly Pick<Marker, 'entries'>[], place: string): MarkerEntry[] {
  const lists = markers.map((marker) => {
    if (Array.isArray(marker?.entries)) return marker.entries as readonly MarkerEntry[];
    throw new TypeError(`${place}: ${nameOf(marker)} is not a marker. A marker is written with its parentheses.`);
  });
  return NONE.concat(...lists);
}

/** What must be enforced, if this is a marker or a list of them. */
function guardsIn(value: unknown): MarkerEntry[] {
  const isMarker = (item: unknown): item is Marker =>
    typeof item === 'function' && Array.isArray(Reflect.get(item, 'entries'));
  return [value].flat().flatMap((item) => (isMarker(item) ? item.entries.filter(enforcerOf) : []));
}

function valueOf({ value }: MarkerEntry): unknown {
  return value;
}

/** Whether these are the arguments that a decorator of either style is called with. */
function usedWithoutCall({ 1: second, 2: third }: unknown[]): boolean {
  return (isObject(second) && 'addInitializer' in second) || (isObject(third) && 'configurable' in third);
}

const NONE: readonly MarkerEntry[] = [];

/** The markers of a handler, controller, class, instance or function. A list of markers is returned as it is. */
export function markersOf(target: unknown): readonly MarkerEntry[] {
  if (target instanceof Marked) return target.markers;
  if (Array.isArray(target)) return target as MarkerEntry[];
  return isObject(target) ? markersPutOn(target) : NONE;
}

/** The markers that were put on a class, instance or function itself. */
export function markersPutOn(target: object): readonly MarkerEntry[] {
  refuseForeignHandler(target);
  if (layersOf(target).length === 0) return NONE;
  const declared = readDeclared(target);
  return [HANDLER_METHOD, undefined].flatMap((member) => declared.get(member)?.markers ?? NONE);
}

/** A library's copy of the package would find no marker on a `HandlerMethod` of the application's copy. */
function refuseForeignHandler(target: object): void {
  if (target instanceof Marked || !('ownMarkers' in target && 'mappings' in target)) return;
  throw secondCopy(`The code that reads the markers of ${nameOf(target)}`);
}

/** Whether a second copy of the package has defined this kind of marker. */
export function isForeign({ type }: MarkerEntry): boolean {
  return typeof type === 'function' && 'of' in type && 'all' in type && !(ENFORCED_BY in type);
}

/** The plugin that must act on a marker, if it names one. */
export function enforcerOf({ type }: MarkerEntry): string | undefined {
  return (type as { [ENFORCED_BY]?: string })[ENFORCED_BY];
}

/** Whether it matters that a marker covers no more than was meant. */
export function decidesAccess(entry: MarkerEntry): boolean {
  return Boolean(enforcerOf(entry) ?? Reflect.get(entry.type, OPENS));
}

/** The method by which an object is a handler itself. Its markers count as the object's. */
export const HANDLER_METHOD = 'handleRequest';

/**
 * Where the markers of a handler of any sort stand, the innermost level first: its method, those that this overrides,
 * its class or table, the base classes, and its groups. Levels without markers are left out.
 */
export function markerLevels(handler: unknown): MarkerLevel[] {
  if (!isObject(handler)) return [];
  refuseForeignHandler(handler);
  const levels =
    handler instanceof Marked ? handler.levels() : [...levelsIn(handler, HANDLER_METHOD), ...levelsIn(handler)];
  return levels.filter(({ markers }) => markers.length > 0);
}

/** The levels of a member of a class or instance or, without one, of the class, instance or function itself. */
export function levelsIn(target: object, member?: string | symbol): MarkerLevel[] {
  return layersOf(target).map(({ owner, members }) => ({
    name: member === undefined ? nameOf(owner) : `${nameOf(owner)}.${String(member)}`,
    markers: members.get(member)?.markers ?? NONE,
  }));
}
