import { isObject } from '../../support/objects.js';
import { declaredBy, type MarkerEntry, mayBeMarked, readDeclared } from './metadata.js';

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
}

/**
 * Defines a kind of marker.
 * @param toValue Turns the marker's arguments into the value that `of` returns.
 * @param implies Other markers that come with it, as `@RestController` brings `@ResponseBody`.
 * @example const Roles = defineMarker('Roles', (...roles: string[]) => roles);
 */
export function defineMarker<Args extends unknown[], Value>(
  name: string,
  toValue: (...args: Args) => Value,
  implies?: (...args: NoInfer<Args>) => readonly Pick<Marker, 'entries'>[],
): MarkerType<Args, Value> {
  const type = (...args: Args): Marker => {
    if (usedWithoutCall(args)) throw new TypeError(`Write @${name}() with its parentheses.`);
    const entries: MarkerEntry[] = [{ type, value: toValue(...args) }];
    for (const implied of implies?.(...args) ?? []) entries.push(...implied.entries);
    const mark = (target: object | undefined, key?: string | symbol | DecoratorContext): void => {
      // Decorators run from the bottom up; this keeps them in reading order.
      declaredBy(target!, key).markers.unshift(...entries);
    };
    return Object.assign(mark, { entries });
  };
  const isOwn = (entry: MarkerEntry): boolean => entry.type === type;
  return Object.assign(Object.defineProperty(type, 'name', { value: name }), {
    of(target: unknown): Value | undefined {
      return markersOf(target).find(isOwn)?.value as Value | undefined;
    },
    all(target: unknown): Value[] {
      return markersOf(target).filter(isOwn).map(valueOf) as Value[];
    },
  });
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
  return (isObject(target) && mayBeMarked(target) && readDeclared(target).get(undefined)?.markers) || NONE;
}
