import { Duplex } from 'node:stream';
import type { Context } from 'koa';
import { ignoreDisconnects } from './connection.js';

/** How long a client may go on sending a body that was refused. */
const LINGER_MS = 5000;

/**
 * Throws away the rest of a refused body. Closing the connection at once would reset it, and a client that is still
 * sending would lose the answer. So it is closed only if the body has not ended some seconds later.
 */
export function discardBody(ctx: Context): void {
  const { req, res } = ctx;
  ignoreDisconnects(ctx);
  req.resume();
  const connection: unknown = (req as { stream?: Duplex }).stream ?? req.socket;
  // A stand-in request, such as that of a Lambda adapter, has no real connection.
  if (req.complete || !(connection instanceof Duplex) || connection.destroyed) return;

  const timer = setTimeout(() => (res.writableFinished ? connection.destroy() : timer.refresh()), LINGER_MS).unref();
  const allowClose = req.httpVersionMajor < 2 ? postponeClose(req.socket) : undefined;
  const stop = (): void => {
    clearTimeout(timer);
    allowClose?.();
    req.off('end', stop);
    connection.off('close', stop);
  };
  req.on('end', stop);
  connection.on('close', stop);
}

/** Under `Connection: close`, Node calls `destroySoon` after the response. Until released, that only ends our side. */
function postponeClose(socket: Context['socket']): () => void {
  socket.destroySoon = () => void socket.end();
  return () => {
    Reflect.deleteProperty(socket, 'destroySoon');
    if (socket.writableEnded) socket.destroySoon();
  };
}
