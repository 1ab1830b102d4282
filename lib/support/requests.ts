import type { Context } from 'koa';

export function isRead(ctx: Context): boolean {
  return ctx.req.method === 'GET' || ctx.req.method === 'HEAD';
}

export function responseHeader(ctx: Context, name: string): string | undefined {
  return ctx.res.getHeader(name)?.toString();
}

export function isPreflight(ctx: Context): boolean {
  const { method, headers } = ctx.req;
  return method === 'OPTIONS' && Boolean(headers.origin) && headers['access-control-request-method'] !== undefined;
}
