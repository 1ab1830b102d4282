import type { Context } from 'koa';
import { UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';

/** The 415 for a body's media type. It lists the supported ones in `Accept` and, for a PATCH, in `Accept-Patch`. */
export function unsupportedType(ctx: Context, sent: string, supported = readableTypes(ctx)): Error {
  const error = new UnsupportedMediaTypeError(`media type ${sent}`, supported);
  if (ctx.method === 'PATCH' && supported.length > 0) error.headers['Accept-Patch'] = supported.join(', ');
  return error;
}

/** The media types from which the handler's arguments can be read. */
function readableTypes({ mvc }: Context): readonly string[] {
  const { ArgumentResolver: resolvers, MessageConverter: converters } = mvc.context.strategies;
  const inputs = (mvc.handlerMethod?.parameters ?? []).flatMap((parameter) => resolvers.describe(parameter));
  if (inputs.some((input) => input.in === 'part')) return ['multipart/form-data'];
  const body = inputs.find((input) => input.in === 'body');
  return body ? [...new Set([...(body.streamedTypes ?? []), ...converters.readableTypes(body.type).map(String)])] : [];
}
