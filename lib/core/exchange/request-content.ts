import { isUtf8 } from 'node:buffer';
import { IncomingMessage } from 'node:http';
import type { Context } from 'koa';
import { charsetField } from '../../support/bytes.js';
import { isClassOf, isStreamType } from '../../support/objects.js';
import { quote } from '../../support/text.js';
import { UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';
import { BodyChunks } from '../../web/http/body-chunks.js';
import { type ChunkConsumer, discardBody, readBody, readWholeBody, tooLarge } from '../../web/http/body-reader.js';
import { decodeText } from '../../web/http/charset.js';
import { type MediaType, OCTET_STREAM, parseContentType } from '../../web/http/media-type.js';
import { RequestParameters } from '../../web/http/request-parameters.js';
import { shapeOf } from '../../web/schema/shape-of.js';
import { fieldOf, type Shape } from '../../web/schema/shape.js';
import type { Part } from '../composites/multipart-resolver.js';
import { type BodyLimit, bodyLimitOf } from '../controller/body-limit.js';
import { HandlerMethod, type Parameter } from '../controller/handler-method.js';
import { isIndex, parseFieldName } from '../model/field-name.js';
import {
  bodyConsumed,
  sentLength,
  type UpstreamBody,
  upstreamBody,
  upstreamFields,
  upstreamParts,
} from './upstream-body.js';

/** How far a `BodyLimit` raises the limit of what is kept in memory on the side. A larger one is meant for files or a stream. */
const MOST_IN_MEMORY = 32 * 1024 * 1024;

export interface ContentLimits {
  readonly body: BodyLimit;
  readonly bodyTimeout: number;
  readonly parameters: number;
}

/** The request's body: `ctx.mvc.body`. Each way of reading it keeps its result, so several arguments can share it. */
export class RequestContent {
  readonly #ctx: Context;
  readonly #limits: ContentLimits;
  #bytes: Buffer | Promise<Buffer> | undefined;
  #parts: Promise<readonly Part[]> | undefined;
  #fields: Promise<RequestParameters> | undefined;
  #opened: BodyChunks | undefined;
  #formCharset: string | undefined;
  #arrived: number | undefined;
  /** How much of a form has been read, which a mapping may do before the handler's limit is known. */
  #formBytes = 0;
  /** @internal Whether reading has begun here. */
  touched = false;

  /** @internal */
  constructor(ctx: Context, limits: ContentLimits) {
    this.#ctx = ctx;
    this.#limits = limits;
  }

  /** The Content-Type; `application/octet-stream` if there is none. A malformed one throws a 415. */
  get mediaType(): MediaType {
    const header = this.#ctx.req.headers['content-type'];
    const mediaType = header ? parseContentType(header) : OCTET_STREAM;
    if (!mediaType?.concrete)
      throw new UnsupportedMediaTypeError(`media type ${quote(header!)}`, readableTypes(this.#ctx));
    return mediaType;
  }

  /** False if the headers show that no body follows. A chunked body may still turn out to be empty. */
  get present(): boolean {
    const req: Context['req'] & { stream?: { endAfterHeaders: boolean } } = this.#ctx.req;
    const { headers } = req;
    if (headers['content-length'] !== undefined) return Number(headers['content-length']) > 0;
    if (req.httpVersionMajor > 1) return req.stream?.endAfterHeaders !== true;
    // A request injector may give a stream as the body, and neither header.
    return (
      headers['transfer-encoding'] !== undefined || (!(req instanceof IncomingMessage) && !!headers['content-type'])
    );
  }

  /** Whether there is a body of form fields, URL-encoded or multipart, that the handler does not take as a stream. */
  get isForm(): boolean {
    const essence = parseContentType(this.#ctx.req.headers['content-type'] ?? '')?.essence;
    if (essence !== 'application/x-www-form-urlencoded' && essence !== 'multipart/form-data') return false;
    const { handler } = this.#ctx.mvc;
    return this.present && !(handler instanceof HandlerMethod && handler.parameters.some(takesStream));
  }

  /** The limit of what is kept in memory of a larger body: a form's fields, one part or one item. */
  get memoryLimit(): BodyLimit {
    const declared = this.#declaredLimit;
    const { body } = this.#limits;
    if (!declared || declared.bytes <= Math.max(MOST_IN_MEMORY, body.bytes)) return declared ?? body;
    return body.bytes > MOST_IN_MEMORY ? body : { ...body, bytes: MOST_IN_MEMORY };
  }

  get #declaredLimit(): BodyLimit | undefined {
    const { handler, context } = this.#ctx.mvc;
    return bodyLimitOf(handler, context.settings);
  }

  /** @internal Throws the 413 if the body is known to pass the handler's `BodyLimit`, whoever reads it or has read it. */
  checkLimit(): void {
    const limit = this.#declaredLimit;
    const size =
      sentLength(this.#ctx) ??
      this.parsedUpstream()?.textBytes?.length ??
      Math.max(this.#formBytes, this.#countArrived());
    if (!limit || size <= limit.bytes) return;
    discardBody(this.#ctx);
    throw tooLarge(limit);
  }

  /** The bytes that have come since this was first called, or were waiting then. It leaves the reading to others. */
  #countArrived(): number {
    if (this.#arrived !== undefined) return this.#arrived;
    const { req } = this.#ctx;
    const push = req.push.bind(req);
    req.push = (chunk: Buffer | null, encoding) => {
      this.#arrived! += chunk?.length ?? 0;
      return push(chunk, encoding);
    };
    return (this.#arrived = req.readableLength);
  }

  /** What middleware ahead of the dispatcher made of the body, if it has read it. */
  get upstream(): { readonly value: unknown; readonly bytes: Buffer | undefined } | undefined {
    const parsed = this.parsedUpstream();
    return parsed && { value: parsed.value, bytes: parsed.bytes };
  }

  /** @internal */
  parsedUpstream(): UpstreamBody | undefined {
    const { req } = this.#ctx;
    if (this.touched || !(req.readableEnded || req.readableDidRead) || !this.present) return undefined;
    // Node itself drains an HTTP/2 request whose client has left.
    return req.aborted ? undefined : upstreamBody(this.#ctx);
  }

  /** The whole body, decompressed, up to the handler's `BodyLimit` or else `body.limit`. */
  bytes(): Promise<Buffer> {
    return Promise.resolve(this.read());
  }

  /** @internal As {@link bytes}, without a promise if the body has arrived. */
  read(limit = this.#declaredLimit ?? this.#limits.body): Buffer | Promise<Buffer> {
    return (this.#bytes ??= this.#withoutReading() ?? readWholeBody(this.#ctx, limit, this.#limits.bodyTimeout));
  }

  /**
   * Hands the decompressed body to `consume` chunk by chunk, waiting for any promise that it returns, and keeps none of it.
   * @param limit Default: `body.limit`. The handler's `BodyLimit` outranks it.
   */
  stream(consume: ChunkConsumer, limit: BodyLimit = this.#limits.body): Promise<void> {
    if (!this.present) return Promise.resolve();
    const known = this.#bytes ?? this.#withoutReading();
    if (known) return Promise.resolve(known).then(consume);
    return readBody(this.#ctx, this.#declaredLimit ?? limit, this.#limits.bodyTimeout, (chunk) => {
      this.#formBytes += chunk.length;
      return consume(chunk);
    });
  }

  /**
   * As {@link stream}, for a reader that pulls. It can be read once, until the request is answered. If the body does not
   * arrive whole, the loop throws.
   */
  chunks(limit: BodyLimit = this.#limits.body): AsyncIterable<Buffer> {
    return this.open(limit);
  }

  /** @internal As {@link chunks}. `instead` takes the place of the body. */
  open(limit: BodyLimit, instead?: Buffer): BodyChunks {
    const chunks = new BodyChunks(async (consume) => (instead ? consume(instead) : this.stream(consume, limit)));
    this.#opened = chunks;
    this.#ctx.mvc.onCompletion(() => {
      // Work that outlives the request must not take the body so far for all of it.
      chunks.failure ??= bodyConsumed('The request has been answered.');
      chunks.close();
      // A client that is still sending is to get the answer all the same.
      if (!this.touched) discardBody(this.#ctx);
    });
    return chunks;
  }

  /** @internal Why the body that the handler reads as it arrives has failed. */
  get failure(): Error | undefined {
    return this.#opened?.failure;
  }

  /** The bytes, or why they are gone, if the request is not to be read. Otherwise the caller must read it, and nobody else may. */
  #withoutReading(): Promise<Buffer> | undefined {
    if (!this.present) return Promise.resolve(Buffer.alloc(0));
    if (this.touched) return Promise.reject(bodyConsumed('It was already streamed.'));
    const { upstream } = this;
    if (upstream) return upstream.bytes ? Promise.resolve(upstream.bytes) : Promise.reject(bodyConsumed());
    this.touched = true;
    return undefined;
  }

  /** The parts of a multipart body, in order; none if there is no body. Any other body is a 415. */
  parts(): Promise<readonly Part[]> {
    return (this.#parts ??= this.#readParts()).then((parts) => settleFiles(parts, this.#ctx.mvc.handler));
  }

  /**
   * For a `MultipartResolver`: whether a part that has no file name is to be stored as a file, because the handler
   * declares one under that name. A resolver that does not ask has such a part turned into a `File` in memory.
   */
  expectsFile(name: string, mediaType: MediaType | undefined): boolean {
    return expectsFile(this.#ctx.mvc.handler, name, mediaType);
  }

  /** The text fields of a URL-encoded or multipart form. */
  fields(): Promise<RequestParameters> {
    return (this.#fields ??= this.#readFields());
  }

  /** The bytes of one of its parts as text, in the part's own charset or else in that of the form. */
  textOf(part: Part, bytes: Uint8Array): string {
    return textOf(part, bytes, this.#formCharset);
  }

  /** The charset of one of its parts: its own or, for text, that of the form. */
  charsetOf({ mediaType }: Part): string | undefined {
    return mediaType?.charset ?? (!mediaType || mediaType.type === 'text' ? this.#formCharset : undefined);
  }

  async #readParts(): Promise<readonly Part[]> {
    if (!this.present) return [];
    const { mvc } = this.#ctx;
    const { type, essence, charset } = this.mediaType;
    if (type !== 'multipart') throw new UnsupportedMediaTypeError(`media type ${essence}`, ['multipart/form-data']);
    this.#formCharset = charset;
    const { upstream } = this;
    if (upstream?.value !== undefined && !upstream.bytes) return upstreamParts(this.#ctx, this.memoryLimit.bytes);
    // Parts are streamed and leave no bytes, so those are kept first for a handler that asks for the whole body too.
    const parameters = mvc.handlerMethod?.parameters ?? [];
    if (parameters.some(({ kind }) => kind === 'RequestBody' || kind === 'RequestEntity')) await this.bytes();
    const parts = await mvc.context.strategies.MultipartResolver.resolveMultipart(this.#ctx);
    this.#formCharset = formCharset(parts) ?? charset;
    return parts;
  }

  async #readFields(): Promise<RequestParameters> {
    if (!this.isForm) return RequestParameters.of([]);
    const { mediaType } = this;
    if (mediaType.type === 'multipart') return RequestParameters.of(fieldsOf(await this.parts(), this.#formCharset));
    const { value, textBytes } = this.parsedUpstream() ?? {};
    if (value !== undefined && !textBytes) return RequestParameters.of(upstreamFields(value));
    const bytes = textBytes ?? (await this.read(this.memoryLimit));
    this.#formBytes = bytes.length;
    return RequestParameters.fromForm(bytes, mediaType.charset, this.#limits.parameters);
  }
}

function takesStream({ kind, type }: Parameter): boolean {
  return kind === 'RequestParts' || ((kind === 'RequestBody' || kind === 'RequestEntity') && isStreamType(type));
}

/** The media types from which the handler's arguments can be read, for a 415. */
export function readableTypes({ mvc }: Context): readonly string[] {
  const { ArgumentResolver: resolvers, MessageConverter: converters } = mvc.context.strategies;
  const inputs = (mvc.handlerMethod?.parameters ?? []).flatMap((parameter) => resolvers.describe(parameter));
  if (inputs.some((input) => input.in === 'part')) return ['multipart/form-data'];
  const body = inputs.find((input) => input.in === 'body');
  return body ? [...new Set([...(body.streamedTypes ?? []), ...converters.readableTypes(body.type).map(String)])] : [];
}

/** Whether a part with no file name is a file: it has a media type that no text field has, and the handler asks for one. */
function expectsFile(handler: unknown, name: string, mediaType: MediaType | undefined): boolean {
  if (!mediaType || mediaType.essence === 'text/plain' || !(handler instanceof HandlerMethod)) return false;
  return handler.parameters.some((parameter) => {
    const shape = shapeOf(parameter.type);
    if (shape.kind !== 'object') return [name, name.replace(/\[\d*\]$/, '')].includes(parameter.name!) && isFile(shape);
    return isFile((parseFieldName(name) ?? [name]).reduce<Shape | undefined>(childOf, shape));
  });
}

/** The parts as every resolver should give them: without blank file inputs, and with a `File` where one is expected. */
function settleFiles(parts: readonly Part[], handler: unknown): Part[] {
  return parts.flatMap((part) => {
    const { name, mediaType, content } = part;
    if (!(content instanceof Uint8Array)) return content.size === 0 && !content.name ? [] : part;
    if (!expectsFile(handler, name, mediaType)) return part;
    if (content.length === 0) return [];
    return { name, mediaType, content: new File([content], 'file', { type: String(mediaType) }) };
  });
}

function childOf(shape: Shape | undefined, key: string): Shape | undefined {
  return shape?.kind === 'list' && isIndex(key) ? shape.item(Number(key)) : shape && fieldOf(shape, key);
}

function isFile(shape: Shape | undefined): boolean {
  const item = shape?.kind === 'list' ? shape.item(0) : shape;
  return item?.kind === 'scalar' && isClassOf(item.type, Blob);
}

/** The charset that the form names in its `_charset_` field. */
function formCharset(parts: readonly Part[]): string | undefined {
  const content = parts.find(({ name }) => name === '_charset_')?.content;
  return content instanceof Uint8Array ? charsetField(content) : undefined;
}

/** A part's bytes as text, in the part's own charset or else in that of the form. */
function textOf({ name, mediaType }: Part, bytes: Uint8Array, charset: string | undefined): string {
  return decodeText(bytes, mediaType?.charset ?? charset, `The part ${quote(name)}`);
}

/** The names and values of the parts that are form fields: those that are neither files nor binary. */
function fieldsOf(parts: readonly Part[], charset: string | undefined): [string, string][] {
  const fields: [string, string][] = [];
  for (const part of parts) {
    const { name, mediaType, content } = part;
    if (!(content instanceof Uint8Array)) continue;
    const declaredText = !mediaType || mediaType.type === 'text' || mediaType.charset !== undefined;
    // Some clients call every part application/octet-stream. An empty one is how Node sends a blank file input.
    if (declaredText || (content.length > 0 && isUtf8(content))) fields.push([name, textOf(part, content, charset)]);
  }
  return fields;
}
