import type { CallOptions, Client, ClientOptions, HeaderValues } from './call.js';
import { readResult } from './read.js';
import type { Result } from './result.js';
import { fillPath, type Values, writeBody, writeForm, writeHeaders, writeQuery } from './write.js';

const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'query'];

/** A stream is asked for by its type. Anything else is welcome too, so that errors keep their own. */
const ACCEPT: Record<string, string> = {
  items: 'application/x-ndjson, */*;q=0.1',
  events: 'text/event-stream, */*;q=0.1',
};

interface Inputs extends CallOptions {
  path?: Values;
  query?: Values;
  headers?: HeaderValues;
  body?: unknown;
  form?: Values;
}

/**
 * A client for the application whose `Api` type `koa-webmvc types` wrote.
 * @typeParam Sent The required headers that `options.headers` gives, so that calls need not.
 * @param baseUrl Absolute, or relative to the page. Default: the page's origin.
 * @example const book = await client<Api>('/api').get('/books/{id}', { path: { id: 1 } });
 */
export function client<Api, Sent extends string = never>(
  baseUrl: string | URL = '',
  options: ClientOptions = {},
): Client<Api, Sent> {
  const base = String(baseUrl).replace(/\/+$/, '');

  async function call(method: string, pattern: string, inputs: Inputs = {}): Promise<Result<unknown>> {
    const { as, form, signal } = inputs;
    if (form && inputs.body !== undefined) throw new TypeError('A call takes a body or a form, not both.');
    const url = base + fillPath(pattern, inputs.path) + writeQuery(inputs.query);
    const shared = typeof options.headers === 'function' ? await options.headers() : options.headers;
    const headers = writeHeaders(shared, { accept: as && ACCEPT[as] }, inputs.headers);
    const body = form ? writeForm(form, inputs.multipart, headers) : writeBody(inputs.body, headers);
    // `fetch` sends a stream only with `duplex`.
    const streamed = body instanceof ReadableStream && { duplex: 'half' as const };
    const init = { ...options.init, ...inputs.init, ...(signal && { signal }), ...streamed, method, headers, body };
    return readResult(await (options.fetch ?? fetch)(url, init), as);
  }

  const calls = METHODS.map((method) => [method, call.bind(undefined, method.toUpperCase())]);
  return Object.fromEntries(calls) as Client<Api, Sent>;
}
