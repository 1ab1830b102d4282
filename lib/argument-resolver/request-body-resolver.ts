import type { Context } from 'koa';
import { invalidParameter } from '../binding/binder-setup.js';
import type { HttpEntity } from '../controller/declarations.js';
import type { Parameter } from '../controller/handler-method.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen } from '../support/awaitable.js';
import { toList } from '../support/objects.js';
import { typeName } from '../types/declared-type.js';
import { type ArgumentResolver, type ArgumentSupplier, inputOf, type RequestInput } from './argument-resolver.js';
import { ContentReader } from './content-reader.js';

/** Resolves `RequestBody` and `RequestEntity`, through the message converters. */
export class RequestBodyResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'RequestBody' || kind === 'RequestEntity';
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(parameter, 'body');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { kind, type } = parameter;
    if (this.context.strategies.MessageConverter.readableTypes(type).length === 0) {
      throw invalidParameter(
        `No MessageConverter reads ${typeName(type ?? 'a body')}.`,
        'Declare a Standard Schema, or add a converter.',
      );
    }
    const reader = new ContentReader(parameter, 'request body', this.context);
    const read: ArgumentSupplier = (ctx) => {
      const { body } = ctx.mvc;
      if (!body.present) return reader.empty(ctx);
      const { mediaType, upstream } = body;
      const parsed = upstream?.value;
      // What middleware has made of the body is used, unless the argument is the text or bytes that it was made from.
      const reusable = parsed !== undefined && type !== Uint8Array && (type !== String || typeof parsed === 'string');
      if (reusable && (typeof parsed !== 'string' || type === String || mediaType.isJson)) {
        return andThen(reader.converterFor(mediaType), (converter) =>
          reader.accept(ctx, parsed, converter.untyped === true),
        );
      }
      if (reusable && !upstream?.bytes) return reader.read(ctx, Buffer.from(`\ufeff${parsed as string}`), mediaType);
      return body
        .bytes()
        .then((bytes) => (bytes.length === 0 ? reader.empty(ctx) : reader.read(ctx, bytes, mediaType)));
    };
    return kind === 'RequestBody' ? read : (ctx) => andThen(read(ctx), (body) => entityOf(ctx, body));
  }
}

function entityOf(ctx: Context, body: unknown): HttpEntity {
  const headers = new Headers();
  for (const [name, values] of Object.entries(ctx.req.headers)) {
    if (!name.startsWith(':')) for (const value of toList(values)) headers.append(name, value);
  }
  return { body, headers, method: ctx.method, url: ctx.originalUrl };
}
