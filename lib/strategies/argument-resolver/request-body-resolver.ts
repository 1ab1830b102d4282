import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  type HttpEntity,
  MissingValueError,
  type Parameter,
  type RequestInput,
  StartupError,
  type StrategyContext,
  UnsupportedMediaTypeError,
} from '../../api.js';
import { ItemReader, prepareBody, typeName } from '../../toolkit.js';
import { andThen } from '../../support/awaitable.js';
import { getOrAdd, isStreamType, toList } from '../../support/objects.js';
import { readMultipartLimits } from '../shared/multipart-framer.js';
import { inputOf } from './kind-resolver.js';
import { PartReader } from './part-reader.js';

const KINDS = ['RequestBody', 'RequestEntity', 'RequestItems', 'RequestParts'];

/** Resolves `RequestBody`, `RequestEntity` and `RequestItems`, through the message converters, and `RequestParts`. */
export class RequestBodyResolver implements ArgumentResolver {
  /** `describe` may be asked before or after `prepare`. */
  readonly #itemReaders = new WeakMap<Parameter, ItemReader>();

  constructor(private readonly context: StrategyContext) {}

  supports({ kind }: Parameter): boolean {
    return KINDS.includes(kind);
  }

  describe(parameter: Parameter): RequestInput[] {
    const [input] = inputOf(withEntityDefault(parameter), 'body') as [RequestInput];
    if (parameter.kind === 'RequestItems') return [{ ...input, streamedTypes: this.#itemsOf(parameter).streamedTypes }];
    if (parameter.kind === 'RequestParts')
      return [{ ...input, type: FormData, streamedTypes: ['multipart/form-data'] }];
    return [isStreamType(parameter.type) ? { ...input, streamedTypes: ['application/octet-stream'] } : input];
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    const { kind, type } = parameter;
    const streams = kind === 'RequestParts' || isStreamType(type);
    if (streams) requireOnlyReader(parameter, this.context);
    if (kind === 'RequestParts') return this.#prepareParts(parameter);
    const items = kind === 'RequestItems' ? this.#itemsOf(parameter) : undefined;
    const readable = this.context.strategies.MessageConverter.readableTypes(type);
    if (!streams && readable.length === 0 && !items?.streamedTypes.length) {
      const message = `No MessageConverter reads ${typeName(type ?? 'a body')}.`;
      throw StartupError.of('INVALID_PARAMETER', message, 'Declare a Standard Schema, or add a converter.');
    }
    if (items) return (ctx) => items.read(ctx);
    const read = prepareBody(withEntityDefault(parameter), this.context);
    return kind === 'RequestBody' ? read : (ctx) => andThen(read(ctx), (body) => entityOf(ctx, body));
  }

  /** A missing body and a 415 are found before the handler runs, and every other fault when it reads. */
  #prepareParts({ required }: Parameter): ArgumentSupplier {
    const limits = readMultipartLimits(this.context.settings);
    return (ctx) => {
      const { body } = ctx.mvc;
      if (!body.present && required) throw new MissingValueError('request body');
      if (!body.present) return { async *[Symbol.asyncIterator]() {} };
      if (body.mediaType.type === 'multipart') return new PartReader(ctx, limits).parts();
      throw new UnsupportedMediaTypeError(`media type ${body.mediaType.essence}`, ['multipart/form-data']);
    };
  }

  #itemsOf(parameter: Parameter): ItemReader {
    return getOrAdd(this.#itemReaders, parameter, () => new ItemReader(parameter, this.context));
  }
}

/** A body that is handed over as it arrives is kept nowhere, so no other argument can have it. */
function requireOnlyReader({ handler, index }: Parameter, { strategies }: StrategyContext): void {
  const readsBody = (other: Parameter): boolean =>
    strategies.ArgumentResolver.describe(other).some((input) => input.in === 'body' || input.in === 'part');
  const rival = handler.parameters.find((other) => other.index !== index && readsBody(other));
  if (!rival) return;
  const message = `It takes the body as it arrives, which leaves nothing for parameter ${rival.index + 1}, ${rival.kind}.`;
  throw StartupError.of(
    'INVALID_PARAMETER',
    message,
    'Read all of it from the stream, or send that value in the query.',
  );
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
