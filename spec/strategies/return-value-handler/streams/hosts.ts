import { once } from 'node:events';
import http, { type IncomingHttpHeaders } from 'node:http';
import http2 from 'node:http2';
import { createRequire } from 'node:module';
import type { AddressInfo, Socket } from 'node:net';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import Koa, { type Middleware } from 'koa';
import { dispatcher, type DispatcherOptions } from 'koa-webmvc';

const require = createRequire(import.meta.url);
const Koa2: typeof Koa = require('koa2');
const compress: (options: object) => Middleware = require('koa-compress');

/** One way to run a dispatcher. */
export interface Host {
  name: string;
  App: typeof Koa;
  http2?: boolean;
  compressed?: boolean;
}

export const HOSTS: Host[] = [
  { name: 'Koa 3', App: Koa },
  { name: 'Koa 2', App: Koa2 },
  { name: 'Koa 3 over HTTP/2', App: Koa, http2: true },
  { name: 'Koa 2 over HTTP/2', App: Koa2, http2: true },
  { name: 'Koa 3 behind koa-compress', App: Koa, compressed: true },
  { name: 'Koa 2 behind koa-compress', App: Koa2, compressed: true },
];

interface Head {
  status: number;
  headers: IncomingHttpHeaders;
  body: Readable;
}

/** A request that is under way. Its body is read only when a spec asks. */
export class Call {
  #text = '';
  #chunks: AsyncIterator<Buffer> | undefined;

  constructor(
    readonly head: Promise<Head>,
    readonly leave: () => void,
  ) {
    head.catch(() => {});
  }

  /** All that has arrived, once that includes `expected` or the body has ended. Rejects if the connection is cut. */
  async read(expected?: string): Promise<string> {
    const { body } = await this.head;
    this.#chunks ??= body[Symbol.asyncIterator]();
    while (expected === undefined || !this.#text.includes(expected)) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      this.#text += value.toString();
    }
    return this.#text;
  }
}

const stops: (() => Promise<void>)[] = [];

afterEach(async () => {
  for (const stop of stops.splice(0)) await stop();
});

/** Serves a dispatcher until the test ends, and records each `error` event and each `afterCompletion`. */
export async function host(options: DispatcherOptions, on = HOSTS[0]!, upstream?: Middleware) {
  const errors: any[] = [];
  const completions: (Error | undefined)[] = [];
  const mvc = await dispatcher({
    ...options,
    interceptors: [
      { afterCompletion: (_ctx, _handler, error) => void completions.push(error) },
      ...(options.interceptors ?? []),
    ],
  });
  const app = new on.App();
  app.on('error', (error) => errors.push(error));
  if (on.compressed) app.use(compress({ threshold: 0, filter: () => true, gzip: { level: 0 } }));
  if (upstream) app.use(upstream);
  app.use(mvc);

  const handle = app.callback();
  const server = on.http2
    ? http2.createServer((req, res) => void handle(req, res))
    : http.createServer((req, res) => void handle(req, res));
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const session = on.http2 ? http2.connect(url).on('error', () => {}) : undefined;
  stops.push(async () => {
    await mvc.close();
    session?.destroy();
    for (const socket of sockets) socket.destroy();
    server.close();
  });

  function call(line: string, given: Record<string, string> = {}): Call {
    const [method = '', path = ''] = line.startsWith('/') ? ['GET', line] : line.split(' ');
    const headers = { 'accept-encoding': 'gzip', ...given };
    return session
      ? callHttp2(session, { ':method': method, ':path': path, ...headers })
      : callHttp1(url + path, method, headers);
  }
  return { mvc, errors, completions, call };
}

function callHttp1(url: string, method: string, headers: Record<string, string>): Call {
  const request = http.request(url, { method, headers, agent: false }).end();
  const head = new Promise<Head>((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      response.on('error', () => {});
      const zipped = response.headers['content-encoding'] === 'gzip';
      const body = zipped ? pipeline(response, createGunzip(), () => {}) : response;
      resolve({ status: response.statusCode!, headers: response.headers, body });
    });
  });
  return new Call(head, () => request.socket?.resetAndDestroy());
}

function callHttp2(session: http2.ClientHttp2Session, headers: Record<string, string>): Call {
  const stream = session.request(headers).end();
  const head = new Promise<Head>((resolve, reject) => {
    stream.on('error', reject);
    stream.on('response', (received) => resolve({ status: received[':status']!, headers: received, body: stream }));
  });
  return new Call(head, () => stream.close(http2.constants.NGHTTP2_CANCEL));
}

/** A promise that a spec settles by hand. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
