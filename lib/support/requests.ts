import { isUtf8 } from 'node:buffer';
import type { Context } from 'koa';
import { own } from './objects.js';

export function isRead(ctx: Context): boolean {
  return ctx.req.method === 'GET' || ctx.req.method === 'HEAD';
}

/** A request header, by its name in lower case. HTTP/2 sends `Host` as `:authority`. */
export function requestHeader({ req: { headers } }: Context, name: string): string | undefined {
  return (own(headers, name) ?? (name === 'host' ? headers[':authority'] : undefined))?.toString();
}

export function responseHeader(ctx: Context, name: string): string | undefined {
  return ctx.res.getHeader(name)?.toString();
}

export function isPreflight(ctx: Context): boolean {
  const { method, headers } = ctx.req;
  return method === 'OPTIONS' && Boolean(headers.origin) && headers['access-control-request-method'] !== undefined;
}

/**
 * Calls `listener` just before the response's headers are sent, when all middleware has had its say.
 * @param always Whether to call it even if code that writes the response itself passes headers to `writeHead`.
 */
export function beforeHeaders({ res }: Context, listener: () => void, always = false): void {
  const writeHead = res.writeHead.bind(res) as (...args: unknown[]) => typeof res;
  res.writeHead = (...args: unknown[]) => {
    if (!res.headersSent && (always || !args.some((argument) => typeof argument === 'object'))) listener();
    return writeHead(...args);
  };
}

/** Node reads headers as Latin-1, but browsers send cookies and `Last-Event-ID` as UTF-8. Bytes that are not UTF-8 stay Latin-1. */
export function headerText(header: string): string {
  // A character beyond one byte shows that middleware has decoded it already.
  if (!/[\x80-\xff]/.test(header) || /[\u0100-\uffff]/.test(header)) return header;
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : header;
}
