import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { PassThrough } from 'node:stream';

/** How long another `upgrade` listener has to take a connection that no socket route accepts. */
const OTHERS_MILLISECONDS = 1000;

type Handle = (req: IncomingMessage, res: ServerResponse) => unknown;

const handshakes = new WeakMap<IncomingMessage, Handshake>();
/** The connections that are being answered, since a server may have a listener for each of several applications. */
const answered = new WeakSet<Socket>();

/**
 * Sends the server's WebSocket handshakes through a Koa application, as requests like any other. A connection that another
 * `upgrade` listener takes is left alone.
 * @param app The outermost application, if several are mounted.
 */
export function acceptWebSockets(
  server: Server,
  app: { callback(): (req: IncomingMessage, res: ServerResponse) => unknown },
): void {
  if (typeof server?.listen !== 'function' || 'callback' in server || typeof app?.callback !== 'function')
    throw new TypeError('acceptWebSockets takes the HTTP server, as from app.listen(), and then the Koa application.');
  const handle = app.callback();
  server.prependListener('upgrade', (req: IncomingMessage, socket: Socket, head: Buffer) => {
    const handshake = new Handshake(req, socket, head, server.listenerCount('upgrade') > 1);
    // The other listeners go first.
    process.nextTick(() => {
      if (handshake.isTaken) return;
      // From version 26 on, Node reads the body of such a request itself, so it cannot be handed back.
      const hasBody = socket !== req.socket || req.readableLength > 0;
      if (asksForWebSocket(req) || hasBody) void handshake.serve(handle);
      else handshake.decline(server);
    });
  });
}

export function asksForWebSocket({ method, headers }: IncomingMessage): boolean {
  return (
    method === 'GET' && /^websocket$/i.test(headers.upgrade ?? '') && /\bupgrade\b/i.test(headers.connection ?? '')
  );
}

/** `undefined` unless the request came through {@link acceptWebSockets}. */
export function handshakeOf(req: IncomingMessage): Handshake | undefined {
  return handshakes.get(req);
}

/** A request to upgrade, whose connection Node's HTTP server has let go of. */
export class Handshake {
  /** Set by a socket route. It is called once all middleware has finished, if the status is still 101. */
  accept: (() => void) | undefined;
  readonly #written: number;
  readonly #drop = (): void => void this.socket.destroy();
  #res: ServerResponse | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Whether we answer on the connection. `undefined` while that is open. */
  #isOurs: boolean | undefined;

  constructor(
    private readonly req: IncomingMessage,
    readonly socket: Socket,
    readonly head: Buffer,
    private readonly isShared: boolean,
  ) {
    this.#written = socket.bytesWritten;
    socket.on('error', this.#drop);
  }

  /** Whether another listener has read from the connection, written to it or closed it. */
  get isTaken(): boolean {
    const { socket } = this;
    if (!socket.writable || answered.has(socket)) return true;
    return this.isShared && (socket.readableFlowing !== null || socket.bytesWritten !== this.#written);
  }

  /** Until the connection is claimed, the response has no socket, and keeps what is written to it. */
  async serve(handle: Handle): Promise<void> {
    const res = (this.#res = new ServerResponse(this.req));
    res.shouldKeepAlive = false;
    handshakes.set(this.req, this);
    this.#afterOthers(() => this.claim());
    await handle(this.req, res);
    if (!this.accept || res.statusCode !== 101 || res.headersSent || !this.#isOurs) return;
    this.socket.off('end', this.#drop);
    this.accept();
  }

  /** Answers on the connection from now on, unless another listener has taken it. */
  claim(): void {
    if (this.#isOurs !== undefined) return;
    clearTimeout(this.#timer);
    const { socket } = this;
    const res = this.#res!;
    this.#isOurs = !this.isTaken;
    // Even a response that nobody gets has to finish, so that its streams are closed.
    const outlet = this.#isOurs ? socket : sinkBeside(socket);
    outlet.on('drain', () => res.emit('drain'));
    res.on('finish', () => outlet.end(() => outlet.destroy()));
    try {
      res.assignSocket(outlet as Socket);
    } catch {
      // The client has not waited for the answer to its last request.
      return this.#drop();
    }
    if (!this.#isOurs) return;
    answered.add(socket);
    if (socket.readableEnded) this.#drop();
    else socket.on('end', this.#drop);
  }

  /**
   * Once a server has an `upgrade` listener, Node also gives it the ordinary requests that only offer another protocol, as
   * Java's client does with `h2c`, and does not read their bodies. This hands one back to the server without the offer.
   */
  decline(server: Server): void {
    const { req, socket, head } = this;
    const handBack = (): void => {
      if (this.isTaken) return;
      const lines = [`${req.method} ${req.url} HTTP/${req.httpVersion}`];
      for (const [index, name] of req.rawHeaders.entries())
        if (index % 2 === 0 && !/^upgrade$/i.test(name)) lines.push(`${name}: ${req.rawHeaders[index + 1]}`);
      if (socket.readableEnded) return this.#drop();
      socket
        .off('error', this.#drop)
        .unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
      server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
    };
    this.#afterOthers(handBack);
  }

  #afterOthers(act: () => void): void {
    // No listener takes `h2c`, and an ordinary request is not to wait.
    if (this.isShared && this.req.headers.upgrade !== 'h2c') this.#timer = setTimeout(act, OTHERS_MILLISECONDS);
    else act();
  }
}

/** Discards what is written to it, and lasts no longer than the connection. */
function sinkBeside(socket: Socket): PassThrough {
  const sink = new PassThrough().resume();
  if (socket.destroyed) return sink.destroy();
  socket.once('close', () => sink.destroy());
  return sink;
}
