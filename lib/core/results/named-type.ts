import type { Context } from 'koa';
import { MediaType } from '../../web/http/media-type.js';
import { presetType } from '../../web/http/response-state.js';

/** The type that the handler named, as a Content-Type or in `produces`. */
export function namedType(ctx: Context): MediaType | undefined {
  return presetType(ctx) ?? ctx.mvc.produces?.find((type) => type.concrete);
}
