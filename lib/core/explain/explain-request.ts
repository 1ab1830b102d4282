import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Context } from 'koa';

/** A request to explain. Text such as `GET /users/1` or `/users/1` will do instead. */
export interface ExplainRequest {
  /** Default: GET. */
  method?: string;
  /** The path and query as the dispatcher sees them, so without any mount prefix; or an absolute URL. Default: `/`. */
  url?: string;
  /** Another name for `url`. */
  path?: string;
  headers?: Readonly<Record<string, string>> | Headers;
  /** Only a form that a `params` condition looks at is ever read. */
  body?: string;
}

/** A real Koa context for a request that has no connection. */
export async function contextFor(request: ExplainRequest | string): Promise<Context> {
  const given = typeof request === 'string' ? parseLine(request) : request;
  const url = given.url ?? given.path ?? '/';
  const absolute = /^https?:/i.test(url) && URL.canParse(url) ? new URL(url) : undefined;
  if (!absolute && !url.startsWith('/')) {
    throw new TypeError(`${JSON.stringify(url)} is not a path or a URL. A request is written like GET /users/1.`);
  }

  const headers: Record<string, string> = {
    host: absolute?.host ?? 'localhost',
    ...Object.fromEntries(new Headers(given.headers)),
  };
  // A Content-Type stands for a body of that type, whether or not the body is given.
  delete headers['content-length'];
  if (given.body || headers['content-type']) headers['transfer-encoding'] = 'chunked';

  const socket = Object.assign(new Socket(), { encrypted: absolute?.protocol === 'https:' });
  const req = Object.assign(new IncomingMessage(socket), {
    method: given.method?.toUpperCase() ?? 'GET',
    url: absolute ? absolute.pathname + absolute.search : url,
    httpVersionMajor: 1,
    complete: true,
    headers,
  });
  if (given.body) req.push(given.body);
  req.push(null);

  const { default: Koa } = await import('koa');
  return new Koa().createContext(req, new ServerResponse(req));
}

function parseLine(line: string): ExplainRequest {
  const [, method, url] = /^(?:([a-z-]+)\s+)?(.*)$/is.exec(line.trim())!;
  return { method, url };
}
