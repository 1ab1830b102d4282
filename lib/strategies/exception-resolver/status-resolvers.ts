import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import {
  DefinedError,
  type HandlerExceptionResolver,
  type ModelAndView,
  ModelAndViewError,
  MvcError,
  ProblemDetail,
  ResponseStatus,
} from '../../api.js';
import { writeProblem } from '../../toolkit.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { causeChain, isPlainObject } from '../../support/objects.js';

/** Renders the view that a `ModelAndViewError` carries. */
export class ModelAndViewErrorResolver implements HandlerExceptionResolver {
  resolveException(error: Error, ctx: Context): ModelAndView | undefined {
    if (!(error instanceof ModelAndViewError)) return undefined;
    ctx.status = 500;
    return error.modelAndView;
  }
}

/** Answers with a problem document for an error class with `@ResponseStatus`, also as a cause, and for a 4xx from `ctx.throw`. */
export class ResponseStatusResolver implements HandlerExceptionResolver {
  resolveException(error: Error, ctx: Context): Awaitable<boolean> {
    if (isClientError(error) && !ResponseStatus.of(error)) {
      const { status, expose, message, headers } = error;
      if (isPlainObject(headers)) ctx.set(headers as Record<string, string>);
      const detail = expose && message !== STATUS_CODES[status] ? message : undefined;
      return answer(ctx, new ProblemDetail(status, { detail }));
    }
    if (error instanceof DefinedError) return false;
    const marked = ResponseStatus.of(causeChain(error).find((link) => ResponseStatus.of(link)));
    return marked !== undefined && answer(ctx, new ProblemDetail(marked.status, { detail: marked.reason }));
  }
}

/** A 4xx from `ctx.throw`. `expose` tells it from the error of an HTTP client, whose status is another server's. */
function isClientError(error: Error): error is Error & { status: number; expose: boolean; headers?: unknown } {
  const { status, expose } = error as { status?: unknown; expose?: unknown };
  if (typeof status !== 'number' || typeof expose !== 'boolean' || error instanceof MvcError) return false;
  return status >= 400 && status < 500;
}

/** Answers an `MvcError` with a problem document that has its code. One that is not exposed also goes to Koa's `error` event. */
export class MvcErrorResolver implements HandlerExceptionResolver {
  resolveException(error: Error, ctx: Context): Awaitable<boolean> {
    return error instanceof MvcError && answer(ctx, error);
  }
}

function answer(ctx: Context, problem: ProblemDetail | MvcError): Awaitable<boolean> {
  return andThen(writeProblem(ctx, problem), () => true);
}
