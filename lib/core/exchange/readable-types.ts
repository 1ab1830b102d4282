import type { Context } from 'koa';

/** The media types from which the handler's arguments can be read, for a 415. */
export function readableTypes({ mvc }: Context): readonly string[] {
  const { ArgumentResolver: resolvers, MessageConverter: converters } = mvc.context.strategies;
  const inputs = (mvc.handlerMethod?.parameters ?? []).flatMap((parameter) => resolvers.describe(parameter));
  if (inputs.some((input) => input.in === 'part')) return ['multipart/form-data'];
  const body = inputs.find((input) => input.in === 'body');
  return body ? [...new Set([...(body.streamedTypes ?? []), ...converters.readableTypes(body.type).map(String)])] : [];
}
