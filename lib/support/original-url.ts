import type { Context } from 'koa';

/** The path and query as the client sent them, before any mount or forward, and without a proxy request's scheme and host. */
export function originalTarget(ctx: Context): string {
  return ctx.originalUrl.replace(/^\w+:\/\/[^/?]*/, '');
}

/** {@link originalTarget} without its query. */
export function originalPath(ctx: Context): string {
  return originalTarget(ctx).split('?', 1)[0]!;
}

/** What `koa-mount` took off the front to leave `path`. Its own `mountPath` has only the innermost prefix. */
export function mountPrefix(ctx: Context, path: string): string {
  const innermost = ctx['mountPath'] as string | undefined;
  if (innermost === undefined) return '';
  const original = originalPath(ctx);
  let prefix = path === '/' ? original : innermost;
  if (original.endsWith(path)) prefix = original.slice(0, original.length - path.length);
  return prefix.replace(/\/$/, '').replace(/^[/\\]+/, '/');
}

/** The path and query that the client asked for, before any mount or forward, on a host that means nothing. */
export function requestedUrl(ctx: Context): URL {
  return new URL(`http://localhost/${originalTarget(ctx).replace(/^\//, '')}`);
}
