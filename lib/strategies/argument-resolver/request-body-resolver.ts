import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  type HttpEntity,
  type Parameter,
  type RequestInput,
  StartupError,
  type StrategyContext,
} from '../../api.js';
import { ItemReader, prepareBody, typeName } from '../../toolkit.js';
import { andThen } from '../../support/awaitable.js';
import { getOrAdd, toList } from '../../support/objects.js';
import { inputOf } from './input-of.js';

/** Resolves `RequestBody`, `RequestEntity` and `RequestItems`, through the message converters. */
export class RequestBodyResolver implements ArgumentResolver {
  /** `describe` may be asked before or after `prepare`. */
  readonly #itemReaders = new WeakMap<Parameter, ItemReader>();

  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return kind === 'RequestBody' || kind === 'RequestEntity' || kind === 'RequestItems';
  }

  describe(parameter: Parameter): RequestInput[] {
    const inputs = inputOf(withEntityDefault(parameter), 'body');
    if (parameter.kind !== 'RequestItems') return inputs;
    return inputs.map((input) => ({ ...input, streamedTypes: this.#itemsOf(parameter).streamedTypes }));
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { kind, type } = parameter;
    const items = kind === 'RequestItems' ? this.#itemsOf(parameter) : undefined;
    if (this.context.strategies.MessageConverter.readableTypes(type).length === 0 && !items?.streamedTypes.length) {
      throw StartupError.of(
        'INVALID_PARAMETER',
        `No MessageConverter reads ${typeName(type ?? 'a body')}.`,
        'Declare a Standard Schema, or add a converter.',
      );
    }
    if (items) return (ctx) => items.read(ctx);
    const read = prepareBody(withEntityDefault(parameter), this.context);
    return kind === 'RequestBody' ? read : (ctx) => andThen(read(ctx), (body) => entityOf(ctx, body));
  }

  #itemsOf(parameter: Parameter): ItemReader {
    return getOrAdd(this.#itemReaders, parameter, () => new ItemReader(parameter, this.context));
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
