import type { Context } from 'koa';
import type { ReturnValueHandler } from 'koa-webmvc';
import type { Pageable } from './pageable.js';

/** One page of a list. Its items become the body, and the rest goes into `Link` and `X-Total-Count`. */
export class Page<T> {
  constructor(
    readonly items: readonly T[],
    readonly pageable: Pageable,
    /** How many items the whole list has. */
    readonly total: number,
  ) {}
}

/** Takes a `Page`. */
export class PageHandler implements ReturnValueHandler {
  supports(value: unknown): boolean {
    return value instanceof Page;
  }

  handle({ items, pageable: { page, size }, total }: Page<unknown>, ctx: Context): unknown {
    const last = Math.max(Math.ceil(total / size) - 1, 0);
    const targets = {
      first: 0,
      ...(page > 0 && { prev: Math.min(page - 1, last) }),
      ...(page < last && { next: page + 1 }),
      last,
    };
    const links = Object.entries(targets).map(([rel, target]) => `<${urlOf(ctx, target, size)}>; rel="${rel}"`);
    ctx.append('Link', links.join(', '));
    ctx.set('X-Total-Count', String(total));
    // The rest of the chain negotiates the media type and writes the items.
    return ctx.mvc.context.strategies.ReturnValueHandler.handleBody(items, ctx);
  }
}

/** This request's path and query, for another page. The other parameters stay as sent: `,` and `%2C` differ. */
function urlOf(ctx: Context, page: number, size: number): string {
  const isPaging = (pair: string): boolean => ['page', 'size'].some((name) => new URLSearchParams(pair).has(name));
  const kept = ctx.querystring.split('&').filter((pair) => pair !== '' && !isPaging(pair));
  // Two leading slashes would name another host.
  const path = (ctx.mvc.basePath + ctx.path).replace(/^\/+/, '/');
  const url = `${path}?${[...kept, `page=${page}`, `size=${size}`].join('&')}`;
  return url.replace(/[^!-~]+|["<>\\]/g, encodeURIComponent);
}
