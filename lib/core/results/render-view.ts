import type { Context } from 'koa';
import { requestedUrl } from '../../support/original-url.js';
import { encodeText } from '../../web/http/charset.js';
import { MediaType } from '../../web/http/media-type.js';
import { answerEmpty, hasBody, hasStatus, presetType } from '../../web/http/response-state.js';
import type { View } from '../model/model.js';
import { namedType } from './named-type.js';

/** Renders `ctx.mvc.view`, if there is one and that has yet to be done, and keeps the flash attributes if the answer is a redirect. */
export async function renderView(ctx: Context): Promise<void> {
  const { mvc } = ctx;
  if (mvc.view !== undefined && !mvc.viewRendered) await render(mvc.view, ctx);
  if (mvc.hasPage) await saveFlash(ctx);
}

async function render(named: string | View, ctx: Context): Promise<void> {
  const { mvc } = ctx;
  mvc.viewRendered = true;
  if (typeof named === 'string') mvc.trace?.(undefined, `rendering the view ${named}`);
  await mvc.takeFlash();
  const view =
    typeof named === 'string' ? await mvc.context.strategies.ViewResolver.resolveViewName(named, ctx) : named;
  if (view.mediaType && !presetType(ctx)) ctx.type = contentType(view.mediaType, ctx);
  const text = await view.render(Object.fromEntries(mvc.model), ctx);
  if (typeof text === 'string' && !hasBody(ctx)) ctx.body = text;
  if (typeof ctx.body === 'string') encodeBody(ctx.body, ctx);
  // Koa would send the status's name as the body.
  if (!hasBody(ctx) && hasStatus(ctx)) answerEmpty(ctx);
}

/** The view's own type, unless the mapping `produces` it in another charset, or only other types, such as a feed's. */
function contentType(own: string, ctx: Context): string {
  const { produces } = ctx.mvc;
  if (!produces) return own;
  const produced = produces.find((type) => type.includes(MediaType.of(own)));
  if (!produced) return namedType(ctx)?.toString() ?? own;
  return produced.concrete && produced.charset ? produced.toString() : own;
}

/** Koa sends text as UTF-8, whatever charset the Content-Type names. */
function encodeBody(text: string, ctx: Context): void {
  const encoded = encodeText(text, presetType(ctx)?.charset);
  if (encoded !== text) ctx.body = encoded;
}

/** The flash attributes that each request has saved. A handler that forwarded shares them, and would save them again. */
const savedFlashes = new WeakMap<Context, ReadonlyMap<string, unknown>>();

async function saveFlash(ctx: Context): Promise<void> {
  const { flashAttributes } = ctx.mvc.redirectAttributes;
  const location = ctx.res.getHeader('Location');
  if (flashAttributes.size === 0 || location === undefined) return;
  const saved = savedFlashes.get(ctx);
  const unsaved = [...flashAttributes].filter(
    ([name, value]) => !saved?.has(name) || !Object.is(saved.get(name), value),
  );
  if (unsaved.length === 0) return;
  const target = new URL(String(location), requestedUrl(ctx));
  await ctx.mvc.context.strategies.FlashMapManager.save(ctx, Object.fromEntries(unsaved), target);
  savedFlashes.set(ctx, new Map(flashAttributes));
}
