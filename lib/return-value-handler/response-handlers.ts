import type { Context } from 'koa';
import { answerIfFresh } from '../http/conditional.js';
import { ProblemDetail, writeProblem } from '../http/problem-detail.js';
import { ResponseEntity } from '../http/response-entity.js';
import { answerEmpty, applyHeaders, hasStatus } from '../http/response-state.js';
import { isStreamable } from '../http/stream-source.js';
import { openForResponse, sendStream } from '../http/streamed-body.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { hasTag } from '../support/objects.js';
import type { ReturnValueHandler } from './return-value-handler.js';

/** Takes a `ResponseEntity`. If its ETag or Last-Modified shows that the client is up to date, the answer is 304. */
export class ResponseEntityHandler implements ReturnValueHandler {
  supports(value: unknown): boolean {
    return value instanceof ResponseEntity;
  }

  handle({ status, headers, body }: ResponseEntity, ctx: Context): Awaitable<unknown> {
    applyHeaders(ctx, headers);
    ctx.status = status ?? (hasStatus(ctx) ? ctx.status : 200);
    // A stream would be waited for and read only to be thrown away.
    if (isStreamable(body) && answerIfFresh(ctx)) return openForResponse(ctx, body).close();
    const problem =
      body instanceof ProblemDetail && status !== undefined ? new ProblemDetail(status, body.members) : undefined;
    return andThen(ctx.mvc.context.strategies.ReturnValueHandler.handleBody(problem ?? body, ctx), () =>
      answerIfFresh(ctx),
    );
  }
}

const HOP_BY_HOP = /^(?:connection|keep-alive|transfer-encoding|upgrade|trailer)$/;

/** Takes a web `Response`, such as `fetch` gives, and streams its body. */
export class FetchResponseHandler implements ReturnValueHandler {
  supports(value: unknown): boolean {
    return hasTag(value, 'Response');
  }

  handle({ status, headers, body, url }: Response, ctx: Context): Awaitable<void> {
    // What `fetch` gives is already decompressed, though its headers still say otherwise.
    const stale = (name: string): boolean =>
      url !== '' && headers.has('content-encoding') && /^content-(?:encoding|length)$/.test(name);
    applyHeaders(
      ctx,
      [...headers].filter(([name]) => !HOP_BY_HOP.test(name) && !stale(name)),
    );
    ctx.status = status;
    if (answerIfFresh(ctx)) return body ? openForResponse(ctx, body).close() : undefined;
    return body ? sendStream(ctx, body) : answerEmpty(ctx);
  }
}

/** Takes `Headers`, and answers with those and no body. */
export class HeadersHandler implements ReturnValueHandler {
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
  supports(value: unknown): boolean {
    return value instanceof ProblemDetail;
  }

  handle(problem: ProblemDetail, ctx: Context): void {
    writeProblem(ctx, problem);
  }
}
