import Koa from 'koa';
import { CookieJar } from './cookie-jar.js';
import { type MockResponse, outcomeOf } from './outcome.js';
import { MemoryServer, type Outgoing } from './memory-server.js';
import { toResponse } from './to-response.js';

const ORIGIN = 'http://localhost';
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MOST_REDIRECTS = 20;

/** One visitor of an application. */
export interface MockMvc {
  /** As the global `fetch`. A URL may be relative, cookies are kept, and the response says how it was made. */
  readonly fetch: (input: string | URL | Request, init?: RequestInit) => Promise<MockResponse>;
}

/** Serves a Koa application, or a dispatcher alone, without a port. There is nothing to close. */
// oxlint-disable-next-line typescript/no-explicit-any -- an application's own state and context types must fit
export function mockMvc(target: Koa<any, any> | Koa.Middleware): MockMvc {
  if (typeof target !== 'function' && typeof target?.callback !== 'function') {
    throw new TypeError('mockMvc takes a Koa application or a dispatcher. Is an await missing before dispatcher(…)?');
  }
  const server = new MemoryServer(typeof target === 'function' ? new Koa().use(target) : (target as Koa));
  const jar = new CookieJar();

  async function send(outgoing: Outgoing, request: Request, redirects: number): Promise<MockResponse> {
    const { url, signal } = outgoing;
    const useJar = request.credentials !== 'omit';
    const headers = new Headers(outgoing.headers);
    const cookies = [headers.get('cookie') ?? [], useJar ? jar.pairsFor(url) : []].flat();
    if (cookies.length > 0) headers.set('cookie', cookies.join('; '));

    signal.throwIfAborted();
    const { response, ctx } = await server.send({ ...outgoing, headers }).catch((cause: unknown) => {
      throw signal.aborted ? signal.reason : new TypeError('fetch failed', { cause });
    });
    const { statusCode = 0, headers: received } = response;
    if (useJar) jar.store(received['set-cookie'] ?? [], url);

    const next = REDIRECTS.has(statusCode) && received.location && new URL(received.location, url);
    // A redirect to another site is handed to the test, since nothing may leave the process.
    if (next && request.redirect !== 'manual' && (next.hostname === url.hostname || request.redirect === 'error')) {
      response.resume();
      if (request.redirect === 'follow' && redirects < MOST_REDIRECTS)
        return send(redirected(outgoing, statusCode, next), request, redirects + 1);
      throw new TypeError('fetch failed', { cause: new Error(`The redirect to ${next.href} is one too many.`) });
    }
    return Object.defineProperties(toResponse(response, outgoing), {
      url: { value: url.href },
      redirected: { value: redirects > 0 },
      mvc: { value: outcomeOf(ctx) },
    }) as MockResponse;
  }

  return {
    async fetch(input, init) {
      // A path is sent as it is written, with any `..` or doubled slash, as a client that does not tidy it would.
      const path = typeof input === 'string' && input.startsWith('/') ? input : undefined;
      const address = input instanceof Request ? input : new URL(path ? ORIGIN + path : input, ORIGIN);
      const request = new Request(address, { duplex: 'half', ...init });
      const { method, headers, signal } = request;
      const url = new URL(request.url);
      const streamed = init?.body instanceof Object && Symbol.asyncIterator in init.body;
      const body = request.body && (streamed ? request.body : new Uint8Array(await request.arrayBuffer()));
      const target = path?.replace(/#.*/s, '').replace(/[^!-~]+/gu, encodeURIComponent) ?? url.pathname + url.search;
      return send({ url, target, method: method.toUpperCase(), headers, body: body ?? undefined, signal }, request, 0);
    },
  };
}

function redirected(outgoing: Outgoing, status: number, url: URL): Outgoing {
  const { method, body } = outgoing;
  const moved = { ...outgoing, url, target: url.pathname + url.search };
  if (status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST') {
    const headers = new Headers(
      [...outgoing.headers].filter(([name]) => !/^(?:content-|transfer-encoding)/.test(name)),
    );
    return { ...moved, method: 'GET', headers, body: undefined };
  }
  if (!(body instanceof ReadableStream)) return moved;
  throw new TypeError('fetch failed', { cause: new Error('A streamed body cannot follow a redirect.') });
}
