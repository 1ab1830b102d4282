import type { Context } from 'koa';
import { andThen, attempt, type Awaitable } from '../../../support/awaitable.js';
import { isUtf8Label } from '../../../support/bytes.js';
import { isClassOf, isStreamType } from '../../../support/objects.js';
import { MissingValueError } from '../../../web/errors/input-errors.js';
import type { BodyChunks } from '../../../web/http/body-chunks.js';
import type { BodyLimit } from '../../controller/body-limit.js';
import { type MediaType, parseContentType } from '../../../web/http/media-type.js';
import type { DeclaredType } from '../../../web/schema/declared-type.js';
import type { StrategyContext } from '../../context/strategy-context.js';
import type { Parameter } from '../../controller/handler-method.js';
import { bodyConsumed } from '../../exchange/upstream-body.js';
import { finishValue } from '../checked-argument.js';
import { ContentReader } from './content-reader.js';

/**
 * For an `ArgumentResolver`: reads the request's body through advice and the message converters, and checks it. For the
 * type `ReadableStream` it gives the bytes as they arrive.
 */
export function prepareBody(parameter: Parameter, context: StrategyContext): (ctx: Context) => unknown {
  const reader = new ContentReader(parameter, 'request body', context);
  if (isStreamType(parameter.type)) {
    const limit = { bytes: context.settings.size('body.streamLimit'), setting: 'body.streamLimit' };
    return async (ctx) =>
      ctx.mvc.body.present
        ? ReadableStream.from(await openBody(ctx, reader, limit))
        : finishValue(undefined, parameter, 'request body');
  }
  return (ctx) => {
    const { body } = ctx.mvc;
    if (!body.present) return readNothing(ctx, reader);
    return body.upstream?.value === undefined ? readBytes(ctx, reader) : readUpstream(ctx, reader, parameter.type);
  };
}

/** The body as it arrives. Advice that checks a signature or decrypts must not be passed by, and needs all of it first. */
export async function openBody(ctx: Context, reader: ContentReader, limit: BodyLimit): Promise<BodyChunks> {
  const { body } = ctx.mvc;
  if (!reader.advisesBytes) return body.open(limit);
  return body.open(limit, Buffer.from(await reader.advise(await body.read(body.memoryLimit), ctx)));
}

function readBytes(ctx: Context, reader: ContentReader): Awaitable<unknown> {
  const { body } = ctx.mvc;
  const { mediaType } = body;
  return andThen(body.read(), convert, ctx, reader, mediaType);
}

/** Any site's page can post `text/plain` without a preflight, so that passes for JSON only where `consumes` names it. */
function convert(bytes: Uint8Array, ctx: Context, reader: ContentReader, mediaType: MediaType): Awaitable<unknown> {
  if (bytes.length === 0) return readNothing(ctx, reader);
  const invited = mediaType.essence === 'text/plain' && consumesPlainText(ctx);
  return invited ? reader.fromUnlabelled(ctx, bytes, mediaType) : reader.fromBytes(ctx, bytes, mediaType);
}

function consumesPlainText({ mvc }: Context): boolean {
  return (mvc.handlerMethod?.mappings ?? []).some(
    ({ pattern, methods, consumes }) =>
      pattern === mvc.pattern &&
      (methods.length === 0 || methods.includes(mvc.method)) &&
      consumes.some((type) => parseContentType(type)?.essence === 'text/plain'),
  );
}

/** A missing body is a 400, unless its Content-Type shows that it would have been a 415 anyway. */
function readNothing(ctx: Context, reader: ContentReader): Awaitable<unknown> {
  return attempt(
    () => reader.fromNothing(ctx),
    async (error) => {
      const announced = ['POST', 'PUT', 'PATCH'].includes(ctx.method) && ctx.get('Content-Type') !== '';
      if (announced && error instanceof MissingValueError && !consumesPlainText(ctx)) {
        await reader.converterFor(ctx.mvc.body.mediaType);
      }
      throw error;
    },
  );
}

/** Uses what middleware has made of the body, unless the argument or its advice needs what that was made from. */
function readUpstream(ctx: Context, reader: ContentReader, type: DeclaredType | undefined): Awaitable<unknown> {
  const { body } = ctx.mvc;
  const { mediaType } = body;
  const { value, textBytes } = body.parsedUpstream()!;
  if (reader.advisesBytes || value instanceof Uint8Array || isClassOf(type, Uint8Array)) return readBytes(ctx, reader);

  const isText = typeof value === 'string' && !mediaType.isJson;
  if (textBytes && (isText || type === String)) return convert(textBytes, ctx, reader, mediaType);
  if (isText) {
    // Those parsers ignore the declared charset, and replace what is not UTF-8.
    if (!isUtf8Label(mediaType.charset ?? 'utf-8') && /[\0\ufffd]/.test(value)) throw bodyConsumed();
    // The byte-order mark tells the converter that the text is UTF-8 now.
    return convert(Buffer.from(`\ufeff${value}`), ctx, reader, mediaType);
  }
  if (type === String) return readBytes(ctx, reader);
  if (type !== URLSearchParams || !body.isForm) return reader.fromParsed(ctx, value, mediaType);
  return body.fields().then((fields) => reader.fromParsed(ctx, new URLSearchParams(fields), mediaType));
}
