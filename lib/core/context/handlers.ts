import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context, Next } from 'koa';
import type { Awaitable } from '../../support/awaitable.js';
import type { CacheDirectives } from '../../support/cache-control.js';
import { markersOf } from '../controller/marker.js';
import { declaredBy } from '../controller/metadata.js';

/** An object that serves requests itself. What `handleRequest` returns, unless `undefined`, is dealt with as a handler's result. */
export interface HttpRequestHandler {
  handleRequest(ctx: Context): unknown;
  /** Lets a conditional GET or HEAD be answered with 304 before any interceptor runs. */
  getLastModified?(ctx: Context): Awaitable<Date | number | undefined>;
}

/** What {@link nodeHandler} makes. */
export interface NodeHandler {
  readonly nodeListener: (req: IncomingMessage, res: ServerResponse) => unknown;
}

/** Marks a function as a Node `(req, res)` listener, which cannot otherwise be told from Koa middleware. It keeps its markers. */
export function nodeHandler(listener: NodeHandler['nodeListener']): NodeHandler {
  const handler = { nodeListener: listener };
  const markers = markersOf(listener);
  if (markers.length > 0) declaredBy(handler, undefined).markers.push(...markers);
  return handler;
}

/** A value of the `handlers` option. Any other object needs a `HandlerAdapter` of its own. */
export type RequestHandler = ((ctx: Context, next: Next) => unknown) | HttpRequestHandler | NodeHandler | object;

/** An `@koa/router` instance. It is typed by what is used of it, so that its typings are not needed here. */
export interface KoaRouter {
  readonly stack: readonly unknown[];
  routes(): unknown;
}

/** A folder of static files. */
export interface StaticFolder {
  /** The folder, or several, of which the first that has the file serves it. */
  root: string | URL | readonly (string | URL)[];
  /** Default: `no-cache`, so that browsers keep a file but ask whether it has changed. */
  cacheControl?: CacheDirectives | string;
  /** The file that is served for a folder, or `false` for none. Default: `index.html`. */
  index?: string | false;
  /** Whether `app.js.br` or `app.js.gz` is sent for `app.js`, to a client that accepts it. Default: false. */
  precompressed?: boolean;
  /** The page, such as `index.html`, that a browser gets for a path with no file: for a single-page application. */
  fallback?: string;
}
