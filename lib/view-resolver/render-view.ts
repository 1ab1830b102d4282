import type { Context } from 'koa';
import { answerEmpty, hasBody, hasStatus } from '../http/response-state.js';
import type { Awaitable } from '../support/awaitable.js';

/** Renders `ctx.mvc.view`, if there is one, and keeps the flash attributes if the answer is a redirect. */
export function renderView(ctx: Context): Awaitable<void> {
  return ctx.mvc.view === undefined && !ctx.mvc.hasPage ? undefined : render(ctx);
}

async function render(ctx: Context): Promise<void> {
  const { mvc } = ctx;
  const { strategies } = mvc.context;
  if (mvc.view !== undefined) {
    if (typeof mvc.view === 'string') mvc.trace?.(undefined, `rendering the view ${mvc.view}`);
    await mvc.takeFlash();
    const view = typeof mvc.view === 'string' ? await strategies.ViewResolver.resolveViewName(mvc.view, ctx) : mvc.view;
    if (view.mediaType) ctx.type = view.mediaType;
    await view.render(Object.fromEntries(mvc.model), ctx);
    if (!hasBody(ctx) && hasStatus(ctx)) answerEmpty(ctx);
  }

  const flash = mvc.redirectAttributes.flashAttributes;
  const location = ctx.res.getHeader('Location');
  if (flash.size === 0 || location === undefined) return;
  const here = `http://localhost${ctx.originalUrl.replace(/^\w+:\/\/[^/]*/, '')}`;
  await strategies.FlashMapManager.save(ctx, Object.fromEntries(flash), new URL(String(location), here));
  flash.clear();
}
