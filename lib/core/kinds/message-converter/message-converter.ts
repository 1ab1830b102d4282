import type { Context } from 'koa';
import type { Awaitable } from '../../../support/awaitable.js';
import type { MediaType } from '../../../web/http/media-type.js';
import type { DeclaredType } from '../../../web/schema/declared-type.js';
import type { Strategy } from '../strategy.js';

/** What a converter writes: text, bytes, or a stream of either. Text is sent in the media type's charset, or in UTF-8. */
export type Written = string | Uint8Array | AsyncIterable<string | Uint8Array>;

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
  /** A schema checks the result afterwards. A `SyntaxError` or `MalformedRequestError` is a 400. */
  read?(bytes: Uint8Array, type: DeclaredType | undefined, mediaType: MediaType): unknown;
  canWrite?(value: unknown, mediaType: MediaType): Awaitable<boolean>;
  /** @param ctx Given when the value is the whole body, so that the converter may set headers. */
  write?(value: unknown, mediaType: MediaType, ctx?: Context): Awaitable<Written>;
}
