import { STATUS_CODES } from 'node:http';
import {
  type DeclaredType,
  type DeferredResult,
  defineMarker,
  Int,
  type ProblemDetail,
  type ResponseEntity,
  type TimedTask,
  type ValueOf,
} from 'koa-webmvc';
import { isSchema } from 'koa-webmvc/toolkit';
import type { SecurityScheme } from './model.js';

/** What the mappings cannot say about an operation. */
export interface OperationOptions {
  summary?: string;
  /** Markdown. */
  description?: string;
  /** The `operationId`. Default: the mapping's name or, where that is not an identifier, one made of method and path. */
  id?: string;
  /** A handler's are added to its controller's. */
  tags?: readonly string[];
  deprecated?: boolean;
  /** Leaves it out of the document. Default: true for a handler that renders a view, otherwise false. */
  hidden?: boolean;
}

const OPERATION_OPTIONS = ['summary', 'description', 'id', 'tags', 'deprecated', 'hidden'];

/** Describes a handler or, on a controller, sets what its handlers start from. Text alone is the summary. */
export const Operation = defineMarker(
  'Operation',
  (options: string | OperationOptions): OperationOptions =>
    typeof options === 'string' ? { summary: options } : options,
  {
    warnings: (options) => (typeof options === 'string' ? [] : unknownOptions('Operation', options, OPERATION_OPTIONS)),
  },
);

/** How an operation uses a security scheme. */
export interface SecurityOptions {
  /** OAuth scopes, or roles. Default: none. */
  scopes?: readonly string[];
  /** Whether a request without credentials is served too. Default: false. */
  optional?: boolean;
}

export type SecurityArguments = [name: string, scheme: SecurityScheme, options?: SecurityOptions] | [none: false];

/**
 * Says how a client signs in; it enforces nothing. Several are alternatives. A handler's replace its controller's, and
 * `Security(false)` says that there is none.
 */
export const Security = defineMarker(
  'Security',
  (...[name, scheme, options]: SecurityArguments) => {
    if (name === false) return false;
    if (!/^[\w.-]+$/.test(name) || !scheme?.type) {
      throw new TypeError(
        "Security takes a name of letters, digits and ._-, then a scheme such as { type: 'http', … }.",
      );
    }
    return { name, scheme, ...options };
  },
  { warnings: (...[, , options]) => unknownOptions('Security', options, ['scopes', 'optional']) },
);

/**
 * Lists a further response, on a handler, controller, exception handler or piece of advice. Without a type, an error's
 * body is a problem document, and any other is empty.
 */
export const Responds = defineMarker(
  'Responds',
  (status: number | `${1 | 2 | 3 | 4 | 5}XX` | 'default', description?: string, type?: DeclaredType) => {
    if (!/^(?:[1-5](?:\d\d|XX)|default)$/.test(String(status))) {
      throw new RangeError(`${status} is not a status, a range such as 4XX, or default.`);
    }
    return { status: String(status), description: description ?? reasonOf(status), type };
  },
  { warnings: (...[, , type]) => unknownType('Responds', type) },
);

/** A misspelt `hidden` would publish a route. */
function unknownOptions(marker: string, options: object | undefined, names: readonly string[]): string[] {
  const unknown = Object.keys(options ?? {}).filter((name) => !names.includes(name));
  return unknown.map((name) => `${marker} has no option ${name}. It takes ${names.join(', ')}.`);
}

function unknownType(marker: string, type: DeclaredType | undefined): string[] {
  const item: unknown = Array.isArray(type) ? type[0] : type;
  if (type === undefined || item === Int || typeof item === 'function' || isSchema(item)) return [];
  return [`The type of ${marker} describes nothing. Give a Standard Schema, a class, or [T] for a list.`];
}

export function reasonOf(status: number | string): string {
  return STATUS_CODES[status] ?? 'Another answer';
}

/** What else there is to say about a handler's usual response. */
export interface ReturnsOptions {
  /** For a status that a `ResponseEntity` sets. Default: the handler's `@ResponseStatus`, or 200. */
  status?: number;
  /** Default: the status's reason phrase. */
  description?: string;
}

/** A list may also be read-only, or streamed. */
type Body<T> = T extends readonly (infer Item)[] ? (Item[] extends T ? readonly Item[] | AsyncIterable<Item> : T) : T;

type Answer<T> = Body<T> | ResponseEntity<Body<T>> | ProblemDetail;

type Result<T> = Answer<T> | DeferredResult<T> | TimedTask<T>;

/** What a handler may return if its body is a `T`. */
type Returned<T> = Result<T> | PromiseLike<Result<T>>;

/** A method decorator, in either style, for a method that answers with a `T`. */
export interface ReturnsDecorator<T> {
  (method: (...args: never) => Returned<T>, context: { readonly kind: 'method' }): void;
  (
    field: undefined,
    context: { readonly kind: 'field'; readonly access: { get(object: never): (...args: never) => Returned<T> } },
  ): void;
  <Method extends (...args: never) => Returned<T>>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
}

/** Conditional, so that the compiler settles `T` before it reads the handler, and `'admin'` is not widened to `string`. */
type Handler<T, Args extends unknown[]> = [T] extends [unknown] ? (...args: Args) => Returned<ValueOf<T>> : never;

export const ReturnsMarker = defineMarker(
  'Returns',
  (type: DeclaredType, options?: ReturnsOptions) => {
    if (type === undefined) {
      throw new TypeError(
        'Returns(…) was given undefined. Is its type imported in a circle, or declared further down?',
      );
    }
    return { type, ...options };
  },
  {
    warnings: (...[type, options]) => [
      ...unknownType('Returns', type),
      ...unknownOptions('Returns', options, ['status', 'description']),
    ],
  },
);

/**
 * Declares the body of a handler's or exception handler's response. The compiler checks the method's return type
 * against it; nothing is checked or removed at run time. In `routes()`, use {@link returning}.
 */
export function Returns<const T extends DeclaredType>(type: T, options?: ReturnsOptions): ReturnsDecorator<ValueOf<T>> {
  return ReturnsMarker(type, options) as unknown as ReturnsDecorator<ValueOf<T>>;
}

/**
 * {@link Returns} for `routes()` and `advice()`: it wraps the handler, so that the compiler sees what that returns.
 * @example routes().get('/{id}', [PathVariable('id', Int)], returning(User, (id) => store.find(id)));
 */
export function returning<const T extends DeclaredType, Args extends unknown[]>(
  type: T,
  handler: Handler<T, Args>,
  options?: ReturnsOptions,
): (...args: Args) => unknown {
  // A function of its own takes the marker, since the one that was given may serve other routes too.
  const marked = function (this: unknown, ...args: Args): unknown {
    return handler.apply(this, args);
  };
  ReturnsMarker(type, options)(marked);
  return Object.defineProperty(marked, 'length', { value: handler.length });
}
