import { createServer, type IncomingMessage, request as httpRequest, type RequestListener } from 'node:http';
import { pipeline, Readable, type Transform } from 'node:stream';
import { libraries } from '../../../support/libraries.cjs';
import { MemorySocket } from './socket.js';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MOST_REDIRECTS = 20;
const BODILESS = new Set([204, 205, 304]);
const DECODERS = new Map<string, () => Transform>([
  ['gzip', () => libraries.zlib().createUnzip()],
  ['x-gzip', () => libraries.zlib().createUnzip()],
  ['deflate', () => libraries.zlib().createUnzip()],
  ['br', () => libraries.zlib().createBrotliDecompress()],
]);

/** Who makes a request in memory. The methods are called for each request, so again after a redirect. */
export interface MemoryClient {
  /** Answers the request, as Koa's `app.callback()` does. */
  readonly listener: RequestListener;
  /**
   * May change the headers. Gives the path and query to send, and what the server is to find on its socket, such as
   * `remoteAddress` and `encrypted`.
   */
  prepare(url: URL, headers: Headers): { target: string; socket: object };
  received?(url: URL, headers: Headers): void;
  /** Whether a redirect leads to the same server. Any other is the response, since nothing leaves the process. */
  follows(to: URL, from: URL): boolean;
}

interface Outgoing {
  readonly url: URL;
  readonly method: string;
  readonly headers: Headers;
  readonly body: Blob | Uint8Array | ReadableStream<Uint8Array> | undefined;
  readonly signal: AbortSignal;
}

/** `fetch` by Node's own HTTP client and server, joined in memory, so that a request meets all that it would on a port. */
export async function memoryFetch(client: MemoryClient, input: URL | Request, init?: RequestInit): Promise<Response> {
  const request = new Request(input, { duplex: 'half', ...init });
  let outgoing: Outgoing = {
    url: new URL(request.url),
    method: request.method.toUpperCase(),
    headers: request.headers,
    body: await bodyOf(request, init?.body),
    // Not the copy's signal, which stops following the original once the copy is garbage.
    signal: init?.signal ?? (input instanceof Request && init?.signal !== null ? input : request).signal,
  };

  for (let redirects = 0; ; redirects++) {
    const { url, signal } = outgoing;
    const response = await send(client, outgoing).catch((cause: unknown) => {
      throw signal.aborted ? signal.reason : new TypeError('fetch failed', { cause });
    });
    client.received?.(url, response.headers);
    const location =
      REDIRECTS.has(response.status) && request.redirect !== 'manual' && response.headers.get('location');
    // A header's text is its bytes, which are UTF-8 in a URL.
    const next = location ? URL.parse(Buffer.from(location, 'latin1').toString(), url.href) : undefined;
    if (next === undefined || (next && request.redirect === 'follow' && !client.follows(next, url))) {
      const address = url.href.replace(/#.*/s, '');
      return Object.defineProperties(response, { url: { value: address }, redirected: { value: redirects > 0 } });
    }
    // The body is read and not cancelled, which the server would take for a client that has left.
    void response.body?.pipeTo(new WritableStream()).catch(() => {});
    if (!next) throw failure(`The redirect to ${location} names no URL.`);
    if (request.redirect === 'error' || redirects === MOST_REDIRECTS)
      throw failure(`The redirect to ${next.href} is one too many.`);
    outgoing = redirected(outgoing, response.status, next);
  }
}

function failure(message: string): TypeError {
  return new TypeError('fetch failed', { cause: new Error(message) });
}

/** A stream or a file is sent as it is read. Any other body is made whole first, so that it has a length. */
async function bodyOf(request: Request, given: RequestInit['body']): Promise<Outgoing['body']> {
  if (!request.body) return undefined;
  if (given instanceof Blob) return given;
  if (typeof given === 'string') return Buffer.from(given);
  return Symbol.asyncIterator in Object(given) ? request.body : new Uint8Array(await request.arrayBuffer());
}

function redirected(outgoing: Outgoing, status: number, url: URL): Outgoing {
  const { method, body } = outgoing;
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  if (!becomesGet && body instanceof ReadableStream) throw failure('A streamed body cannot follow a redirect.');
  const isDropped = (name: string): boolean =>
    (becomesGet && /^(?:content-|transfer-encoding)/.test(name)) ||
    (name === 'authorization' && url.origin !== outgoing.url.origin);
  const headers = new Headers([...outgoing.headers].filter(([name]) => !isDropped(name)));
  return { ...outgoing, url, headers, ...(becomesGet && { method: 'GET', body: undefined }) };
}

/** One request on a connection of its own. It settles when the response's headers have come. */
async function send(client: MemoryClient, outgoing: Outgoing): Promise<Response> {
  const { url, method, body, signal } = outgoing;
  signal.throwIfAborted();
  const headers = new Headers(outgoing.headers);
  const { target, socket } = client.prepare(url, headers);
  if (body && !headers.has('content-length') && !headers.has('transfer-encoding')) {
    if (body instanceof ReadableStream) headers.set('transfer-encoding', 'chunked');
    else headers.set('content-length', String(body instanceof Blob ? body.size : body.length));
  }

  const [near, far] = MemorySocket.pair();
  const request = httpRequest({
    path: target,
    method,
    headers: { host: url.host, connection: 'keep-alive', ...Object.fromEntries(headers) },
    createConnection: () => near,
  });
  createServer(client.listener).emit('connection', Object.assign(far, socket));
  const leave = (): void => void request.destroy();
  signal.addEventListener('abort', leave);
  near.on('close', () => signal.removeEventListener('abort', leave));

  try {
    const message = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
      request.on('close', () => reject(new Error('The connection closed with no response.')));
      if (body instanceof Blob || body instanceof ReadableStream) {
        const source = Readable.fromWeb(body instanceof Blob ? body.stream() : body);
        pipeline(source.on('error', reject), request, () => {});
      } else request.end(body);
    });
    message.on('close', () => near.destroy());
    return toResponse(message, outgoing);
  } catch (error) {
    near.destroy();
    throw error;
  }
}

/** The body arrives as it is sent, and is decompressed. */
function toResponse(message: IncomingMessage, { method, signal }: Outgoing): Response {
  const { statusCode: status = 500, statusMessage: statusText = '', headersDistinct } = message;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value) => [name, value] as [string, string]),
  );
  if (method === 'HEAD' || BODILESS.has(status)) {
    message.resume();
    return new Response(null, { status, statusText, headers });
  }
  const codings = message.headers['content-encoding']?.toLowerCase().split(/\s*,\s*/) ?? [];
  const decoders = codings.every((coding) => DECODERS.has(coding)) ? codings : [];
  const body = decoders.reduceRight<Readable>((from, name) => pipeline(from, DECODERS.get(name)!(), () => {}), message);
  return new Response(toWebStream(body, signal), { status, statusText, headers });
}

/** It reads some way ahead, so that a small response is completed even if nobody looks at its body. */
function toWebStream(source: Readable, signal: AbortSignal): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next().catch((cause: unknown) => {
          throw signal.aborted ? signal.reason : new TypeError('terminated', { cause });
        });
        if (done) controller.close();
        else controller.enqueue(new Uint8Array(value));
      },
      cancel: () => void source.destroy(),
    },
    new ByteLengthQueuingStrategy({ highWaterMark: 1 << 20 }),
  );
}
