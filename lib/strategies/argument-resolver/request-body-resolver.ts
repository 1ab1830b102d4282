import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  type HttpEntity,
  type Parameter,
  type RequestInput,
  StartupError,
  type StrategyContext,
} from 'koa-webmvc';
import { prepareBody, typeName } from 'koa-webmvc/toolkit';
import { andThen } from '../../support/awaitable.js';
import { toList } from '../../support/objects.js';
import { inputOf } from './input-of.js';

/** Resolves `RequestBody` and `RequestEntity`, through the message converters. */
export class RequestBodyResolver implements ArgumentResolver {
  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'RequestBody' || kind === 'RequestEntity';
  }

  describe(parameter: Parameter): RequestInput[] {
    return inputOf(withEntityDefault(parameter), 'body');
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { kind, type } = parameter;
    if (this.context.strategies.MessageConverter.readableTypes(type).length === 0) {
      throw StartupError.of(
        'INVALID_PARAMETER',
        `No MessageConverter reads ${typeName(type ?? 'a body')}.`,
        'Declare a Standard Schema, or add a converter.',
      );
    }
    const read = prepareBody(withEntityDefault(parameter), this.context);
    return kind === 'RequestBody' ? read : (ctx) => andThen(read(ctx), (body) => entityOf(ctx, body));
  }
}

/** An entity that declares no type may have no body. */
function withEntityDefault(parameter: Parameter): Parameter {
  const untypedEntity = parameter.kind === 'RequestEntity' && parameter.type === undefined;
  return untypedEntity ? { ...parameter, required: false } : parameter;
}

function entityOf(ctx: Context, body: unknown): HttpEntity {
  const headers = new Headers();
  for (const [name, values] of Object.entries(ctx.req.headers)) {
    if (!name.startsWith(':')) for (const value of toList(values)) headers.append(name, value);
  }
  return { body, headers, method: ctx.method, url: ctx.originalUrl };
}
