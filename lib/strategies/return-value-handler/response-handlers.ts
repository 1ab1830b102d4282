import type { Context } from 'koa';
import { ProblemDetail, ResponseEntity, type ReturnValueHandler } from 'koa-webmvc';
import {
  answerEmpty,
  answerIfFresh,
  applyHeaders,
  intendedStatus,
  openForResponse,
  presetType,
  sendStream,
  writeProblem,
} from 'koa-webmvc/toolkit';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { hasTag } from '../../support/objects.js';
import { EVENT_STREAM } from '../shared/media-types.js';

const HOP_BY_HOP = /^(?:(?:proxy-)?connection|keep-alive|transfer-encoding|upgrade|te|trailer)$/;

/** Takes a `ResponseEntity`. If its ETag or Last-Modified shows that the client is up to date, the answer is 304. */
export class ResponseEntityHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return value instanceof ResponseEntity;
  }

  handle(entity: ResponseEntity, ctx: Context): Awaitable<unknown> {
    const { status, body } = entity;
    const results = ctx.mvc.context.strategies.ReturnValueHandler;
    const written = andThen(body, (settled) => {
      applyHeaders(ctx, entity.headerEntries());
      ctx.status = status ?? intendedStatus(ctx);
      const restated = settled instanceof ProblemDetail && status !== undefined && status !== settled.status;
      return results.handleBody(restated ? new ProblemDetail(status, settled.members) : settled, ctx);
    });
    return andThen(written, () => answerIfFresh(ctx));
  }
}

/** Takes a web `Response`, such as `fetch` gives, and streams its body. */
export class FetchResponseHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return hasTag(value, 'Response');
  }

  handle(response: Response, ctx: Context): Awaitable<void> {
    const { status, body } = response;
    applyHeaders(ctx, headersToPassOn(response));
    ctx.status = status;
    if (body && presetType(ctx)?.essence === EVENT_STREAM.essence)
      return ctx.mvc.context.strategies.ReturnValueHandler.handleBody(body, ctx);

    const source = body && openForResponse(ctx, body);
    if (answerIfFresh(ctx)) return undefined;
    return source ? sendStream(ctx, source) : answerEmpty(ctx);
  }
}

function headersToPassOn({ headers, url }: Response): [string, string][] {
  // What `fetch` gives is already decompressed, though its headers still say otherwise.
  const stale = url !== '' && headers.has('content-encoding') ? ['content-encoding', 'content-length'] : [];
  return [...headers].filter(([name]) => !HOP_BY_HOP.test(name) && !stale.includes(name));
}

/** Takes `Headers`, and answers with those and no body. */
export class HeadersHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return hasTag(value, 'Headers');
  }

  handle(headers: Headers, ctx: Context): void {
    applyHeaders(ctx, headers);
    answerEmpty(ctx);
  }
}

/** Takes a `ProblemDetail`. */
export class ProblemDetailHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return value instanceof ProblemDetail;
  }

  handle(problem: ProblemDetail, ctx: Context): Awaitable<void> {
    return writeProblem(ctx, problem);
  }
}
