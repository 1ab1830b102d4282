import type { Context } from 'koa';
import { type HandlerMethod, Model, SessionAttributes, type StrategyContext } from '../../api.js';
import type { Invoker } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { attributeMethods, runAttributeMethod } from './attribute-methods.js';
import { Conversation } from './conversation.js';

export type Step = (ctx: Context) => Awaitable<unknown>;

/**
 * What runs before a handler and after its result, to fill and keep its model. Both are empty for most REST handlers.
 * The first to set a name wins: flash attributes, then session attributes, then `@ModelAttribute` methods.
 */
export function compileModelSteps(
  handler: HandlerMethod,
  { strategies }: StrategyContext,
  invokerOf: (method: HandlerMethod) => Invoker,
): { before: Step[]; after: Step[] } {
  const before: Step[] = [];
  const after: Step[] = [];
  const methods = attributeMethods(handler.controller);

  if (!handler.writesBody || [handler, ...methods].some(readsModel)) before.push((ctx) => ctx.mvc.takeFlash());

  const kept = SessionAttributes.all(handler).flat();
  if (kept.length > 0) {
    const conversation = new Conversation(kept, strategies.SessionAttributeStore);
    before.push((ctx) => conversation.resume(ctx));
    after.push((ctx) => conversation.keep(ctx));
  }

  for (const method of methods) before.push(runAttributeMethod(method, invokerOf(method)));
  return { before, after };
}

function readsModel({ parameters }: HandlerMethod): boolean {
  return parameters.some(({ type, kind }) => type === Model || kind === 'ModelAttribute');
}
