import { isObject } from '../../support/objects.js';
import type { ProblemDetail } from '../../web/http/problem-detail.js';
import type { ErrorEntity, ResponseEntity } from '../../web/http/response-entity.js';
import type { DeclaredType, ValueOf } from '../../web/schema/declared-type.js';
import type { DeferredResult, TimedTask } from '../results/async-results.js';
import type { ServerSentEvent } from '../results/emitters.js';
import { defineMarker, type Marker, type MarkerReader, Slip } from './marker.js';

/** An object that is written as text: a `Date`, a Luxon date, a decimal, an id. */
interface Textual {
  toJSON(): string | null | { $numberDecimal: string };
}

/** What is written as a `T`. Its lists may be any collections, and read-only, since writing changes nothing. */
type Data<T> = T extends string
  ? string extends T
    ? T | Textual
    : T
  : T extends
        Date | Blob | Uint8Array | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | number | bigint | boolean
    ? T
    : T extends readonly (infer Item)[]
      ? Item[] extends T
        ? readonly Data<Item>[] | (Iterable<Data<Item>> & object)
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
declare const BODY: unique symbol;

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
  readonly [BODY]?: (body: Body<T>) => void;
}

/** The answers in a handler's result, each as its status and its body. One that shows no status counts as a 200. */
type Answers<R> = unknown extends R
  ? never
  : R extends
        PromiseLike<infer Later> | Deferred<infer Later> | TimedTask<infer Later> | ((...args: never) => infer Later)
    ? Answers<Later>
    : R extends ResponseEntity<infer Content, infer Status>
      ? [number extends Status ? 200 : Status, Awaited<Content>]
      : R extends ProblemDetail | Response
        ? never
        : [200, R];

type BodyAt<Answer, Status> = Answer extends [infer Statuses, infer Content]
  ? Status extends Statuses
    ? Content
    : never
  : never;

/** Nothing if a handler's bodies of this status are `T`s, and otherwise a member that no handler has. */
type Checked<Method, Status extends number, T> = [BodyAt<Answers<Method>, Status>] extends [Body<T>]
  ? unknown
  : { [Key in `the body of status ${Status} must be`]: Body<T> };

declare const ACCEPTS_AT: unique symbol;

/** As {@link ResponseBodyMarker}, for a handler whose body is a `T` whenever it answers with this status. */
export interface StatusBodyMarker<T, Status extends number> extends Pick<Marker, 'entries'> {
  (controller: abstract new (...args: never) => unknown, context?: { readonly kind: 'class' }): void;
  <Method>(
    field: undefined,
    context: { readonly kind: 'field'; readonly access: { get(object: never): Method } } & Checked<Method, Status, T>,
  ): void;
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method> & Checked<Method, Status, T>,
  ): void;
  <Method extends (...args: never) => unknown>(
    method: Method & Checked<Method, Status, T>,
    context: { readonly kind: 'method' },
  ): void;
  /** For the compiler; it does not exist at run time. It always has a 200, as the type that it is compared with does. */
  readonly [ACCEPTS_AT]?: { [Key in Status | 200]: (body: Key extends Status ? Body<T> : unknown) => void };
}

/**
 * Any marker for a handler that returns a `Result`, except a `ResponseBody(type)` that says otherwise. The second form
 * adds no marker, but lets the compiler settle on an overload in its first, stricter pass. `Result` must not be given
 * under `NoInfer`, where a union is not taken apart.
 */
export type MarkerFor<Result> = Pick<Marker, 'entries'> &
  (
    | {
        readonly [ACCEPTS]?: (result: NoInfer<Result>) => void;
        readonly [ACCEPTS_AT]?: {
          [Status in Answers<Result>[0] | 200]?: (body: BodyAt<Answers<Result>, Status>) => void;
        };
      }
    | ((target: undefined) => unknown)
  );

/** As {@link MarkerFor}, but the bodies are compared first, so that the compiler's error names the field that differs. */
export type ExplainedMarker<Result> = {
  readonly entries: unknown;
  readonly [BODY]?: (body: BodyAt<Answers<Result>, 200 | 201 | 202>) => void;
} & MarkerFor<Result>;

export interface ResponseBodyType extends MarkerReader<boolean> {
  /** The body of one status, beside the handler's main one. It is picked and checked in the same way. */
  <const T extends DeclaredType, const Status extends number>(
    type: T,
    options: { readonly status: Status },
  ): StatusBodyMarker<ValueOf<T>, Status>;
  /** Only the fields that `type` declares are written, and the compiler checks the handler against it. */
  <const T extends DeclaredType>(type: T): ResponseBodyMarker<ValueOf<T>>;
  (writesBody?: boolean): Marker;
}

/** What `ResponseBody(type)` adds to `ResponseBody()`. */
export const ResponseType = defineMarker('ResponseType', (type: DeclaredType) => type);

/** What `ResponseBody(type, { status })` adds. */
export const StatusType = defineMarker('StatusType', (type: DeclaredType, options: { status?: unknown }) => {
  const { status, ...others } = options;
  if (typeof status !== 'number' || !/^[2-5]\d\d$/.test(String(status)) || Object.keys(others).length > 0)
    throw new TypeError('The one option of ResponseBody(type, options) is a status from 200 to 599: { status: 409 }.');
  if (!isObject(type))
    throw new TypeError(`ResponseBody(…, { status: ${status} }) was given no type. Is it imported in a circle?`);
  return [status, type] as const;
});

/** What a handler returns is the response's body, not a view. `ResponseBody(false)` says the opposite. */
export const ResponseBody = defineMarker(
  'ResponseBody',
  (...[type]: [unknown?, unknown?]): boolean => type === undefined || Boolean(type),
  (...args) => {
    const [type, options] = args;
    if (args.length === 1 && (type === undefined || typeof type === 'string')) {
      const message = `ResponseBody(…) was given ${type === undefined ? type : 'text'}, so every field is written.`;
      return [
        Slip('UNDEFINED_TYPE', message, type === undefined ? 'Is its type imported in a circle?' : 'Give it a schema.'),
      ];
    }
    if (options !== undefined) return [StatusType(type as DeclaredType, { ...options })];
    return isObject(type) ? [ResponseType(type as DeclaredType)] : [];
  },
) as ResponseBodyType;
