// What a client reads from a handler that declares no result. The server's classes are known here by their structure,
// so that none of its code or typings is imported.
import type { ServerEvent } from './result.js';

type Unwritten = undefined | void | symbol | ((...args: never) => unknown);

type JsonItem<T> = T extends Unwritten ? null : Json<T>;

/** The key, unless JSON leaves its value out. */
type Written<T, Key extends keyof T> = Key extends symbol
  ? never
  : unknown extends T[Key]
    ? Key
    : [T[Key]] extends [Unwritten]
      ? never
      : Key;

/** A value after it has been sent as JSON: a date is a string, a set is a list, and methods are gone. */
export type Json<T> = unknown extends T
  ? unknown
  : T extends string | number | boolean | null
    ? T
    : T extends Unwritten
      ? undefined
      : T extends bigint
        ? number
        : T extends { toJSON(...args: never): infer Value }
          ? Json<Value>
          : T extends readonly (infer Item)[]
            ? Item[] extends T
              ? JsonItem<Item>[]
              : { -readonly [Index in keyof T]: JsonItem<T[Index]> }
            : T extends ReadonlyMap<unknown, infer Value>
              ? { [key: string]: Json<Value> }
              : T extends ReadonlySet<infer Item>
                ? JsonItem<Item>[]
                : { -readonly [Key in keyof T as Written<T, Key>]: Json<Required<T>[Key]> };

/** The body inside a promise, `DeferredResult`, `TimedTask`, function or `ResponseEntity`. An error has none. */
type Body<T> = unknown extends T
  ? unknown
  : T extends
        | PromiseLike<infer Later>
        | { wait(report: never): Promise<infer Later> }
        | { task: (signal: never) => infer Later }
        | ((signal: never) => infer Later)
    ? Body<Later>
    : T extends { status: number; members: object; toJSON(): unknown }
      ? never
      : T extends Response
        ? unknown
        : T extends Headers
          ? undefined
          : T extends { status: number | undefined; headers: Headers; body?: infer Inner }
            ? Fails<T[keyof T & symbol]> extends true
              ? never
              : Body<Exclude<Inner, undefined>>
            : T;

/** An entity's one symbol member takes an object without `success` if its status is known to be an error. */
type Fails<Member> = [Member] extends [never]
  ? false
  : NonNullable<Member> extends (outcome: infer Outcome) => void
    ? 'success' extends keyof Outcome
      ? false
      : true
    : false;

/** An item with nothing but an event's fields is an event, and any other is the data of one. */
type EventData<Item> = Item extends object
  ? keyof Item extends 'data' | 'event' | 'id' | 'retry' | 'comment'
    ? 'data' extends keyof Item
      ? Json<Exclude<Item['data'], undefined>>
      : 'id' extends keyof Item
        ? Json<Item>
        : never
    : Json<Item>
  : Json<Item>;

/** A stream's first item decides its format, and an emitter's items come one by one. */
type Streamed<Stream, Item> = unknown extends Item
  ? Stream extends { heartbeat: number | undefined }
    ? AsyncIterable<ServerEvent>
    : unknown
  : Stream extends { heartbeat: number | undefined }
    ? AsyncIterable<ServerEvent<EventData<Exclude<Item, string>>>>
    : [Item] extends [string]
      ? string
      : [Item] extends [Uint8Array]
        ? Blob
        : Stream extends { complete(): void }
          ? AsyncIterable<Json<Item>>
          : Json<Item>[];

type Read<T> = unknown extends T
  ? unknown
  : T extends null | undefined | void
    ? undefined
    : T extends Blob | ArrayBuffer | ArrayBufferView
      ? Blob
      : T extends AsyncIterable<infer Item>
        ? Streamed<T, Item>
        : Json<T>;

type BodyOf<Handler> = Handler extends (...args: never) => infer Returned ? Body<Returned> : unknown;

/** What a client reads from a handler, worked out from what that returns. */
export type DataOf<Handler> = [BodyOf<Handler>] extends [never] ? undefined : Read<BodyOf<Handler>>;

type Items<T, As> =
  T extends AsyncIterable<infer Item>
    ? As extends 'events'
      ? EventData<T extends { heartbeat: number | undefined } ? Exclude<Item, string> : Item>
      : Json<Item>
    : unknown;

/** One item of the stream that a handler returns or, with `'events'`, the data of one event. */
export type ItemOf<Handler, As extends 'items' | 'events' = 'items'> = Items<BodyOf<Handler>, As>;

type Text<T> = T extends Blob ? Blob : T extends null | undefined | void ? undefined : string;

/** What a client reads from a handler that produces a text type: a file stays one. */
export type TextOf<Handler> = unknown extends BodyOf<Handler> ? string | Blob : Text<BodyOf<Handler>>;

/** `Sent`, with the brands of the values that a schema gives. Without the schema's typings, it is `Sent`. */
export type Branded<Sent, Schema> = Schema extends { '~standard': { types?: { output: infer Value } | undefined } }
  ? WithBrands<Sent, Value>
  : Sent;

type Primitive = string | number | boolean;

type WithBrands<Sent, Value> = unknown extends Value
  ? Sent
  : Sent extends Primitive
    ? [Extract<Value, Sent>] extends [never]
      ? Sent
      : Extract<Value, Sent>
    : Sent extends readonly unknown[]
      ? { [Index in keyof Sent]: WithBrands<Sent[Index], Inside<Value, Index>> }
      : Sent extends object
        ? { [Key in keyof Sent]: WithBrands<Sent[Key], Inside<Value, Key>> } & OwnBrand<Extract<Value, object>>
        : Sent;

type Inside<Value, Key> = Value extends ReadonlySet<infer Item> ? Item : Key extends keyof Value ? Value[Key] : never;

/** The libraries keep an object's brand under a symbol, or under a key that starts with a space or a tilde. */
type OwnBrand<Value, Key extends keyof Value = keyof Value & (symbol | `${' ' | '~'}brand${string}`)> = [Key] extends [
  never,
]
  ? unknown
  : Pick<Value, Key>;
