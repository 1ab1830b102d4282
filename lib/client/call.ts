import type { Result, ServerEvent } from './result.js';

export type HeaderValue = string | number | bigint | boolean | Date;

/** Headers by name. A list is joined with commas, and `undefined` is left out. */
export type HeaderValues = Readonly<Record<string, HeaderValue | readonly HeaderValue[] | null | undefined>>;

export type StandardName =
  | 'Accept'
  | 'Accept-Language'
  | 'Authorization'
  | 'Cache-Control'
  | 'Content-Type'
  | 'Cookie'
  | 'If-Match'
  | 'If-Modified-Since'
  | 'If-None-Match'
  | 'If-Range'
  | 'If-Unmodified-Since'
  | 'Last-Event-ID'
  | 'Range';

/** The headers that a call may send although its route declares others. */
export type StandardHeaders = { [Name in StandardName | Lowercase<StandardName>]?: HeaderValues[string] };

/** What every call of one client shares. */
export interface ClientOptions {
  /** Default: the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Response | Promise<Response>) | undefined;
  /** A function is asked before each call, so it can give a fresh token. */
  headers?: HeaderValues | Headers | (() => HeaderValues | Headers | Promise<HeaderValues | Headers>) | undefined;
  /** Further options for `fetch`, such as `credentials`. */
  init?: Omit<RequestInit, 'method' | 'headers' | 'body'> | undefined;
}

/** A way to read a successful response, in place of the one that its headers suggest. */
export type Format = 'text' | 'blob' | 'stream' | 'items' | 'events';

/** What any call may say, besides the inputs of its route. */
export interface CallOptions<As extends Format | undefined = Format | undefined> {
  as?: As;
  /** Aborts the request, and the reading of its response. */
  signal?: AbortSignal | undefined;
  /** Sends `form` as multipart even if it holds no file. */
  multipart?: boolean | undefined;
  /** Further options for `fetch`, over the client's. */
  init?: ClientOptions['init'];
}

type Item<Data> = Data extends readonly (infer T)[] | AsyncIterable<infer T> ? T : unknown;

interface Formats<Data> {
  text: string;
  blob: Blob;
  stream: ReadableStream<Uint8Array>;
  items: AsyncIterable<Item<Data>>;
  events: Data extends AsyncIterable<ServerEvent> ? Data : AsyncIterable<ServerEvent<Item<Data>>>;
}

/** Makes optional the headers that the client sends itself. */
type Without<Input, Sent extends string> = Input extends { headers: infer Needed }
  ? Omit<Input, 'headers'> &
      ({} extends Omit<Needed, Sent>
        ? { headers?: Partial<Needed> }
        : { headers: Omit<Needed, Sent> & Partial<Needed> })
  : Input;

/** The options may be left out if the route requires nothing. */
type Arguments<Input, As extends Format | undefined> = {} extends Input
  ? [options?: Input & CallOptions<As>]
  : [options: Input & CallOptions<As>];

type Field<Route, Name extends string> = Route[Name & keyof Route];

/** Calls one of the routes of a method. It rejects only if there is no readable answer, as after an abort. */
export interface Call<Routes, Sent extends string = never> {
  <Path extends keyof Routes, As extends Format | undefined = undefined>(
    path: Path,
    ...options: Arguments<
      [Sent] extends [never] ? Field<Routes[Path], 'input'> : Without<Field<Routes[Path], 'input'>, Sent>,
      As
    >
  ): Promise<Result<As extends Format ? Formats<Field<Routes[Path], 'data'>>[As] : Field<Routes[Path], 'data'>>>;
}

/** A function for each HTTP method that the application uses. */
export type Client<Api, Sent extends string = never> = { readonly [Method in keyof Api]: Call<Api[Method], Sent> };
