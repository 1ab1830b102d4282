import type { Context } from 'koa';
import type { HandlerMethod } from '../controller/handler-method.js';
import { ModelAttributeMethod, RequestMapping, SessionAttributes } from '../controller/markers.js';
import { Model } from '../model/model.js';
import type { StrategyContext } from '../strategy-context.js';
import { andThen, type Awaitable, mapInTurn } from '../support/awaitable.js';
import { isPlainObject } from '../support/objects.js';
import type { Invoker } from './invoker.js';

export type Step = (ctx: Context) => Awaitable<unknown>;

/** What runs before a handler and after its result, to fill and keep its model. Both are empty for most REST handlers. */
export function compileModelSteps(
  handler: HandlerMethod,
  { strategies }: StrategyContext,
  invokerOf: (method: HandlerMethod) => Invoker,
): { before: Step[]; after: Step[] } {
  const [before, after]: [Step[], Step[]] = [[], []];
  const store = strategies.SessionAttributeStore;
  const kept = SessionAttributes.all(handler).flat();

  if (!handler.writesBody || handler.parameters.some(({ type, kind }) => type === Model || kind === 'ModelAttribute')) {
    before.push((ctx) => ctx.mvc.takeFlash());
  }
  if (kept.length > 0) {
    before.push((ctx) => {
      ctx.set('Cache-Control', 'no-store');
      return mapInTurn(kept, (name) =>
        andThen(
          store.retrieve(ctx, name),
          (value) => value === undefined || ctx.mvc.model.addMissing({ [name]: value }),
        ),
      );
    });
    after.push((ctx) => {
      const { model, sessionStatus, bindingResults } = ctx.mvc;
      return mapInTurn(kept, (name) => {
        if (sessionStatus.complete) return store.remove(ctx, name);
        // What failed its checks goes back to the form, but does not replace what is kept.
        return model.has(name) && !bindingResults.get(name)?.hasErrors()
          ? store.store(ctx, name, model.get(name))
          : undefined;
      });
    });
  }
  for (const method of attributeMethods(handler)) before.push(attributeStep(method, invokerOf(method)));
  return { before, after };
}

/** Advice's first, then the controller's, except that one which takes an attribute waits for the one that makes it. */
function attributeMethods({ controller }: HandlerMethod): HandlerMethod[] {
  const waiting = [...controller.advice, controller].flatMap(attributeMethodsOf);
  const ordered: HandlerMethod[] = [];
  const needs = (method: HandlerMethod, other: HandlerMethod): boolean =>
    other !== method &&
    method.parameters.some(({ kind, name }) => kind === 'ModelAttribute' && name === attributeName(other));
  while (waiting.length > 0) {
    const ready = waiting.findIndex((method) => !waiting.some((other) => needs(method, other)));
    ordered.push(...waiting.splice(Math.max(ready, 0), 1));
  }
  return ordered;
}

function attributeMethodsOf(controller: HandlerMethod['controller']): readonly HandlerMethod[] {
  return controller.methodsWith(ModelAttributeMethod).filter((method) => !RequestMapping.of(method.ownMarkers));
}

function attributeName(method: HandlerMethod): string | undefined {
  return ModelAttributeMethod.of(method.ownMarkers)?.name;
}

function attributeStep(method: HandlerMethod, invoke: Invoker): Step {
  const name = attributeName(method);
  return (ctx) => {
    const { model } = ctx.mvc;
    if (name !== undefined && model.has(name)) return undefined;
    return andThen(invoke(ctx), (value) => {
      if (name === undefined) return isPlainObject(value) ? model.addMissing(value) : undefined;
      return value === undefined ? undefined : model.set(name, value);
    });
  };
}
