import { once } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';
import { type DispatcherOptions, ResponseBody, routes } from 'koa-webmvc';
import websocket, { acceptWebSockets, Socket } from 'koa-webmvc/websocket';
import { type ClientOptions, WebSocket } from 'ws';
import { z } from 'zod';
import { eventually, serve } from '../../support/serve.js';

export const Note = z.object({ text: z.string().min(1) });

export async function* echo<T>(socket: Socket<T>) {
  for await (const message of socket) yield message;
}

export const echoes = () => routes().get('/echo', [Socket(Note)], echo, ResponseBody([Note]));

const clients: WebSocket[] = [];
afterEach(() => clients.splice(0).forEach((client) => client.terminate()));

export interface Client {
  ws: WebSocket;
  /** Those of the 101. */
  headers: IncomingHttpHeaders;
  /** What has come and has not been taken: text, or a Buffer. */
  received: any[];
  next: () => Promise<any>;
  /** Sends JSON, and gives the next message, parsed. */
  ask: (value: unknown) => Promise<any>;
  closed: Promise<[code: number, reason: string]>;
}

/** Rejects with `{ status, headers, text }` if the handshake is refused. */
export function connect(url: string, options: ClientOptions = {}, protocols: string[] = []): Promise<Client> {
  const ws = new WebSocket(url, protocols, options);
  clients.push(ws);
  const received: any[] = [];
  ws.on('message', (bytes: Buffer, isBinary) => received.push(isBinary ? bytes : bytes.toString()));
  const next = () => eventually(() => received[0].length).then(() => received.shift());
  const ask = async (value: unknown) => (ws.send(JSON.stringify(value)), JSON.parse(await next()));
  const closed: Client['closed'] = new Promise((end) => ws.on('close', (code, reason) => end([code, String(reason)])));
  return new Promise((resolve, reject) => {
    ws.on('error', reject);
    ws.on('upgrade', ({ headers }) => ws.on('open', () => resolve({ ws, headers, received, next, ask, closed })));
    ws.on('unexpected-response', (_request, response) => {
      const { statusCode: status, headers } = response;
      response.toArray().then((chunks) => reject({ status, headers, text: chunks.join('') }), reject);
    });
  });
}

export async function serveSockets(options: DispatcherOptions, mount?: Parameters<typeof serve>[1]) {
  const served = await serve({ ...options, plugins: [websocket, ...[options.plugins ?? []].flat()] }, mount);
  acceptWebSockets(served.server, served.app);
  return {
    ...served,
    open: (path: string, given?: ClientOptions, protocols?: string[]) => connect(served.url + path, given, protocols),
  };
}

/** Serves one socket route, and connects to it. */
export async function talkTo(type: any, handler: (socket: Socket<any>) => any, { markers = [], ...options }: any = {}) {
  const table = routes().get('/', [Socket(type)], handler, ...markers);
  const served = await serveSockets({ controllers: [table], ...options });
  return { ...served, ...(await served.open('/')) };
}

export const aborted = (signal: AbortSignal) => signal.aborted || once(signal, 'abort');
