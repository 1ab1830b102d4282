import type { Context } from 'koa';
import { MalformedRequestError } from '../errors/input-errors.js';
import { MvcError } from '../errors/mvc-error.js';
import { UnsupportedMediaTypeError } from '../errors/protocol-errors.js';
import { type BodyLimit, type ChunkConsumer, readBody } from '../http/body-reader.js';
import { decodeText } from '../http/charset.js';
import { type MediaType, OCTET_STREAM, parseContentType } from '../http/media-type.js';
import { parseForm, RequestParameters } from '../http/request-parameters.js';
import type { Part } from '../multipart-resolver/multipart-resolver.js';
import { quote } from '../support/text.js';
import { upstreamBytes, upstreamFields, upstreamParts, upstreamValue } from './upstream-body.js';

export interface ContentLimits {
  readonly body: BodyLimit;
  readonly bodyTimeout: number;
  readonly parameters: number;
}

/** The request's body: `ctx.mvc.body`. Each way of reading it keeps its result, so several arguments can share it. */
export class RequestContent {
  readonly #ctx: Context;
  readonly #limits: ContentLimits;
  #bytes: Promise<Buffer> | undefined;
  #parts: Promise<readonly Part[]> | undefined;
  #fields: Promise<RequestParameters> | undefined;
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
    if (!mediaType?.concrete) throw new UnsupportedMediaTypeError(`media type ${quote(header!)}`);
    return mediaType;
  }

  /** False if the headers show that no body follows. A chunked body may still turn out to be empty. */
  get present(): boolean {
    const { headers, httpVersionMajor, stream } = this.#ctx.req as Context['req'] & {
      stream?: { endAfterHeaders: boolean };
    };
    if (headers['content-length'] !== undefined) return Number(headers['content-length']) > 0;
    return httpVersionMajor > 1 ? stream?.endAfterHeaders !== true : headers['transfer-encoding'] !== undefined;
  }

  /** Whether there is a body of form fields, URL-encoded or multipart. */
  get isForm(): boolean {
    const essence = parseContentType(this.#ctx.req.headers['content-type'] ?? '')?.essence;
    return (essence === 'application/x-www-form-urlencoded' || essence === 'multipart/form-data') && this.present;
  }

  /** What middleware ahead of the dispatcher made of the body, if it has read it. */
  get upstream(): { readonly value: unknown; readonly bytes: Buffer | undefined } | undefined {
    const ctx = this.#ctx;
    if (this.touched || !(ctx.req.readableEnded || ctx.req.readableDidRead) || !this.present) return undefined;
    return { value: upstreamValue(ctx), bytes: upstreamBytes(ctx) };
  }

  /** The whole body, decompressed, up to `body.limit`. */
  bytes(): Promise<Buffer> {
    if (this.#bytes) return this.#bytes;
    const ready = this.present ? this.upstream?.bytes : Buffer.alloc(0);
    if (ready) return Promise.resolve(ready);
    const chunks: Buffer[] = [];
    const read = this.stream((chunk) => void chunks.push(chunk));
    return (this.#bytes = read.then(() => (chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks))));
  }

  /**
   * Hands the decompressed body to `consume` chunk by chunk, waiting for any promise that it returns, and keeps none of it.
   * @param limit Default: `body.limit`.
   */
  stream(consume: ChunkConsumer, limit: BodyLimit = this.#limits.body): Promise<void> {
    if (!this.present) return Promise.resolve();
    if (this.#bytes) return this.#bytes.then(consume);
    if (this.touched || this.upstream) {
      const reader = this.touched
        ? 'It was already streamed'
        : 'Middleware ahead of the dispatcher has read it; mount that later, or not on this path';
      return Promise.reject(new MvcError('BODY_CONSUMED', `The request body's bytes are needed, but gone. ${reader}.`));
    }
    this.touched = true;
    return readBody(this.#ctx, limit, this.#limits.bodyTimeout, consume);
  }

  /** The parts of a multipart body, in order; none if there is no body. Any other body is a 415. */
  parts(): Promise<readonly Part[]> {
    return (this.#parts ??= this.#readParts());
  }

  /** The text fields of a URL-encoded or multipart form. */
  fields(): Promise<RequestParameters> {
    return (this.#fields ??= this.#readFields());
  }

  async #readParts(): Promise<readonly Part[]> {
    if (!this.present) return [];
    const { type, essence, parameters } = this.mediaType;
    if (type !== 'multipart') throw new UnsupportedMediaTypeError(`media type ${essence}`, ['multipart/form-data']);
    if (this.upstream?.value !== undefined) return upstreamParts(this.#ctx);
    if (!parameters['boundary']) throw new MalformedRequestError('The multipart Content-Type has no boundary.');
    return this.#ctx.mvc.context.strategies.MultipartResolver.resolveMultipart(this.#ctx);
  }

  async #readFields(): Promise<RequestParameters> {
    if (!this.isForm) return RequestParameters.of([]);
    const { mediaType, upstream } = this;
    if (mediaType.type === 'multipart') {
      const fields = (await this.parts()).flatMap(({ name, content, mediaType: own }): [string, string][] => {
        const isText = content instanceof Uint8Array && (!own || own.type === 'text' || own.isJson);
        return isText
          ? [[name, decodeText(content, own?.charset ?? mediaType.charset, `The part ${quote(name)}`)]]
          : [];
      });
      return RequestParameters.of(fields);
    }
    if (upstream?.value !== undefined && !upstream.bytes) return RequestParameters.of(upstreamFields(upstream.value));
    return parseForm(await this.bytes(), mediaType.charset, this.#limits.parameters);
  }
}
