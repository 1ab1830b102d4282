import type { Context } from 'koa';
import type { Awaitable } from '../../../support/awaitable.js';
import type { MediaType } from '../../../web/http/media-type.js';
import type { DeclaredType } from '../../../web/schema/declared-type.js';
import type { Strategy } from '../strategy.js';

/** What a converter writes: text, bytes, or a stream of either. Text is sent in the media type's charset, or in UTF-8. */
export type Written = string | Uint8Array | AsyncIterable<string | Uint8Array>;

/** A request's body as it arrives, decompressed. Read it once: as bytes, or as text. */
export interface StreamedBody extends AsyncIterable<Uint8Array> {
  /** The body in pieces of text, decoded as `decodeText` would decode the whole. */
  text(): AsyncIterable<string>;
}

/** Reads bodies, writes them, or both. It is asked only about media types that its `mediaTypes` cover. */
export interface MessageConverter extends Strategy {
  /** The concrete ones are offered to clients, in order. A range adds what a handler or a client may name. */
  readonly mediaTypes: readonly (string | MediaType)[];
  /** Set if it never writes an array or an object literal, so that it is not asked about those. Default: false. */
  readonly skipsPlainData?: boolean;
  /** Set if the format has only text, as forms and XML do. What `read` returns is then converted as the schema asks. */
  readonly untyped?: boolean;
  /** @param type The declared type; `undefined` if none was declared. */
  canRead?(type: DeclaredType | undefined, mediaType: MediaType): Awaitable<boolean>;
  /**
   * The result is checked afterwards: its depth, its keys, and then by the schema. What it throws is a 400, except for
   * a plain `Error`, `TypeError` or `ReferenceError`, a system error, and an error that has a status of its own.
   */
  read?(bytes: Uint8Array, type: DeclaredType | undefined, mediaType: MediaType): unknown;
  /**
   * For `RequestItems`: gives the items of a list while the body arrives. Items and errors are treated as those of `read`.
   * @param type The list, `[T]`, as `canRead` was asked about it.
   */
  readItems?(body: StreamedBody, type: DeclaredType | undefined, mediaType: MediaType): AsyncIterable<unknown>;
  canWrite?(value: unknown, mediaType: MediaType): Awaitable<boolean>;
  /** @param ctx Given when the value is the whole body, so that the converter may set headers. */
  write?(value: unknown, mediaType: MediaType, ctx?: Context): Awaitable<Written>;
}
