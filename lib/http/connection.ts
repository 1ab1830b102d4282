import type { ServerHttp2Stream } from 'node:http2';
import type { Context } from 'koa';

const QUIET = Symbol('quiet');
const DISCONNECTS = new Set([
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_UNABLE_TO_PIPE',
  'ECONNRESET',
  'ECONNABORTED',
  'EPIPE',
  'HPE_INVALID_EOF_STATE',
  'ERR_HTTP2_STREAM_ERROR',
]);

function http2Stream(ctx: Context): ServerHttp2Stream | undefined {
  return (ctx.req as { stream?: ServerHttp2Stream }).stream;
}

function isClosed(ctx: Context): boolean {
  return http2Stream(ctx)?.destroyed ?? (ctx.res.destroyed || ctx.req.socket?.destroyed !== false);
}

/** Whether the client left before the whole response was written. */
export function clientLeft(ctx: Context): boolean {
  return isClosed(ctx) && (http2Stream(ctx)?.aborted === true || !ctx.res.writableFinished);
}

/** Calls `listener` once, when the response has been sent or the client has left. Returns a way to stop listening. */
export function onResponseClosed(ctx: Context, listener: () => void): () => void {
  if (isClosed(ctx)) {
    listener();
    return () => {};
  }
  // A pipelined response that still waits for its turn has no socket, and hears nothing when that closes.
  const emitters = ctx.res.socket ? [ctx.res] : [ctx.res, ctx.req.socket];
  const stop = (): void => emitters.forEach((emitter) => emitter.off('close', fire));
  const fire = (): void => {
    stop();
    listener();
  };
  for (const emitter of emitters) emitter.setMaxListeners(0).on('close', fire);
  return stop;
}

/** Keeps Koa from reporting this request's lost connection as a server error. */
export function ignoreDisconnects(ctx: Context): void {
  if (QUIET in ctx) return;
  const onerror = ctx.onerror.bind(ctx);
  Object.assign(ctx, {
    [QUIET]: true,
    onerror(error: NodeJS.ErrnoException | null | undefined): void {
      // An error with the same code from the handler's own database or upstream call is still a server error.
      const lost = error && DISCONNECTS.has(error.code ?? '') && (isClosed(ctx) || !ctx.writable);
      if (error && !lost) onerror(error);
    },
  });
}

/** Breaks off a response that has begun. Ending it instead would pass it off as complete. */
export function cutConnection(ctx: Context): void {
  ignoreDisconnects(ctx);
  // What was written so far gets its turn to leave. An HTTP/2 stream is reset only if it is destroyed with an error.
  setImmediate(() =>
    ctx.res.destroy(http2Stream(ctx) && Object.assign(new Error('The response failed.'), { code: 'ECONNABORTED' })),
  );
}
