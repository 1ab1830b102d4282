import type { Context } from 'koa';
import type { MediaType } from '../../web/http/media-type.js';
import type { ArgumentSpec } from './declaration.js';

/** Methods that advice may have. Each may be async, and one that returns `undefined` changes nothing. */
export interface BodyAdvice {
  /** Gets the bytes of a body or part before a converter does, and may return others. */
  beforeBodyRead?(
    bytes: Uint8Array,
    parameter: ArgumentSpec,
    ctx: Context,
  ): Uint8Array | void | Promise<Uint8Array | void>;
  /** Gets what the converter read, before the schema checks it. */
  afterBodyRead?(body: unknown, parameter: ArgumentSpec, ctx: Context): unknown;
  /** May supply a body where the client sent none. */
  handleEmptyBody?(parameter: ArgumentSpec, ctx: Context): unknown;
  /**
   * Gets a handler's result before it is written. It is not called for files, streams or an absent body.
   * @param mediaType The type chosen for this body; `undefined` if there is none. For a replacement it is chosen anew.
   */
  beforeBodyWrite?(body: unknown, ctx: Context, mediaType: MediaType | undefined): unknown;
  /** May supply a body where the result has none. It is not called for a status that can have no body, such as 204. */
  beforeEmptyWrite?(ctx: Context): unknown;
  /** Gets each item of a stream or emitter, except bytes. Of a server-sent event it gets the data. */
  beforeItemWrite?(item: unknown, ctx: Context, mediaType: MediaType): unknown;
}

export const BODY_HOOKS: readonly (keyof BodyAdvice)[] = [
  'beforeBodyRead',
  'afterBodyRead',
  'handleEmptyBody',
  'beforeBodyWrite',
  'beforeEmptyWrite',
  'beforeItemWrite',
];
