import type { Context } from 'koa';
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
  /** Gets a handler's result before a converter is chosen. It is not called for files, streams or an absent body. */
  beforeBodyWrite?(body: unknown, ctx: Context): unknown;
}
