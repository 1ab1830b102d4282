import type { Context } from 'koa';
import { type Model, ModelAndView, ModelAttribute, type ReturnValueHandler, type View } from '../../api.js';
import { answerEmpty, hasBody, hasStatus } from '../../toolkit.js';
import type { Awaitable } from '../../support/awaitable.js';
import { hasMethod, isPlainObject } from '../../support/objects.js';
import { isUrlValue } from '../../support/url-text.js';

async function useView(view: string | View | undefined, ctx: Context): Promise<void> {
  const { mvc } = ctx;
  mvc.view = view ?? (await mvc.context.strategies.ViewNameTranslator.getViewName(ctx));
}

/** Takes a `ModelAndView`, from any handler. With a redirect, the simple values of its model go into the URL. */
export class ModelAndViewHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(value: unknown): boolean {
    return value instanceof ModelAndView;
  }

  handle({ view, model, status }: ModelAndView, ctx: Context): Awaitable<void> {
    ctx.mvc.model.addAll(model);
    if (typeof view === 'string' && view.startsWith('redirect:')) {
      for (const [name, value] of model) {
        if (isUrlValue(value)) ctx.mvc.redirectAttributes.set(name, value);
      }
    }
    if (status !== undefined) ctx.status = status;
    return useView(view, ctx);
  }
}

/** Puts what a mapped `@ModelAttribute` method returns into the model. The view's name comes from the path. */
export class ModelAttributeHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

  supports(_value: unknown, ctx: Context): boolean {
    return !ctx.mvc.writesBody && attributeName(ctx) !== undefined;
  }

  handle(value: unknown, ctx: Context): Awaitable<void> {
    ctx.mvc.model.set(attributeName(ctx)!, value);
    return useView(undefined, ctx);
  }
}

function attributeName({ mvc }: Context): string | undefined {
  return ModelAttribute.of(mvc.handlerMethod?.ownMarkers)?.name;
}

/** Takes a `@Controller` handler's view, view name, model, or nothing. Without a view, its name comes from the path. */
export class ViewHandler implements ReturnValueHandler {
  readonly skipsPlainData = true;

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
    if (value) {
      ctx.mvc.model.addAll(value as Model);
      return useView(ctx.mvc.view, ctx);
    }
    // A handler that returns nothing may have answered by itself.
    if (hasBody(ctx) || ctx.mvc.view !== undefined) return undefined;
    return hasStatus(ctx) ? answerEmpty(ctx) : useView(undefined, ctx);
  }
}
