import type { TLSSocket } from 'node:tls';
import type { Context } from 'koa';
import { MvcError } from '../../web/errors/mvc-error.js';
import { RequestAbortedError } from '../../web/errors/protocol-errors.js';
import { onResponseClosed } from '../../web/http/connection.js';
import { type MemoryClient, memoryFetch } from '../../web/http/memory/client.js';
import { CALLER, type Caller, callerOf } from './caller.js';

type Exchange = Context['mvc'];

const DEEPEST = 8;
/**
 * A loop that fans out would make millions of requests before it was too deep. So those that may be part of one are
 * counted: those of a route that is already among its own callers, and those deeper than {@link USUAL_DEPTH}.
 */
const MOST_SUSPECTS = 100;
const USUAL_DEPTH = 3;

/** One slash, and nothing that a URL parser would take for a second. */
const PATH = /^\/(?![\t\n\r]*[/\\])/;

/** Headers that say who sent a request and from where. They are always the caller's, so nobody gains by a sub-request. */
const SENDER = /^(?:host|origin|referer|sec-fetch-.*|forwarded|x-forwarded-.*|x-real-ip|.*-(?:client|connecting)-ip)$/;
/** Headers of the connection. A wrong length would let a body pass for a second request. */
const CONNECTION = /^(?::.*|connection|keep-alive|content-length|transfer-encoding|te|trailer|upgrade|expect)$/;
/** Headers about one request's method, body or wanted answer. Any other may hold credentials, and is passed on. */
const ONE_REQUEST = new RegExp(
  '^(?:(?:content|if|access-control-request|sec-websocket)-.*|accept(?:-encoding|-charset)?|range|prefer|last-event-id|' +
    '(?:repr-)?digest|(?:x-)?idempotency-key|x-http-method|x-(?:http-)?method-override)$',
);

// What the sub-requests of one request share.
const families = new WeakMap<Context, Caller['family']>();
const endings = new WeakMap<Exchange, AbortSignal>();

/** `ctx.mvc.fetch`. This module loads on its first use. */
export async function subRequest(ctx: Context, mvc: Exchange, path: string, init: RequestInit = {}): Promise<Response> {
  const origin = URL.parse(mvc.origin)?.origin.match(/^http.*/)?.[0] ?? 'http://localhost';
  const url = typeof path === 'string' && PATH.test(path) ? new URL(origin + path) : undefined;
  if (!url || !PATH.test(url.pathname)) {
    const given = typeof path === 'string' ? JSON.stringify(path) : `the ${typeof path} ${String(path)}`;
    throw new MvcError('INVALID_SUB_REQUEST', `ctx.mvc.fetch takes a path such as /orders/1, not ${given}.`);
  }

  const own = new Headers(init.headers);
  const { routes, family } = descend(ctx, mvc, url);
  const locale = own.has('accept-language') ? undefined : () => mvc.locale();
  const caller: Caller = { routes, family, locale, timeZone: () => mvc.timeZone() };
  const { proxyPrefix } = mvc;
  const client: MemoryClient = {
    listener: (req, res) => void ctx.app.callback()(Object.assign(req, { [CALLER]: caller }), res),
    prepare({ pathname, search }, headers) {
      inheritHeaders(ctx, headers, init.credentials !== 'omit');
      // The path is the one that a client would write, so the proxy's part is played here.
      const isBehindProxy = `${pathname}/`.startsWith(`${proxyPrefix}/`);
      const target = (isBehindProxy ? pathname.slice(proxyPrefix.length) || '/' : pathname) + search;
      return { target, socket: socketOf(ctx, init.credentials !== 'omit') };
    },
    follows: (to) => to.origin === origin,
  };
  // A loop ends the outermost sub-requests, and those within them then lose their client.
  const signals = [endingOf(ctx, mvc), routes.length === 1 ? family.loop.signal : [], init.signal ?? []].flat();
  return memoryFetch(client, url, { ...init, headers: own, signal: AbortSignal.any(signals) });
}

/** Where one more sub-request of this request would stand. It throws if that is in a loop. */
function descend(ctx: Context, mvc: Exchange, { pathname }: URL): Pick<Caller, 'routes' | 'family'> {
  const caller = callerOf(ctx);
  const family = caller?.family ?? families.get(ctx) ?? { loop: new AbortController(), suspects: 0 };
  families.set(ctx, family);
  if (caller && family.loop.signal.aborted) throw new RequestAbortedError();

  const route = mvc.route ?? mvc.handler;
  const routes = [...(caller?.routes ?? []), route];
  if (routes.length > USUAL_DEPTH || caller?.routes.includes(route)) family.suspects++;
  if (routes.length > DEEPEST || family.suspects > MOST_SUSPECTS) {
    const fault = routes.length > DEEPEST ? `are nested more than ${DEEPEST} deep` : 'multiply as in a loop';
    const chain = [...routes.map((step) => (typeof step === 'string' ? step : '(no route)')), pathname].join(' → ');
    family.loop.abort(new MvcError('SUB_REQUEST_LOOP', `The sub-requests of ctx.mvc.fetch ${fault}: ${chain}.`));
  }
  family.loop.signal.throwIfAborted();
  return { routes, family };
}

/** Fires when the caller is over, however it ends. */
function endingOf(ctx: Context, mvc: Exchange): AbortSignal {
  if (!endings.has(mvc)) {
    const closed = new AbortController();
    endings.set(mvc, AbortSignal.any([mvc.signal, closed.signal]));
    onResponseClosed(ctx, () => closed.abort(new RequestAbortedError()));
  }
  return endings.get(mvc)!;
}

function inheritHeaders(ctx: Context, headers: Headers, withCredentials: boolean): void {
  const isOfSender = (name: string): boolean => SENDER.test(name) || name === ctx.app.proxyIpHeader.toLowerCase();
  for (const name of Array.from(headers.keys())) if (isOfSender(name) || CONNECTION.test(name)) headers.delete(name);

  const received = { host: ctx.req.headers[':authority'], ...ctx.req.headers };
  for (const [name, value] of Object.entries(received)) {
    if (value === undefined || CONNECTION.test(name) || ONE_REQUEST.test(name) || headers.has(name)) continue;
    if (withCredentials || isOfSender(name) || name === 'accept-language') headers.set(name, String(value));
  }
}

/** What the application may ask of the caller's connection: the addresses, and the client's certificate. */
function socketOf(ctx: Context, withCredentials: boolean): object {
  const socket = (ctx.req.socket ?? ctx.res.socket ?? {}) as Partial<TLSSocket>;
  const { remoteAddress, remoteFamily, remotePort, localAddress, localPort, encrypted } = socket;
  const certified = withCredentials ? socket : {};
  const tls = encrypted && {
    authorized: certified.authorized ?? false,
    getPeerCertificate: (detailed?: boolean) => certified.getPeerCertificate?.(detailed) ?? {},
    getPeerX509Certificate: () => certified.getPeerX509Certificate?.(),
  };
  const address = (): object => socket.address?.() ?? {};
  return { remoteAddress, remoteFamily, remotePort, localAddress, localPort, address, encrypted, ...tls };
}
