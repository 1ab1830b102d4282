import type { Context } from 'koa';
import { invalidParameter } from '../../core/binding/binder-setup.js';
import type { HttpEntity } from '../../core/controller/declarations.js';
import type { Parameter } from '../../core/controller/handler-method.js';
import { MissingValueError } from '../../web/errors/input-errors.js';
import { bodyConsumed } from '../../core/exchange/upstream-body.js';
import { isUtf8Label } from '../../web/http/charset.js';
import type { StrategyContext } from '../../core/context/strategy-context.js';
import { andThen, attempt, type Awaitable } from '../../support/awaitable.js';
import { toList } from '../../support/objects.js';
import { type DeclaredType, isClassOf, typeName } from '../../web/schema/declared-type.js';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  inputOf,
  type RequestInput,
} from '../../core/kinds/argument-resolver.js';
import { ContentReader } from '../../core/binding/content-reader.js';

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
      throw invalidParameter(
        `No MessageConverter reads ${typeName(type ?? 'a body')}.`,
        'Declare a Standard Schema, or add a converter.',
      );
    }
    const reader = new ContentReader(withEntityDefault(parameter), 'request body', this.context);
    const read: ArgumentSupplier = (ctx) => {
      const { body } = ctx.mvc;
      if (!body.present) return readNothing(ctx, reader);
      return body.upstream?.value === undefined ? readBytes(ctx, reader) : readUpstream(ctx, reader, type);
    };
    return kind === 'RequestBody' ? read : (ctx) => andThen(read(ctx), (body) => entityOf(ctx, body));
  }
}

/** An entity that declares no type may have no body. */
function withEntityDefault(parameter: Parameter): Parameter {
  const untypedEntity = parameter.kind === 'RequestEntity' && parameter.type === undefined;
  return untypedEntity ? { ...parameter, required: false } : parameter;
}

function readBytes(ctx: Context, reader: ContentReader): Promise<unknown> {
  const { body } = ctx.mvc;
  const { mediaType } = body;
  return body
    .bytes()
    .then((bytes) => (bytes.length === 0 ? readNothing(ctx, reader) : reader.fromBytes(ctx, bytes, mediaType)));
}

/** A missing body is a 400, unless its Content-Type shows that it would have been a 415 anyway. */
function readNothing(ctx: Context, reader: ContentReader): Awaitable<unknown> {
  return attempt(
    () => reader.fromNothing(ctx),
    async (error) => {
      const announced = ['POST', 'PUT', 'PATCH'].includes(ctx.method) && ctx.get('Content-Type') !== '';
      if (announced && error instanceof MissingValueError) await reader.converterFor(ctx.mvc.body.mediaType);
      throw error;
    },
  );
}

/** Uses what middleware has made of the body, unless the argument or its advice needs what that was made from. */
function readUpstream(ctx: Context, reader: ContentReader, type: DeclaredType | undefined): Awaitable<unknown> {
  const { body } = ctx.mvc;
  const { mediaType } = body;
  const { value, bytes } = body.upstream!;
  if (reader.advice.needsBytes || value instanceof Uint8Array || isClassOf(type, Uint8Array))
    return readBytes(ctx, reader);

  if (typeof value === 'string' && !mediaType.isJson) {
    if (bytes) return readBytes(ctx, reader);
    // Those parsers ignore the declared charset, and replace what is not UTF-8.
    if (!isUtf8Label(mediaType.charset ?? 'utf-8') && /[\0\ufffd]/.test(value)) throw bodyConsumed();
    // The byte-order mark tells the converter that the text is UTF-8 now.
    return reader.fromBytes(ctx, Buffer.from(`\ufeff${value}`), mediaType);
  }
  if (type === String) return readBytes(ctx, reader);
  if (type !== URLSearchParams || !body.isForm) return reader.fromParsed(ctx, value, mediaType);
  return body.fields().then((fields) => reader.fromParsed(ctx, new URLSearchParams(fields), mediaType));
}

function entityOf(ctx: Context, body: unknown): HttpEntity {
  const headers = new Headers();
  for (const [name, values] of Object.entries(ctx.req.headers)) {
    if (!name.startsWith(':')) for (const value of toList(values)) headers.append(name, value);
  }
  return { body, headers, method: ctx.method, url: ctx.originalUrl };
}
