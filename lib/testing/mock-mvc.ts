import { AsyncResource } from 'node:async_hooks';
import { isIP } from 'node:net';
import Koa from 'koa';
import { HandlerMethod, type View } from 'koa-webmvc';
import { fetchInMemory } from 'koa-webmvc/toolkit';
import { CookieJar } from './cookie-jar.js';

const ORIGIN = 'http://localhost';
/** Requests are served in the async context in which this module loaded, so no test's `AsyncLocalStorage` reaches them. */
const OUTSIDE = new AsyncResource('koa-webmvc');

/** One visitor of an application. */
export interface MockMvc {
  /** As the global `fetch`. A URL may be relative, cookies are kept, and the response says how it was made. */
  readonly fetch: (input: string | URL | Request, init?: RequestInit) => Promise<MockResponse>;
}

export interface MockOptions {
  /** The visitor's IP address. Default: 127.0.0.1. */
  readonly address?: string;
}

export interface MockResponse extends Response {
  readonly mvc: MockOutcome;
}

/** How a response was made. A request that reached no dispatcher has only the empty `model` and `flash`. */
export interface MockOutcome {
  /** A controller method's name, such as `Books.show`. Any other handler is given as it is. */
  readonly handler: unknown;
  /** The pattern that matched, such as `/books/{id}`. */
  readonly pattern: string | undefined;
  /** The view's name, or the view. */
  readonly view: string | View | undefined;
  readonly model: Record<string, unknown>;
  /** The flash attributes that were left for the redirect's target. */
  readonly flash: Record<string, unknown>;
  /** What was thrown, even if an exception handler took it. For a stream, read it after the body. */
  readonly error: Error | undefined;
}

// oxlint-disable-next-line typescript/no-explicit-any -- an application's own state and context types must fit
export type MockTarget = Koa<any, any> | Koa.Middleware;

/** Serves a Koa application, or a dispatcher alone, without a port. There is nothing to close. */
export function mockMvc(target: MockTarget, options: MockOptions): MockMvc;
// Last, so that `apps.map(mockMvc)` compiles.
export function mockMvc(target: MockTarget): MockMvc;
export function mockMvc(target: MockTarget, options: MockOptions = {}): MockMvc {
  if (typeof target !== 'function' && typeof target?.callback !== 'function') {
    throw new TypeError('mockMvc takes a Koa application or a dispatcher. Is an await missing before dispatcher(…)?');
  }
  const { address = '127.0.0.1', ...unknown } = options;
  for (const name in unknown) throw new TypeError(`mockMvc has no option ${name}. Its only option is address.`);
  if (!isIP(address)) throw new TypeError(`mockMvc's address must be an IP address, not ${JSON.stringify(address)}.`);
  const app = typeof target === 'function' ? new Koa().use(target) : (target as Koa);
  const cookies = new CookieJar();

  return {
    async fetch(input, init) {
      // A path is sent as it is written, with any `..` or doubled slash, as a client that does not tidy it would.
      const path = typeof input === 'string' && input.startsWith('/') ? input : undefined;
      let written = path?.replace(/#.*/s, '').replace(/[^!-~]+/gu, encodeURIComponent);
      const request = input instanceof Request ? input : new URL(path ? ORIGIN + path : input, ORIGIN);
      const credentials = init?.credentials ?? (input instanceof Request ? input.credentials : undefined);
      const jar = credentials === 'omit' ? undefined : cookies;
      let ctx: Koa.Context | undefined;
      // A view of the application that notes each context. The application itself is not changed.
      const createContext: Koa['createContext'] = (req, res) => (ctx = app.createContext<never>(req, res));
      const noting = Object.assign(Object.create(app) as Koa, { createContext });

      const client: Parameters<typeof fetchInMemory>[0] = {
        listener: (req, res) => void noting.callback()(req, res),
        prepare(url, headers) {
          const pairs = [headers.get('cookie') ?? [], jar?.pairsFor(url) ?? []].flat();
          if (pairs.length > 0) headers.set('cookie', pairs.join('; '));
          const sent = { target: written ?? url.pathname + url.search, socket: socketOf(url, address) };
          written = ctx = undefined;
          return sent;
        },
        received: (url, headers) => jar?.store(headers.getSetCookie(), url),
        follows: (to, from) => to.hostname === from.hostname,
      };
      const response = await OUTSIDE.runInAsyncScope(() => fetchInMemory(client, request, init));
      return Object.defineProperty(response, 'mvc', { value: outcomeOf(ctx) }) as MockResponse;
    },
  };
}

/** What a server knows of a connection. Koa takes the request's protocol from `encrypted`. */
function socketOf(url: URL, remoteAddress: string): object {
  const encrypted = url.protocol === 'https:';
  const local = { address: '127.0.0.1', family: 'IPv4', port: Number(url.port || (encrypted ? 443 : 80)) };
  const remote = { remoteAddress, remoteFamily: `IPv${isIP(remoteAddress)}`, remotePort: 49152 };
  return { ...remote, encrypted, localAddress: local.address, localPort: local.port, address: () => local };
}

function outcomeOf(ctx: Partial<Koa.Context> | undefined): MockOutcome {
  const mvc = ctx?.mvc;
  return {
    handler: mvc?.handler instanceof HandlerMethod ? mvc.handler.name : mvc?.handler,
    pattern: mvc?.route,
    view: mvc?.view,
    model: Object.fromEntries(mvc?.model ?? []),
    flash: Object.fromEntries(mvc?.redirectAttributes.flashAttributes ?? []),
    get error() {
      return mvc?.error ?? mvc?.handledError;
    },
  };
}
