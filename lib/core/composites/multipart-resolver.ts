import type { Context } from 'koa';
import { type Awaitable, firstAnswer } from '../../support/awaitable.js';
import { UnsupportedMediaTypeError } from '../../web/errors/protocol-errors.js';
import type { MediaType } from '../../web/http/media-type.js';
import { Composite, type Strategy } from './strategy.js';

/** One part of a multipart body. */
export interface Part {
  readonly name: string;
  /** The part's own Content-Type, if it has one. */
  readonly mediaType: MediaType | undefined;
  /** A `File` if the part has a file name; otherwise its bytes. */
  readonly content: File | Uint8Array;
}

/** Parses multipart bodies. It is asked at most once a request, and only when something needs the parts. */
export interface MultipartResolver extends Strategy {
  /** The parts in order, or `undefined` to leave it to the next. Read with `ctx.mvc.body.stream`; tidy up with `ctx.mvc.onCompletion`. */
  resolveMultipart(ctx: Context): Awaitable<readonly Part[] | undefined>;
}

export class MultipartResolvers extends Composite<MultipartResolver> {
  async resolveMultipart(ctx: Context): Promise<readonly Part[]> {
    const parts = await firstAnswer(this.members, (resolver) => resolver.resolveMultipart(ctx));
    if (!parts) throw new UnsupportedMediaTypeError(`media type ${ctx.mvc.body.mediaType.essence}`);
    return parts;
  }
}
