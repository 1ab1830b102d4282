import type { Context } from 'koa';
import { reportError, suppress } from '../errors/thrown.js';
import { isAnswered, resetResponse } from '../http/response-state.js';
import { Composite, type Strategy } from '../strategy.js';
import { nameOf } from '../support/objects.js';
import { renderView } from '../view-resolver/render-view.js';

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
    for (const resolver of this.members) {
      try {
        if (!(await answer(resolver, error, ctx))) continue;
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

async function answer(resolver: HandlerExceptionResolver, error: Error, ctx: Context): Promise<boolean> {
  const result = await resolver.resolveException(error, ctx);
  if (result && result !== true) await ctx.mvc.context.strategies.ReturnValueHandler.handle(result, ctx);
  else if (!result && !isAnswered(ctx) && ctx.mvc.view === undefined) return false;
  await renderView(ctx);
  return true;
}

/** Forgets all that the failed handler had prepared for its own response. */
export function startOver(ctx: Context): void {
  const { mvc } = ctx;
  resetResponse(ctx);
  Object.assign(mvc, { view: undefined, produces: undefined, handlerMethod: undefined, writesBody: true });
  if (!mvc.hasPage) return;
  for (const attributes of [mvc.model, mvc.redirectAttributes, mvc.redirectAttributes.flashAttributes])
    attributes.clear();
}
