import type { Context } from 'koa';

/** The path and query that reached Koa, without the scheme and host that a request to a proxy has. */
function receivedTarget(ctx: Context): string {
  const url = ctx.originalUrl;
  return url.startsWith('/') ? url : url.replace(/^\w+:\/\/[^/?]*/, '');
}

function withoutQuery(target: string): string {
  const mark = target.indexOf('?');
  return mark === -1 ? target : target.slice(0, mark);
}

/** The path and query as the client sent them, before a trusted proxy, a mount or a forward changed them. */
export function originalTarget(ctx: Context): string {
  return ((ctx as { mvc?: { proxyPrefix: string } }).mvc?.proxyPrefix ?? '') + receivedTarget(ctx);
}

/** {@link originalTarget} without its query. */
export function originalPath(ctx: Context): string {
  return withoutQuery(originalTarget(ctx));
}

/** What `koa-mount` took off the front to leave `path`. Its own `mountPath` has only the innermost prefix. */
export function mountPrefix(ctx: Context, path: string): string {
  const innermost = ctx['mountPath'] as string | undefined;
  if (innermost === undefined) return '';
  const original = withoutQuery(receivedTarget(ctx));
  let prefix = path === '/' ? original : innermost;
  if (original.endsWith(path)) prefix = original.slice(0, original.length - path.length);
  return prefix.replace(/\/$/, '').replace(/^[/\\]+/, '/');
}

/** {@link originalTarget}, on a host that means nothing. */
export function requestedUrl(ctx: Context): URL {
  return new URL(`http://localhost/${originalTarget(ctx).replace(/^\//, '')}`);
}
