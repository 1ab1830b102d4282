import type { Context } from 'koa';
import { UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';

/** The 415 for a body's media type. It lists the supported ones in `Accept` and, for a PATCH, in `Accept-Patch`. */
export function unsupportedType(ctx: Context, sent: string, supported: readonly string[]): Error {
  const error = new UnsupportedMediaTypeError(`media type ${sent}`, supported);
  if (ctx.method === 'PATCH' && supported.length > 0) error.headers['Accept-Patch'] = supported.join(', ');
  return error;
}
