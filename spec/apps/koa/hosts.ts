import { once } from 'node:events';
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import http2 from 'node:http2';
import { createRequire } from 'node:module';
import net, { type AddressInfo, type Socket } from 'node:net';
import Koa from 'koa';
import inject from 'light-my-request';
import serverless from 'serverless-http';

const Koa2: typeof Koa = createRequire(import.meta.url)('koa2');

export interface Sent {
  method: string;
  path: string;
  headers: Record<string, string>;
  body: Buffer | undefined;
}

export interface Received {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Sends a request to an application. It rejects if the response breaks off. */
export type Client = (request: Sent) => Promise<Received>;

/** Makes an application reachable. What has to be stopped afterwards is added to `stops`. */
type Transport = (app: Koa, stops: (() => unknown)[]) => Promise<Client>;

export const KOAS = { 'Koa 3': Koa, 'Koa 2': Koa2 };

export async function listen(server: net.Server, stops: (() => unknown)[]): Promise<number> {
  server.on('connection', (socket: Socket) => stops.push(() => socket.destroy()));
  stops.push(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

export function listener(app: Koa) {
  const handle = app.callback();
  return (req: IncomingMessage | http2.Http2ServerRequest, res: ServerResponse | http2.Http2ServerResponse) =>
    void handle(req, res);
}

const http11: Transport = async (app, stops) => {
  const port = await listen(http.createServer(listener(app)), stops);
  const agent = new http.Agent({ keepAlive: true });
  return async ({ body, ...rest }) => {
    const request = http.request({ host: '127.0.0.1', port, agent, ...rest }).on('error', () => {});
    const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
    return { status: response.statusCode!, headers: response.headers, body: Buffer.concat(await response.toArray()) };
  };
};

const http10: Transport = async (app, stops) => {
  const port = await listen(http.createServer(listener(app)), stops);
  return async ({ method, path, headers, body }) => {
    const socket = net.connect(port, '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    socket.write(
      Buffer.concat([Buffer.from(`${method} ${path} HTTP/1.0\r\n${lines.join('')}\r\n`), body ?? Buffer.of()]),
    );
    const bytes = Buffer.concat(await socket.toArray());
    const end = bytes.indexOf('\r\n\r\n');
    const [status, ...fields] = bytes.toString('latin1', 0, end).split('\r\n');
    const received = fields
      .map((field) => /^([^:]+): (.*)$/.exec(field)!)
      .map(([, name, value]) => [name!.toLowerCase(), value]);
    return {
      status: Number(status!.split(' ')[1]),
      headers: Object.fromEntries(received),
      body: bytes.subarray(end + 4),
    };
  };
};

const h2: Transport = async (app, stops) => {
  const session = http2.connect(`http://127.0.0.1:${await listen(http2.createServer(listener(app)), stops)}`);
  stops.unshift(() => session.destroy());
  // HTTP/2 needs no length, and its clients often send none.
  return async ({ method, path, headers: { host, 'content-length': _length, ...headers }, body }) => {
    const stream = session.request(
      { ':method': method, ':path': path, ':authority': host, ...headers },
      { endStream: !body },
    );
    if (body) stream.end(body);
    const [received] = await once(stream, 'response');
    return { status: received[':status'], headers: received, body: Buffer.concat(await stream.toArray()) };
  };
};

const lambda: Transport = async (app) => {
  const handler = serverless(app, { binary: true });
  return async ({ method, path, headers, body }) => {
    const [rawPath, rawQueryString = ''] = path.split('?');
    const requestContext = { http: { method, sourceIp: '127.0.0.1' } };
    const event = {
      version: '2.0',
      rawPath,
      rawQueryString,
      headers,
      requestContext,
      body: body?.toString('base64'),
      isBase64Encoded: true,
    };
    const answer: any = await handler(event, {});
    const cookies = answer.cookies?.length ? { 'set-cookie': answer.cookies } : {};
    return {
      status: answer.statusCode,
      headers: { ...answer.headers, ...cookies },
      body: Buffer.from(answer.body, 'base64'),
    };
  };
};

const injector: Transport = async (app) => {
  const handle = listener(app);
  return async ({ method, path, headers, body }) => {
    const answer = await inject(handle, { method: method as 'GET', url: path, headers, payload: body });
    return { status: answer.statusCode, headers: answer.headers as IncomingHttpHeaders, body: answer.rawPayload };
  };
};

export const TRANSPORTS = {
  'HTTP/1.1': http11,
  'HTTP/1.0': http10,
  'HTTP/2': h2,
  'serverless-http': lambda,
  'light-my-request': injector,
};
