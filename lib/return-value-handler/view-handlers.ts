import type { Context } from 'koa';
import { ModelAttributeMethod } from '../controller/markers.js';
import { answerEmpty, hasBody, hasStatus } from '../http/response-state.js';
import { type Model, ModelAndView, type View } from '../model/model.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import { hasMethod, isPlainObject } from '../support/objects.js';
import type { ReturnValueHandler } from './return-value-handler.js';

function useView(view: string | View | undefined, ctx: Context): Awaitable<void> {
  const { mvc } = ctx;
  return andThen(
    view ?? mvc.context.strategies.ViewNameTranslator.getViewName(ctx),
    (chosen) => void (mvc.view = chosen),
  );
}

/** Takes a `ModelAndView`, from any handler. With a redirect, its model becomes the redirect's attributes. */
export class ModelAndViewHandler implements ReturnValueHandler {
  supports(value: unknown): boolean {
    return value instanceof ModelAndView;
  }

  handle({ view, model, status }: ModelAndView, ctx: Context): Awaitable<void> {
    const redirects = typeof view === 'string' && view.startsWith('redirect:');
    (redirects ? ctx.mvc.redirectAttributes : ctx.mvc.model).addAll(model);
    if (status !== undefined) ctx.status = status;
    return useView(view, ctx);
  }
}

/** Puts what a mapped `@ModelAttribute` method returns into the model. The view's name comes from the path. */
export class ModelAttributeHandler implements ReturnValueHandler {
  supports(_value: unknown, { mvc }: Context): boolean {
    return !mvc.writesBody && ModelAttributeMethod.of(mvc.handlerMethod?.ownMarkers)?.name !== undefined;
  }

  handle(value: unknown, ctx: Context): Awaitable<void> {
    ctx.mvc.model.set(ModelAttributeMethod.of(ctx.mvc.handlerMethod?.ownMarkers)!.name!, value);
    return useView(undefined, ctx);
  }
}

/** Takes a `@Controller` handler's view, view name, model, or nothing. Without a view, its name comes from the path. */
export class ViewHandler implements ReturnValueHandler {
  supports(value: unknown, { mvc }: Context): boolean {
    if (mvc.writesBody) return false;
    return (
      value === undefined ||
      value === null ||
      typeof value === 'string' ||
      value instanceof Map ||
      isPlainObject(value) ||
      hasMethod(value, 'render')
    );
  }

  handle(value: string | View | Model | Record<string, unknown> | null | undefined, ctx: Context): Awaitable<void> {
    if (typeof value === 'string' || hasMethod(value, 'render')) return useView(value as string | View, ctx);
    if (value) ctx.mvc.model.addAll(value as Model);
    else if (hasBody(ctx) || ctx.mvc.view !== undefined) return undefined;
    else if (hasStatus(ctx)) return answerEmpty(ctx);
    return useView(undefined, ctx);
  }
}
