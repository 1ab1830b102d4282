import type { Context } from 'koa';
import { answerEmpty } from '../http/response-state.js';
import type { View } from '../model/model.js';
import { expandTemplate } from '../path/uri.js';
import type { ViewResolver } from './view-resolver.js';

/**
 * Resolves `redirect:target` and `forward:path`. A `{variable}` is filled, encoded, from the redirect attributes or
 * else the path variables. A redirect is a 302, unless the handler has set another 3xx status.
 */
export class RedirectViewResolver implements ViewResolver {
  resolveViewName(name: string): View | undefined {
    const [, prefix, target = ''] = /^(redirect|forward):\s*(.*)$/s.exec(name) ?? [];
    return prefix === undefined
      ? undefined
      : { render: (_model, ctx) => (prefix === 'redirect' ? redirect : forward)(target, ctx) };
  }

  locationsOf(): string[] {
    return [];
  }
}

function redirect(target: string, ctx: Context): void {
  const { mvc } = ctx;
  const url = expandTemplate(target, Object.fromEntries(mvc.redirectAttributes), mvc.variables);
  ctx.set('Location', url.startsWith('/') ? mvc.basePath + url : url);
  answerEmpty(ctx, ctx.status >= 300 && ctx.status < 400 ? ctx.status : 302);
}

function forward(target: string, ctx: Context): Promise<void> {
  const { pathname, search } = new URL(
    expandTemplate(target, {}, ctx.mvc.variables),
    `http://localhost${ctx.mvc.path.raw.replace(/^\/*/, '/')}`,
  );
  return ctx.mvc.forward(pathname + search);
}
