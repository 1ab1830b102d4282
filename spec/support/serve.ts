import assert from 'node:assert/strict';
import { once } from 'node:events';
import { type IncomingHttpHeaders, request as httpRequest, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher, type DispatcherMiddleware, type DispatcherOptions, StartupError } from 'koa-webmvc';

export interface RequestOptions {
  headers?: Record<string, string | string[]>;
  body?: string | Uint8Array;
  /** Sent as `application/json`. */
  json?: unknown;
  /** Sent as `application/x-www-form-urlencoded`. */
  form?: string;
  /** Cookies to send, which the response updates. */
  jar?: Map<string, string>;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
  /** The body, parsed. */
  readonly json: any;
}

export interface Served {
  app: Koa;
  mvc: DispatcherMiddleware;
  server: Server;
  port: number;
  url: string;
  /** What reached Koa's `error` event. */
  errors: any[];
  /** Sends `GET /path` exactly as written: unlike fetch, it does not tidy the path. The method may be left out. */
  request(this: void, line: string, options?: RequestOptions): Promise<Answer>;
}

const open: Served[] = [];

afterEach(async () => {
  for (const { mvc, server } of open.splice(0)) {
    await mvc.close();
    server.closeAllConnections();
    server.close();
  }
});

/** Serves a dispatcher on loopback until the test ends. `mount` builds the middleware stack; by default it is the dispatcher alone. */
export async function serve(
  options: DispatcherOptions,
  mount: (app: Koa, mvc: DispatcherMiddleware) => unknown = (app, mvc) => app.use(mvc),
): Promise<Served> {
  const app = new Koa({ keys: ['spec'] });
  const errors: unknown[] = [];
  app.on('error', (error) => errors.push(error));
  const mvc = await dispatcher(options);
  mount(app, mvc);
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const request: Served['request'] = (line, given) => send(port, line, given);
  open.push({ app, mvc, server, port, url: `http://127.0.0.1:${port}`, errors, request });
  return open.at(-1)!;
}

export function send(port: number, line: string, { jar, json, form, ...given }: RequestOptions = {}): Promise<Answer> {
  const [method, path] = line.startsWith('/') ? ['GET', line] : line.split(' ');
  const body = given.body ?? form ?? JSON.stringify(json);
  const headers = {
    ...(json !== undefined && { 'content-type': 'application/json' }),
    ...(form !== undefined && { 'content-type': 'application/x-www-form-urlencoded' }),
    ...(body !== undefined && !given.headers?.['transfer-encoding'] && { 'content-length': Buffer.byteLength(body) }),
    ...(jar?.size && { cookie: [...jar].map((pair) => pair.join('=')).join('; ') }),
    ...given.headers,
  };
  return new Promise((resolve, reject) => {
    const outgoing = httpRequest({ host: '127.0.0.1', port, method, path, headers, agent: false }, (response) => {
      for (const cookie of response.headers['set-cookie'] ?? []) {
        const [, name = '', value] = /^([^=]+)=([^;]*)/.exec(cookie)!;
        if (value) jar?.set(name, value);
        else jar?.delete(name);
      }
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        resolve({
          status: response.statusCode!,
          headers: response.headers,
          bytes,
          text,
          get json() {
            return JSON.parse(text);
          },
        });
      }, reject);
    });
    outgoing.on('error', reject).end(body);
  });
}

/** Asserts that the answer is a problem document with this status and code, and returns it. */
export function assertProblem(answer: Answer, status: number, code?: string) {
  assert.equal(answer.status, status, answer.text);
  assert.equal(answer.headers['content-type'], 'application/problem+json');
  assert.equal(answer.json.code, code);
  return answer.json;
}

/** The wiring mistakes with which a dispatcher refuses to start. */
export async function startupProblems(options: DispatcherOptions): Promise<StartupError['problems']> {
  const outcome = await dispatcher(options).catch((error: unknown) => error);
  assert.ok(outcome instanceof StartupError, `expected a StartupError, got ${String(outcome).slice(0, 200)}`);
  return outcome.problems;
}

/** Waits for something that happens after the response, such as `afterCompletion` of a stream. */
export async function eventually(check: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 5000; ;) {
    try {
      await check();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }
}

// A child process loads lib/ in its own way, and merging its counts marks whole classes as never run.
before(() => {
  delete process.env['NODE_V8_COVERAGE'];
});
