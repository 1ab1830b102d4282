import type { Context } from 'koa';
import { isPromise } from '../../support/awaitable.js';
import { nameOf } from '../../support/objects.js';
import { MvcError } from '../../web/errors/mvc-error.js';
import { reportError, suppress } from '../../web/errors/thrown.js';
import { isAnswered, resetResponse } from '../../web/http/response-state.js';
import { resultOf } from '../results/middleware-result.js';
import { renderView } from '../results/render-view.js';
import { Composite, type Strategy } from './strategy.js';

/** Turns an error into a response. */
export interface HandlerExceptionResolver extends Strategy {
  /**
   * Takes the error by returning `true` after answering on `ctx`, or by returning a result such as a `ResponseEntity`,
   * `ProblemDetail` or `ModelAndView`. `undefined` or `false`, with nothing answered, leaves it to the next resolver.
   */
  resolveException(error: Error, ctx: Context): unknown;
}

export class HandlerExceptionResolvers extends Composite<HandlerExceptionResolver> {
  /** Whether a resolver answered. One that fails itself is passed over, so that it cannot hide the first error. */
  async resolveException(error: Error, ctx: Context): Promise<boolean> {
    const failures: unknown[] = [];
    startOver(ctx);
    for (const resolver of this.members) {
      try {
        const returned = resolver.resolveException(error, ctx);
        if (!(await answer(isPromise(returned) ? await returned : returned, resolver, ctx))) continue;
        ctx.mvc.trace?.(undefined, `${error.name} resolved by ${nameOf(resolver)}`);
        for (const failure of failures) reportError(ctx, failure);
        return true;
      } catch (failure) {
        if (failure !== error) failures.push(failure);
        if (ctx.res.headersSent) break;
        startOver(ctx);
      }
    }
    for (const failure of failures) suppress(error, failure);
    return false;
  }
}

async function answer(returned: unknown, resolver: HandlerExceptionResolver, ctx: Context): Promise<boolean> {
  const { mvc } = ctx;
  if (!isAnswered(ctx) && mvc.view === undefined) {
    if (!returned) return false;
    if (returned === true)
      throw new MvcError('UNHANDLED_RESULT', `${nameOf(resolver)} returned true, and did not answer.`);
  }
  const result = returned && returned !== true ? resultOf(returned, ctx) : undefined;
  await mvc.context.strategies.ReturnValueHandler.handleAny(result, ctx);
  await renderView(ctx);
  return true;
}

/** Forgets all that the failed handler had prepared for its own response. */
function startOver(ctx: Context): void {
  const { mvc } = ctx;
  resetResponse(ctx);
  mvc.view = mvc.produces = mvc.handlerMethod = undefined;
  mvc.writesBody = true;
  mvc.viewRendered = false;
  if (!mvc.hasPage) return;
  mvc.model.clear();
  mvc.redirectAttributes.clear();
  mvc.redirectAttributes.flashAttributes.clear();
}
