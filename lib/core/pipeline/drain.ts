import type { ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Context } from 'koa';

/** Tells the client not to send another request on this connection, whoever answers this one. */
export function closeAfterResponse({ req, res }: Context): void {
  // HTTP/2 has no such header. A session that is closed sends GOAWAY, and lets its open streams finish.
  if (req.httpVersionMajor >= 2) return (req as { stream?: ServerHttp2Stream }).stream?.session?.close();
  // Set at the last moment, because Koa removes every header from the response to an unhandled error.
  const writeHead = res.writeHead.bind(res) as (...args: unknown[]) => ServerResponse;
  res.writeHead = (...args: unknown[]) => {
    res.setHeader('Connection', 'close');
    return writeHead(...args);
  };
}
