import { type Class, nameOf, toList } from '../../support/objects.js';
import { didYouMean } from '../../support/text.js';
import type { DataBinder } from '../model/data-binder.js';
import { BODY_HOOKS, type BodyAdvice } from './body-advice.js';
import type { AnyDeclaration, ArgumentSpec, ValuesOf } from './declaration.js';
import { type ExceptionMapping, mappingOf } from './exception-handler.js';
import { RouteGroup } from './group.js';
import { type Mapping, toMappingOptions } from './mapping.js';
import { decidesAccess, entriesOf, type Marker, markersPutOn, Slip } from './marker.js';
import {
  type AdviceOptions,
  ControllerAdvice,
  ExceptionHandler,
  InitBinder,
  mappingFor,
  ModelAttributeMethod,
  RequestMapping,
} from './markers.js';
import type { Declared, MarkerEntry } from './metadata.js';
import type { ExplainedMarker, MarkerFor } from './response-body.js';

/** A marker, without its call signature: with that, linters take an async handler in its place for a misused promise. */
export type MarkerValue = Pick<Marker, 'entries'>;

/**
 * A handler's arguments. Nothing is inferred from a conditional type; under `NoInfer`, a handler could not leave out its
 * last parameters. The list is not known while the compiler has put off a generic declaration such as `Ctx()`.
 */
type Arguments<List extends readonly AnyDeclaration[]> = readonly AnyDeclaration[] extends List
  ? never
  : ValuesOf<List> extends infer Values extends unknown[]
    ? Values
    : never;

/** Adds a function to a table: what it is for, its declarations if it has any, the function, and any markers. */
export interface AddHandler<First, Implicit extends unknown[] = []> {
  <const Result = never>(
    first: First,
    handler: (...args: Implicit) => Result,
    ...markers: MarkerFor<Result>[]
  ): RouteTable;
  <const List extends readonly AnyDeclaration[], const Result = never>(
    first: First,
    declarations: List,
    handler: (...args: Arguments<List>) => Result,
    ...markers: MarkerFor<Result>[]
  ): RouteTable;
  /** Both of the above in one. It accepts no more than they do, and is last because the compiler explains only the last. */
  <const Second extends readonly AnyDeclaration[] | ((...args: Implicit) => unknown), const Result = never>(
    first: First,
    declarationsOrHandler: Second,
    handlerOrMarker: Second extends readonly AnyDeclaration[]
      ? (...args: Arguments<Second>) => Result
      : ExplainedMarker<ResultOf<Second>>,
    ...markers: ExplainedMarker<Second extends readonly unknown[] ? Result : ResultOf<Second>>[]
  ): RouteTable;
}

type ResultOf<Handler> = Handler extends (...args: never) => infer Result ? Result : never;

export type ErrorTypes<E extends Error = Error> = Class<E> | readonly Class<E>[] | ExceptionMapping<Class<E>>;

export interface AddExceptionHandler {
  <E extends Error, const Result = never>(
    types: ErrorTypes<E>,
    handler: (error: E) => Result,
    ...markers: MarkerFor<Result>[]
  ): RouteTable;
  <const List extends readonly AnyDeclaration[], const Result = never>(
    types: ErrorTypes,
    declarations: List,
    handler: (...args: Arguments<List>) => Result,
    ...markers: MarkerFor<Result>[]
  ): RouteTable;
}

/** A function of a table, with what decorators would have said about it. */
export interface TableMember extends Declared<ArgumentSpec> {
  readonly label: string;
  readonly fn: Function;
  /** Its name, if it is a member of a class. */
  readonly key?: string | symbol;
}

/** A controller or advice without decorators. Every method changes the table and returns it. */
export class RouteTable {
  /** @internal */
  readonly markers: MarkerEntry[] = [];
  /** @internal */
  readonly members: TableMember[] = [];
  /** @internal */
  readonly hooks: BodyAdvice = {};
  /** The markers that `with` was given, without those that they imply. */
  readonly #given: MarkerEntry[] = [];
  /** Those of them that decide who may come in, and that have come since the last route. */
  readonly #midway: MarkerEntry[] = [];

  /** @internal */
  constructor(/** @internal */ readonly label: string) {}

  /** A handler for GET and HEAD. */
  readonly get = this.#mapped('GET');
  readonly post = this.#mapped('POST');
  readonly put = this.#mapped('PUT');
  readonly patch = this.#mapped('PATCH');
  readonly delete = this.#mapped('DELETE');
  /** A handler for the methods that the mapping names, or for all. */
  readonly request = this.#mapped(undefined);

  /** As `@ExceptionHandler`. Without declarations, the function gets the error. */
  readonly exceptionHandler: AddExceptionHandler = (given: ErrorTypes, ...rest: unknown[]) => {
    const mapping = mappingOf(toList(given));
    const label = [...toList(mapping.types).map(nameOf), ...toList(mapping.produces)].join(', ');
    return this.#add(`exceptionHandler(${label})`, ExceptionHandler(mapping), rest);
  };

  /** As a `@ModelAttribute` method. */
  readonly modelAttribute: AddHandler<string> = (name: string, ...rest: unknown[]) =>
    this.#add(`modelAttribute(${name})`, ModelAttributeMethod(name), rest);

  /** As `@InitBinder`; the names `[]` mean all. Without declarations, the function gets the binder. */
  readonly initBinder: AddHandler<string | readonly string[], [binder: DataBinder]> = (
    names: string | readonly string[],
    ...rest: unknown[]
  ) => this.#add(`initBinder(${toList(names).join(', ')})`, InitBinder(...toList(names)), rest);

  /**
   * Adds what would stand on a class: `CrossOrigin()`, `SessionAttributes(…)`, or `Controller()` for views. They are for
   * every route of the table, wherever the call stands.
   */
  with(...markers: MarkerValue[]): this {
    this.markers.push(...entriesOf(markers, `${this.label}.with(…)`));
    const given = markers.flatMap(({ entries }) => entries.slice(0, 1));
    for (const { type } of given.filter((entry) => this.#given.some((earlier) => earlier.type === entry.type))) {
      this.#warn(
        `with(${nameOf(type)}(…)) is called twice. Both are for the whole table, and where only one counts, the second is dropped.`,
      );
    }
    this.#given.push(...given);
    if (this.members.length > 0) this.#midway.push(...given.filter(decidesAccess));
    return this;
  }

  /** Adds the hooks that an advice class has as methods. */
  bodyAdvice(hooks: BodyAdvice): this {
    Object.assign(this.hooks, hooks);
    for (const name of Object.keys(hooks).filter((key) => !BODY_HOOKS.some((hook) => hook === key))) {
      if (typeof Reflect.get(hooks, name) !== 'function') continue;
      const message = `bodyAdvice has ${name}, which is never called.`;
      this.markers.push(...Slip('INVALID_OPTION', message, didYouMean(name, BODY_HOOKS)).entries);
    }
    return this;
  }

  #warn(message: string): void {
    const remedy =
      'Give a route its own markers after its handler, or make two tables. If all routes are meant, call with() once, first.';
    this.markers.push(...Slip('IGNORED_MARKER', message, remedy).entries);
  }

  #mapped(method: string | undefined): AddHandler<Mapping> {
    return (mapping: Mapping, ...rest: unknown[]) => {
      const options = toMappingOptions(mapping);
      const label = `${method?.toLowerCase() ?? 'request'}(${toList(options.path).join(', ')})`;
      return this.#add(label, method ? mappingFor(method)(options) : RequestMapping(options), rest);
    };
  }

  #add(label: string, role: MarkerValue, rest: unknown[]): this {
    const declarations = Array.isArray(rest[0]) ? (rest.shift() as (AnyDeclaration | undefined)[]) : [];
    const [fn, ...markers] = rest as [Function, ...Marker[]];
    if (typeof fn !== 'function' || 'entries' in fn || 'spec' in fn || markers.some((marker) => !marker?.entries)) {
      throw new TypeError(`${label} takes a list of declarations, if any, then the handler, then any markers.`);
    }
    for (const { type } of this.#midway.splice(0)) {
      this.#warn(`with(${nameOf(type)}(…)) stands between two routes, but is for those before it too.`);
    }
    this.members.push({
      label,
      fn,
      markers: [...entriesOf([role, ...markers], label), ...markersPutOn(fn)],
      parameters: declarations.map((declaration) => declaration?.spec),
    });
    return this;
  }
}

/** A controller without decorators. Its handlers return bodies, and their parameter types are inferred. */
export function routes(mapping?: Mapping, ...rest: []): RouteTable {
  const table = new RouteTable(`routes(${toList(toMappingOptions(mapping).path).join(', ')})`);
  // What follows the mapping is passed on, so that a guard among it is refused.
  const { entries } = RequestMapping(mapping, ...rest);
  if (mapping !== undefined) table.markers.push(...entries);
  return table;
}

/** `@RestControllerAdvice` without decorators. */
export function advice(options?: AdviceOptions): RouteTable {
  return new RouteTable('advice()').with(ControllerAdvice(options));
}

/** Whether it is a table or a group that a second copy of the package has made. */
export function isForeignTable(value: object): boolean {
  if (value instanceof RouteTable || !('members' in value && 'markers' in value)) return false;
  return 'exceptionHandler' in value || ('linkName' in value && !(value instanceof RouteGroup));
}
