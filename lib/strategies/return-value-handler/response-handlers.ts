import type { Context } from 'koa';
import { ProblemDetail, ResponseEntity, type ReturnValueHandler } from '../../api.js';
import { answerEmpty, applyHeaders, intendedStatus, writeProblem } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { hasTag } from '../../support/objects.js';
import { afterWrite } from './body-handler.js';

/** Takes a `ResponseEntity`. If its ETag or Last-Modified shows that the client is up to date, the answer is 304. */
export class ResponseEntityHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return value instanceof ResponseEntity;
  }

  handle(entity: ResponseEntity, ctx: Context): Awaitable<unknown> {
    return andThen(andThen(entity.body, write, entity, ctx), afterWrite, ctx);
  }
}

function write(body: unknown, given: ResponseEntity, ctx: Context): Awaitable<void> {
  const entity = given.needsBody && (body === undefined || body === null) ? ResponseEntity.notFound() : given;
  const { status } = entity;
  applyHeaders(ctx, entity.headerEntries());
  ctx.status = status ?? intendedStatus(ctx);
  const restated = body instanceof ProblemDetail && status !== undefined && status !== body.status;
  return ctx.mvc.context.strategies.ReturnValueHandler.handleBody(
    restated ? new ProblemDetail(status, body.members) : body,
    ctx,
  );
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
