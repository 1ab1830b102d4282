import type { Context } from 'koa';
import { MvcError, type View, type ViewResolver } from '../../api.js';
import { answerEmpty, expandTemplate } from '../../toolkit.js';
import { quote } from '../../support/text.js';
import { isUrlValue } from '../../support/url-text.js';

/**
 * Resolves `redirect:target` and `forward:path`. A `{variable}` is filled, encoded, from a redirect's attributes or
 * else the path variables. A redirect is a 302, unless the handler has set another 3xx status.
 */
export class RedirectViewResolver implements ViewResolver {
  resolveViewName(name: string): View | undefined {
    const [, prefix, target = ''] = /^(redirect|forward):\s*(.*)$/s.exec(name) ?? [];
    if (prefix === undefined) return undefined;
    const follow = prefix === 'redirect' ? redirect : forward;
    return { render: (_model, ctx) => follow(target, ctx) };
  }

  locationsOf(): string[] {
    return [];
  }
}

function redirect(target: string, ctx: Context): void {
  const { mvc } = ctx;
  for (const [name, value] of mvc.redirectAttributes) {
    if (isUrlValue(value)) continue;
    throw new MvcError('INVALID_LINK', `The redirect attribute ${quote(name)} cannot stand in a URL. Use flash().`);
  }
  const url = expandTemplate(target, Object.fromEntries(mvc.redirectAttributes), mvc.variables);
  ctx.set('Location', url.startsWith('/') ? mvc.basePath + url : url);
  answerEmpty(ctx, ctx.status >= 300 && ctx.status < 400 ? ctx.status : 302);
}

function forward(target: string, { mvc }: Context): Promise<void> {
  const path = expandTemplate(target, {}, mvc.variables);
  if (URL.canParse(path)) {
    throw new MvcError('INVALID_LINK', `A forward takes a path of this dispatcher, not ${quote(target)}.`);
  }
  const here = `http://localhost${mvc.path.raw.replace(/^\/*/, '/')}`;
  const { pathname, search } = new URL(path, here);
  return mvc.forward(pathname + search);
}
