import { isUtf8 } from 'node:buffer';
import type { Context } from 'koa';
import { commaList, percentEncode } from '../../support/text.js';
import type { Settings } from '../config/settings.js';

/** The headers that `proxy.trustedHeaders` names, in lower case. */
export type TrustedHeaders = readonly string[];

/** Koa reads the last two whenever `app.proxy` is set, so naming them changes nothing. */
const KNOWN = ['forwarded', 'x-forwarded-port', 'x-forwarded-prefix', 'x-forwarded-host', 'x-forwarded-proto'];

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;
/** Segments that are neither empty nor dots, so that no browser takes the path for a host or climbs out of it. */
const PREFIX = /^(?:\/(?!(?:\.|%2e){1,2}(?:\/|$))(?:[\w.~!$&*+=:@-]|%[\da-f]{2})+)*$/i;
/** One `name=value` of `Forwarded`, or the comma that ends a proxy's entry. */
const PAIR = /([^\s;,="]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^\s;,]*)))?|,/g;

export function readTrustedHeaders(settings: Settings): TrustedHeaders {
  const parse = (text: string): string[] | undefined => {
    const names = commaList(text.toLowerCase());
    return names.every((name) => KNOWN.includes(name)) ? names : undefined;
  };
  return settings.parse('proxy.trustedHeaders', 'any of Forwarded, X-Forwarded-Port, X-Forwarded-Prefix', parse) ?? [];
}

/** The path that the proxies took off the front. Empty if that is not known, or is not a plain path. */
export function forwardedPrefix(ctx: Context, trusted: TrustedHeaders): string {
  if (trusted.length === 0) return '';
  // Traefik sends the prefix decoded. Node reads a header's bytes as Latin-1, also where they are UTF-8.
  const sent = read(ctx, trusted, 'x-forwarded-prefix');
  const bytes = Buffer.from(sent, 'latin1');
  const text = /[\u0100-\uffff]/.test(sent) || !isUtf8(bytes) ? sent : bytes.toString();
  const prefixes = commaList(text).map((prefix) =>
    percentEncode(prefix.replace(/\/$/, ''), /[ '()[\]{}|^\x80-\u{10ffff}]+/gu),
  );
  return prefixes.every((prefix) => PREFIX.test(prefix)) ? prefixes.join('') : '';
}

/** The scheme, host and port that the client used. A forwarded value that is not well-formed is ignored. */
export function requestOrigin(ctx: Context, trusted: TrustedHeaders): string {
  if (trusted.length === 0) return `${asHttp(ctx.protocol)}://${ctx.host}`;
  const { proto = '', host = '' } = firstEntry(read(ctx, trusted, 'forwarded'));
  const protocol = asHttp(/^(?:http|ws)s?$/i.test(proto) ? proto : ctx.protocol);
  if (HOST.test(host) && URL.canParse(`http://${host}`)) return `${protocol}://${host}`;
  const [port = ''] = commaList(read(ctx, trusted, 'x-forwarded-port'));
  const isPort = /^[1-9]\d{0,4}$/.test(port) && Number(port) < 2 ** 16;
  return `${protocol}://${isPort ? `${ctx.host.replace(/:\d*$/, '')}:${port}` : ctx.host}`;
}

/** Traefik names the protocol of a WebSocket handshake `ws` or `wss`. The page's origin has `http` or `https`. */
function asHttp(protocol: string): string {
  return protocol.toLowerCase().replace(/^ws(?=s?$)/, 'http');
}

function read(ctx: Context, trusted: TrustedHeaders, name: string): string {
  return ctx.app.proxy && trusted.includes(name) ? ctx.get(name) : '';
}

/** The entry of the proxy that is nearest to the client. */
function firstEntry(header: string): { proto?: string; host?: string } {
  const entry: { proto?: string; host?: string } = {};
  for (const [, name, quoted, bare] of header.matchAll(PAIR)) {
    if (name === undefined) break;
    const key = name.toLowerCase();
    if (key === 'proto' || key === 'host') entry[key] ??= quoted?.replace(/\\(.)/g, '$1') ?? bare;
  }
  return entry;
}
