import { createServer, type IncomingMessage, request, type Server } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import type Koa from 'koa';
import { MemorySocket } from './memory-socket.js';

/** One request, ready for the wire. */
export interface Outgoing {
  readonly url: URL;
  /** The path and query, as they are sent. */
  readonly target: string;
  readonly method: string;
  readonly headers: Headers;
  readonly body: Uint8Array | ReadableStream<Uint8Array> | undefined;
  readonly signal: AbortSignal;
}

/** Node's own HTTP server and client, joined in memory, so that a request meets all that it would on a port. */
export class MemoryServer {
  readonly #server: Server;
  readonly #contexts = new WeakMap<object, Koa.Context>();

  constructor(app: Koa) {
    // A view of the application that notes each context. The application itself is not changed.
    const createContext: Koa['createContext'] = (req, res) => {
      const ctx = app.createContext<never>(req, res);
      this.#contexts.set(req.socket, ctx);
      return ctx;
    };
    const noting = Object.assign(Object.create(app) as Koa, { createContext });
    // Built for each request, so that middleware which is added later counts.
    this.#server = createServer((req, res) => void noting.callback()(req, res));
  }

  /** Settles when the response's headers have come. `ctx` is absent if Node refused the request itself. */
  send({
    url,
    target,
    method,
    headers,
    body,
    signal,
  }: Outgoing): Promise<{ response: IncomingMessage; ctx: Koa.Context | undefined }> {
    const [near, far] = MemorySocket.pair(url.protocol === 'https:');
    this.#server.emit('connection', far);
    const framing =
      body instanceof Uint8Array ? { 'content-length': body.length } : body && { 'transfer-encoding': 'chunked' };
    const isFramed = headers.has('content-length') || headers.has('transfer-encoding');
    const sent = {
      host: url.host,
      connection: 'keep-alive',
      ...(!isFramed && framing),
      ...Object.fromEntries(headers),
    };
    return new Promise((resolve, reject) => {
      const outgoing = request({ path: target, method, headers: sent, signal, createConnection: () => near });
      outgoing.on('error', reject).on('response', (response) => {
        response.on('close', () => near.destroy());
        resolve({ response, ctx: this.#contexts.get(far) });
      });
      if (body instanceof Uint8Array || !body) outgoing.end(body);
      else pipeline(Readable.fromWeb(body), outgoing, () => {});
    });
  }
}
