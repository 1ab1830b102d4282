import type { Result, ResultByStatus, ServerEvent } from './result.js';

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

/** The usual headers, for an editor to suggest beside those that a route declares. */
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

/** The first two letters of a header's name, after any `x-`. */
type Stem<Name> = Name extends `x-${infer Rest}`
  ? Stem<Rest>
  : Name extends `${infer First}${infer Second}${string}`
    ? `${First}${Second}`
    : Name;

type OptionalName<Declared, Name = Exclude<keyof Declared, keyof StandardHeaders>> = Name extends keyof Declared
  ? undefined extends Declared[Name]
    ? Name
    : never
  : never;

/** An undeclared header that starts like an optional one is taken for a misspelling, which nothing else would reveal. */
type OtherValue<Input, Name extends string> = Input extends { headers?: infer Declared }
  ? Name extends keyof Declared
    ? unknown
    : Stem<Lowercase<Name>> extends Stem<Lowercase<OptionalName<Declared> & string>>
      ? never
      : HeaderValues[string]
  : HeaderValues[string];

type Options<Input, As extends Format | undefined, Header extends string> = Input &
  CallOptions<As> & { headers?: { readonly [Name in Header]?: OtherValue<Input, Name> } };

/** The options may be left out if the route requires nothing. */
type Arguments<Input, As extends Format | undefined, Header extends string> = {} extends Input
  ? [options?: Options<Input, As, Header>]
  : [options: Options<Input, As, Header>];

type Field<Route, Name extends string> = Route[Name & keyof Route];

/** A route that has nothing but these, or is `any`, declares no body for an error status. */
type Answer<Route, Data> = { input: never; data: never; errors: never } extends Route
  ? Result<Data, Field<Route, 'errors'>>
  : ResultByStatus<Data, Field<Route, 'errors'>, Field<Route, 'bodies'>>;

/** Calls one of the routes of a method. It rejects only if there is no readable answer, as after an abort. */
export interface Call<Routes, Sent extends string = never> {
  <Path extends keyof Routes, As extends Format | undefined = undefined, Header extends string = never>(
    path: Path,
    ...options: Arguments<
      [Sent] extends [never] ? Field<Routes[Path], 'input'> : Without<Field<Routes[Path], 'input'>, Sent>,
      As,
      Header
    >
  ): Promise<
    Answer<Routes[Path], As extends Format ? Formats<Field<Routes[Path], 'data'>>[As] : Field<Routes[Path], 'data'>>
  >;
}

/** A function for each HTTP method that the application uses. */
export type Client<Api, Sent extends string = never> = { readonly [Method in keyof Api]: Call<Api[Method], Sent> };
