import type { EventEmitter } from 'node:events';
import type { ServerHttp2Stream } from 'node:http2';
import { Socket } from 'node:net';
// Not the global one, which a test may have faked.
import { setImmediate } from 'node:timers';
import type { Context } from 'koa';
import { RequestAbortedError } from '../errors/protocol-errors.js';

const DISCONNECTS = new Set([
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_UNABLE_TO_PIPE',
  'ECONNRESET',
  'ECONNABORTED',
  'EPIPE',
  'ERR_HTTP_REQUEST_TIMEOUT',
  'ERR_HTTP2_STREAM_ERROR',
  'ERR_HTTP2_SESSION_ERROR',
  'ERR_HTTP2_INVALID_STREAM',
  'ERR_HTTP2_ERROR',
]);

const KOA_ONERROR = Symbol('onerror');
type QuietContext = Context & { [KOA_ONERROR]?: Context['onerror'] };

function http2Stream(ctx: Context): ServerHttp2Stream | undefined {
  return (ctx.req as { stream?: ServerHttp2Stream }).stream;
}

/** Whether the response has been sent or the client has left. */
export function isClosed(ctx: Context): boolean {
  return http2Stream(ctx)?.destroyed ?? (ctx.res.destroyed || isDestroyed(ctx.req.socket));
}

/** Node takes the socket off a request that it has destroyed. The socket of a stand-in request has no `destroyed`. */
function isDestroyed(socket: Socket | null): boolean {
  return !socket || socket.destroyed === true;
}

/** Whether the client left before the whole response was written. */
export function clientLeft(ctx: Context): boolean {
  if (!isClosed(ctx)) return false;
  const stream = http2Stream(ctx);
  // An HTTP/2 stream counts as finished once it is reset, and for HEAD from the start.
  return stream ? stream.aborted || !stream.headersSent : !ctx.res.writableFinished;
}

/** Calls `listener` once, when the response has been sent or the client has left. Returns a way to stop listening. */
export function onResponseClosed(ctx: Context, listener: () => void): () => void {
  if (isClosed(ctx)) {
    listener();
    return () => {};
  }
  const emitters = closeEmitters(ctx);
  const stop = (): void => emitters.forEach((emitter) => emitter.off('close', fire));
  const fire = (): void => {
    stop();
    listener();
  };
  for (const emitter of emitters) emitter.setMaxListeners(0).on('close', fire);
  return stop;
}

function closeEmitters(ctx: Context): EventEmitter[] {
  const stream = http2Stream(ctx);
  if (stream) return [stream];
  // A pipelined response that waits behind another has no socket, and hears nothing when that closes.
  return ctx.res.socket ? [ctx.res] : [ctx.res, ctx.req.socket];
}

/** Settles as `work` does, or rejects when the client leaves first. */
export function whileConnected<T>(ctx: Context, work: PromiseLike<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = onResponseClosed(ctx, () => reject(new RequestAbortedError()));
    void Promise.resolve(work).then(resolve, reject).finally(stop);
  });
}

/** Corrects what Koa makes of the connection, for a request that the dispatcher is about to answer. */
export function adoptConnection(ctx: Context): void {
  ignoreDisconnects(ctx);
  if (ctx.req.method !== 'HEAD' || !http2Stream(ctx)) return;
  // Koa takes the stream of an HTTP/2 HEAD, which can have no body, for closed. Koa 2 then sends nothing, Koa 3 no error.
  const get = (): boolean => !isClosed(ctx) && !ctx.res.writableEnded;
  Object.defineProperty(ctx.response, 'writable', { get, configurable: true });
}

/** Keeps Koa from reporting this request's lost connection as a server error. */
export function ignoreDisconnects(ctx: QuietContext): void {
  if (ctx[KOA_ONERROR]) return;
  // oxlint-disable-next-line typescript/unbound-method -- it is called on the same context
  ctx[KOA_ONERROR] = ctx.onerror;
  ctx.onerror = reportUnlessDisconnect;
}

function reportUnlessDisconnect(this: QuietContext, error: NodeJS.ErrnoException): void {
  // Koa calls it with no error for every response that ends well.
  if (!error) return this[KOA_ONERROR]!(error);
  const code = String(error.code);
  // Node's parser drops a client that breaks the protocol with an `HPE_` code.
  const fromConnection = DISCONNECTS.has(code) || code.startsWith('HPE_');
  // An error with the same code from the handler's own database or upstream call is still a server error.
  const lost = fromConnection && (isClosed(this) || !this.writable);
  // Node ends an HTTP/2 stream that the client resets a moment before it says so, and a write may fall in between.
  const overtaken = code === 'ERR_STREAM_WRITE_AFTER_END' && http2Stream(this)?.aborted === true;
  if (!lost && !overtaken) this[KOA_ONERROR]!(error);
}

/** Breaks off a response that has begun. Ending it instead would pass it off as complete. */
export function cutConnection(ctx: Context): void {
  ignoreDisconnects(ctx);
  // What was written so far leaves first.
  setImmediate(() => destroyResponse(ctx));
}

function destroyResponse(ctx: Context): void {
  const { req, res } = ctx;
  const reason = Object.assign(new Error('The response failed.'), { code: 'ECONNABORTED' });
  // An HTTP/2 stream is reset only if it is destroyed with an error.
  if (http2Stream(ctx)) return void res.destroy(reason);
  // Without chunks, as in HTTP/1.0, a clean close is how a complete body ends.
  if (req.socket instanceof Socket && !res.chunkedEncoding && !res.hasHeader('Content-Length')) reset(req.socket);
  res.destroy();
  if (!req.socket || typeof req.socket.destroyed === 'boolean') return;
  // A stand-in's socket tells nobody, and its host would wait for the response for ever.
  if (res.listenerCount('error') > 0) res.emit('error', reason);
  res.emit('close');
}

function reset(socket: Socket): void {
  try {
    socket.resetAndDestroy();
  } catch {
    // Only TCP can be reset. A TLS client can tell from the missing end of the session.
  }
}
