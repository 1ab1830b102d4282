import { isObject } from '../../support/objects.js';
import type { ProblemDetail } from '../../web/http/problem-detail.js';
import type { ErrorEntity, ResponseEntity } from '../../web/http/response-entity.js';
import type { DeclaredType, ValueOf } from '../../web/schema/declared-type.js';
import type { DeferredResult, TimedTask } from '../results/async-results.js';
import type { ServerSentEvent } from '../results/emitters.js';
import { defineMarker, type Marker, type MarkerReader } from './marker.js';

/** A `T` whose lists may be read-only, since writing changes nothing. */
type Data<T> = T extends
  Date | Blob | Uint8Array | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | string | number | bigint | boolean
  ? T
  : T extends readonly (infer Item)[]
    ? Item[] extends T
      ? readonly Data<Item>[]
      : { readonly [Key in keyof T]: Data<T[Key]> }
    : T extends object
      ? { readonly [Key in keyof T]: Data<T[Key]> }
      : T;

/** A list may also be any other iterable, or a stream of items or events. */
type Items<T> = readonly T[] | (Iterable<T> & object) | AsyncIterable<T | ServerSentEvent<T> | string>;

type Body<T> = T extends readonly (infer Item)[] ? (Item[] extends T ? Items<Data<Item>> : Data<T>) : Data<T>;

type Answer<T> = Body<T> | ResponseEntity<Body<T> | PromiseLike<Body<T>>> | ErrorEntity | ProblemDetail | Response;

/** As much of a `DeferredResult` as says what it gives. */
interface Deferred<T> {
  readonly wait: (...args: Parameters<DeferredResult['wait']>) => Promise<T>;
}

type Result<T> = Answer<T> | Deferred<Answer<T>> | TimedTask<Answer<T>> | TimedTask<Answer<T>>['task'];

/** What a handler may return if its body is a `T`. */
type Returned<T> = Result<T> | PromiseLike<Result<T>>;

declare const ACCEPTS: unique symbol;

/** A decorator, in either style, for a method that answers with a `T`, and a marker for such a handler in `routes()`. */
export interface ResponseBodyMarker<T> extends Pick<Marker, 'entries'> {
  (controller: abstract new (...args: never) => unknown, context?: { readonly kind: 'class' }): void;
  (
    field: undefined,
    context: { readonly kind: 'field'; readonly access: { get(object: never): (...args: never) => Returned<T> } },
  ): void;
  <Method extends (...args: never) => Returned<T>>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
  (method: (...args: never) => Returned<T>, context?: { readonly kind: 'method' }): void;
  /** For the compiler; it does not exist at run time. */
  readonly [ACCEPTS]?: (result: Returned<T>) => void;
}

/**
 * Any marker for a handler that returns a `Result`, except a `ResponseBody(type)` that says otherwise. The second form
 * adds no marker, but lets the compiler settle on an overload in its first, stricter pass.
 */
export type MarkerFor<Result> = Pick<Marker, 'entries'> &
  ({ readonly [ACCEPTS]?: (result: Result) => void } | ((target: undefined) => unknown));

export interface ResponseBodyType extends MarkerReader<boolean> {
  /** Only the fields that `type` declares are written, and the compiler checks the handler against it. */
  <const T extends DeclaredType>(type: T): ResponseBodyMarker<ValueOf<T>>;
  (writesBody?: boolean): Marker;
}

/** What `ResponseBody(type)` adds to `ResponseBody()`. */
export const ResponseType = defineMarker('ResponseType', (type: DeclaredType) => type);

/** What a handler returns is the response's body, not a view. `ResponseBody(false)` says the opposite. */
export const ResponseBody = defineMarker(
  'ResponseBody',
  (...args: [unknown?]): boolean => {
    if (args.length > 0 && args[0] === undefined) {
      const message =
        'ResponseBody(…) was given undefined, so every field is written. Is its type imported in a circle?';
      process.emitWarning(message, { type: 'KoaWebmvcWarning', code: 'UNDEFINED_TYPE' });
    }
    return args[0] === undefined || Boolean(args[0]);
  },
  (type?: unknown) => (isObject(type) ? [ResponseType(type as DeclaredType)] : []),
) as ResponseBodyType;
