import { AsyncResource } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';
import {
  type ArgumentResolver,
  type ArgumentSupplier,
  BindingResult,
  CorsRejectedError,
  HandlerMethod,
  MvcError,
  type Parameter,
  StartupError,
  type StrategyContext,
  type Streamable,
} from 'koa-webmvc';
import { importPeer, openForResponse, reportError } from 'koa-webmvc/toolkit';
import type { WebSocket, WebSocketServer } from 'ws';
import { Batch, Connection, type Limits } from './connection.js';
import { prepareRead, prepareWrite } from './messages.js';
import { asksForWebSocket, type Handshake, handshakeOf } from './upgrade.js';

/** How long a client has to answer once the dispatcher is closed, and a handler to finish once its socket is. */
const GRACE_MILLISECONDS = 1000;
/** Those that ws writes itself, and those of a body. */
const NOT_COPIED = /^(?:connection|upgrade|transfer-encoding|content-(?:length|type)|sec-websocket-.*)$/i;

/** Supplies `Socket(type)`. The request ends as a 101, and the handler is called once the socket is open. */
export class SocketResolver implements ArgumentResolver {
  readonly #limits: Limits;
  readonly #open = new Map<WebSocket, Connection>();
  readonly #batch = new Batch();
  #Server!: typeof WebSocketServer;
  #isClosed = false;

  constructor(private readonly context: StrategyContext) {
    const { settings } = context;
    this.#limits = {
      heartbeat: settings.duration('websocket.heartbeat'),
      sendLimit: settings.size('websocket.sendLimit'),
    };
  }

  async init(): Promise<void> {
    // A bundler sees the literal name, and the catch tells it that ws may be absent.
    const ws = await import('ws').catch(() => importPeer('ws'));
    if (!ws?.WebSocketServer)
      throw StartupError.of('MODULE_NOT_FOUND', 'WebSockets need version 8 of the package ws.', 'Run npm install ws.');
    this.#Server = ws.WebSocketServer as typeof WebSocketServer;
  }

  supports({ kind }: Parameter): boolean {
    return kind === 'Socket';
  }

  factsOf({ handler }: { readonly handler: unknown }): Record<string, string> | undefined {
    const isSocket = handler instanceof HandlerMethod && handler.parameters.some((each) => this.supports(each));
    return isSocket ? { protocol: 'WebSocket' } : undefined;
  }

  prepare(parameter: Parameter): ArgumentSupplier {
    checkPlace(parameter);
    const read = prepareRead(parameter, this.context);
    return (ctx) => {
      const handshake = handshakeOf(ctx.req);
      if (!handshake) throw this.#upgradeRequired(ctx);
      handshake.claim();
      if (isFromOtherOrigin(ctx) && !ctx.mvc.corsNamesOrigin)
        throw new CorsRejectedError('the CORS options of this WebSocket route do not name its origin');
      return new Connection(ctx, read, this.#limits, this.#batch);
    };
  }

  #upgradeRequired(ctx: Context): MvcError {
    if (asksForWebSocket(ctx.req)) {
      const message = 'A handshake has come to a server that does not accept WebSockets.';
      this.context.problems.warn({ code: 'UPGRADE_REQUIRED', message, remedy: 'Call acceptWebSockets(server, app).' });
    }
    // HTTP/2 forbids the header.
    const headers: Record<string, string> = ctx.req.httpVersionMajor < 2 ? { Upgrade: 'websocket' } : {};
    return new MvcError('UPGRADE_REQUIRED', 'This path takes only WebSocket connections.', { status: 426, headers });
  }

  takeOver(ctx: Context, call: () => unknown, args: readonly unknown[]): void {
    const { mvc } = ctx;
    const handshake = handshakeOf(ctx.req)!;
    const connection = args.find((argument) => argument instanceof Connection)!;
    ctx.status = 101;
    // Whatever refuses the request on its way out is still answered by Koa.
    Object.defineProperty(ctx, 'respond', { get: () => ctx.status !== 101, set() {}, configurable: true });
    const write = prepareWrite(ctx);
    const maxPayload = Math.max(1, Math.min(mvc.body.memoryLimit.bytes, 2 ** 31 - 1));
    handshake.accept = AsyncResource.bind(() =>
      this.#upgrade(ctx, handshake, maxPayload, (ws) => {
        // After a forward, it is that of the handler that forwarded.
        ctx.mvc = mvc;
        connection.open(ws, write);
        this.#open.set(ws, connection);
        ws.on('close', () => this.#open.delete(ws));
        if (this.#isClosed) return void goAway(ws, connection);
        const finished = runHandler(ctx, connection, call);
        // The handler's `finally` may use what the request is about to dispose of.
        mvc.onCompletion(() => withinGrace(finished));
      }),
    );
  }

  #upgrade(ctx: Context, { socket, head }: Handshake, maxPayload: number, open: (ws: WebSocket) => void): void {
    const { req, res } = ctx;
    const handleProtocols = (offered: Set<string>): string | false => {
      const chosen = String(res.getHeader('Sec-WebSocket-Protocol') ?? [...offered][0]);
      return offered.has(chosen) && chosen;
    };
    try {
      new this.#Server({ noServer: true, clientTracking: false, maxPayload, handleProtocols })
        .on('headers', (lines) => lines.push(...headerLines(res)))
        .handleUpgrade(req, socket, head, open);
    } catch (error) {
      // Middleware's hook on the headers has failed.
      socket.destroy();
      reportError(ctx, error);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([...this.#open].map(([ws, connection]) => goAway(ws, connection)));
  }
}

function checkPlace({ handler: { mappings, parameters }, index }: Parameter): void {
  const refuse = (message: string, remedy: string): never => {
    throw StartupError.of('INVALID_PARAMETER', message, remedy);
  };
  if (mappings.length === 0 || mappings.some(({ methods }) => methods.some((method) => method !== 'GET')))
    refuse('A WebSocket is opened by a GET.', 'Declare Socket on a handler that is mapped to GET.');
  const later = parameters.slice(index + 1);
  if (later.some(({ kind }) => kind === 'Socket')) refuse('A handler has one socket.', 'Remove the second Socket.');
  if (later.some(({ type }) => type === BindingResult))
    refuse('A BindingResult cannot report on messages.', 'Remove it, or put the Socket last.');
}

/** A browser lets any page open a socket, with the user's cookies. A client that sends no Origin is not a browser. */
function isFromOtherOrigin(ctx: Context): boolean {
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  if (origin === undefined || site === 'same-origin') return false;
  const [given, own] = [URL.parse(origin)?.origin, ctx.mvc.origin];
  // Behind a proxy that ends TLS, the application may take itself for http. An http page never passes for an https one.
  return !given || ![own, own.replace(/^http:/, 'https:')].some((each) => URL.parse(each)?.origin === given);
}

/** The headers that middleware has set. `writeHead` sends nothing, but some middleware sets its cookie only then. */
function headerLines(res: ServerResponse): string[] {
  res.writeHead(101);
  return Object.entries(res.getHeaders())
    .filter(([name]) => !NOT_COPIED.test(name))
    .flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}`));
}

/** Calls the handler, sends what it yields, and closes the socket when it ends. */
async function runHandler(ctx: Context, connection: Connection, call: () => unknown): Promise<void> {
  try {
    let unread = Infinity;
    let lastTaken = 0;
    for await (const value of messagesOf(await call(), ctx)) {
      const sent = connection.push(value);
      if (sent === true || (await sent)) continue;
      // Nobody hears it any more. It goes on only while it is working through what the client sent before closing.
      if (connection.unread < unread) [unread, lastTaken] = [connection.unread, performance.now()];
      if (unread === 0 || performance.now() - lastTaken > GRACE_MILLISECONDS) break;
    }
    connection.close();
  } catch (error) {
    const isAbort = connection.signal.aborted && error instanceof Error && error.name === 'AbortError';
    if (!isAbort) connection.fail(error);
  }
}

function messagesOf(result: unknown, ctx: Context): AsyncIterable<unknown> | Iterable<unknown> {
  // A boolean is what `send` gives.
  if (result === undefined || result === null || typeof result === 'boolean') return [];
  if (typeof result === 'object' && !ArrayBuffer.isView(result)) {
    if (Symbol.iterator in result) return result as Iterable<unknown>;
    if (Reflect.get(result, Symbol.toStringTag) === 'AsyncGenerator') return result as AsyncGenerator;
    // A stream may be waiting for its next item when the socket closes, and has to be released then.
    if (Symbol.asyncIterator in result) return openForResponse(ctx, result as Streamable);
  }
  const message = `${ctx.mvc.handlerMethod?.name} returned what a socket cannot send. Yield messages, or call socket.send.`;
  throw new MvcError('UNHANDLED_RESULT', message);
}

async function goAway(ws: WebSocket, connection: Connection): Promise<void> {
  connection.close(1001, 'The server is going away.');
  await withinGrace(new Promise((resolve) => ws.once('close', resolve)));
  ws.terminate();
}

async function withinGrace(work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MILLISECONDS)))]);
  clearTimeout(timer);
}
