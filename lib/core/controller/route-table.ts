import { type Class, nameOf, toList } from '../../support/objects.js';
import type { DataBinder } from '../model/data-binder.js';
import type { BodyAdvice } from './body-advice.js';
import type { AnyDeclaration, ArgumentSpec, ValuesOf } from './declaration.js';
import { type ExceptionMapping, mappingOf } from './exception-handler.js';
import { type Mapping, toMappingOptions } from './mapping.js';
import { type Marker, markersOf } from './marker.js';
import {
  type AdviceOptions,
  ControllerAdvice,
  ExceptionHandler,
  InitBinder,
  ModelAttributeMethod,
  RequestMapping,
} from './markers.js';
import type { Declared, MarkerEntry } from './metadata.js';
import type { MarkerFor } from './response-body.js';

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
    ...markers: MarkerFor<NoInfer<Result>>[]
  ): RouteTable;
  <const List extends readonly AnyDeclaration[], const Result = never>(
    first: First,
    declarations: List,
    handler: (...args: Arguments<List>) => Result,
    ...markers: MarkerFor<NoInfer<Result>>[]
  ): RouteTable;
}

export type ErrorTypes<E extends Error = Error> = Class<E> | readonly Class<E>[] | ExceptionMapping<Class<E>>;

export interface AddExceptionHandler {
  <E extends Error, const Result = never>(
    types: ErrorTypes<E>,
    handler: (error: E) => Result,
    ...markers: MarkerFor<NoInfer<Result>>[]
  ): RouteTable;
  <const List extends readonly AnyDeclaration[], const Result = never>(
    types: ErrorTypes,
    declarations: List,
    handler: (...args: Arguments<List>) => Result,
    ...markers: MarkerFor<NoInfer<Result>>[]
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

  /** Adds what would stand on a class: `CrossOrigin()`, `SessionAttributes(…)`, or `Controller()` for views. */
  with(...markers: MarkerValue[]): this {
    this.markers.push(...markers.flatMap((marker) => marker.entries));
    return this;
  }

  /** Adds the hooks that an advice class has as methods. */
  bodyAdvice(hooks: BodyAdvice): this {
    Object.assign(this.hooks, hooks);
    return this;
  }

  #mapped(method: string | undefined): AddHandler<Mapping> {
    return (mapping: Mapping, ...rest: unknown[]) => {
      const options = toMappingOptions(mapping);
      if (method) options.method = method;
      const label = `${method?.toLowerCase() ?? 'request'}(${toList(options.path).join(', ')})`;
      return this.#add(label, RequestMapping(options), rest);
    };
  }

  #add(label: string, role: MarkerValue, rest: unknown[]): this {
    const declarations = Array.isArray(rest[0]) ? (rest.shift() as (AnyDeclaration | undefined)[]) : [];
    const [fn, ...markers] = rest as [Function, ...Marker[]];
    if (typeof fn !== 'function' || 'entries' in fn || 'spec' in fn || markers.some((marker) => !marker?.entries)) {
      throw new TypeError(`${label} takes a list of declarations, if any, then the handler, then any markers.`);
    }
    this.members.push({
      label,
      fn,
      markers: role.entries.concat(...markers.map((marker) => marker.entries), markersOf(fn)),
      parameters: declarations.map((declaration) => declaration?.spec),
    });
    return this;
  }
}

/** A controller without decorators. Its handlers return bodies, and their parameter types are inferred. */
export function routes(mapping?: Mapping): RouteTable {
  const table = new RouteTable(`routes(${toList(toMappingOptions(mapping).path).join(', ')})`);
  return mapping === undefined ? table : table.with(RequestMapping(mapping));
}

/** `@RestControllerAdvice` without decorators. */
export function advice(options?: AdviceOptions): RouteTable {
  return new RouteTable('advice()').with(ControllerAdvice(options));
}
