import type { Format } from './call.js';
import type { Problem, Result } from './result.js';
import { events, items, parseLeniently } from './streams.js';
import { JSON_TYPE } from './write.js';

const JSON_LINES = /^[^;]*\/(?:x-)?(?:ndjson|jsonl)/i;
const EVENTS = /^text\/event-stream/i;
const TEXT = /^text\/|^[^;]*[/+]xml\s*(?:;|$)/i;

export async function readResult(response: Response, as: Format | undefined): Promise<Result<unknown>> {
  const { ok, status } = response;
  const type = response.headers.get('content-type') ?? '';
  if (ok) return { ok, status, data: await readData(response, type, as ?? formatOf(response, type)), response };

  // A proxy's error page may be anything, whatever its type says.
  const text = await response.text();
  const body = JSON_TYPE.test(type) && text ? parseLeniently(text) : text || undefined;
  const isProblem = /^application\/problem\+json/i.test(type) && typeof body === 'object' && body !== null;
  return { ok, status, error: isProblem ? (body as Problem) : undefined, body, response };
}

/** `undefined` stands for JSON, or for no body. */
function formatOf({ headers, body }: Response, type: string): Format | undefined {
  if (!body) return undefined;
  // A file may be of any type, but has headers of its own. A proxy may add any one of them to other answers.
  const mayBeFile = headers.has('x-content-type-options');
  if (mayBeFile && fileName(headers)) return 'blob';
  if (!type || JSON_TYPE.test(type)) return undefined;
  if (EVENTS.test(type)) return 'events';
  if (JSON_LINES.test(type)) return 'items';
  // The server names the charset of all text that it encodes.
  const isBlob = mayBeFile && headers.has('accept-ranges') && !/charset=/i.test(type);
  return TEXT.test(type) && !isBlob ? 'text' : 'blob';
}

async function readData(response: Response, type: string, format: Format | undefined): Promise<unknown> {
  switch (format) {
    case 'text':
      return readText(response, type);
    case 'blob': {
      const [blob, name] = [await response.blob(), fileName(response.headers)];
      return name ? new File([blob], name, { type }) : blob;
    }
    case 'stream':
      return response.body ?? new Blob([]).stream();
    case 'events':
      if (!type || EVENTS.test(type)) return events(response.body);
      await response.body?.cancel();
      throw new TypeError(`The answer is ${type}, not an event stream.`);
    case 'items':
      return items(response, JSON_TYPE.test(type));
    default: {
      const text = await response.text();
      if (!text) return undefined;
      // The server sends nothing or `null`, as it is declared. A caller has one thing to test for.
      return type ? (JSON.parse(text) ?? undefined) : text;
    }
  }
}

/** `Response.text` takes everything for UTF-8. */
async function readText(response: Response, type: string): Promise<string> {
  const decoder = new TextDecoder(/charset="?([\w-]+)/i.exec(type)?.[1]);
  // Node 20 decodes windows-1252 rightly only as a stream.
  return decoder.decode(await response.arrayBuffer(), { stream: true }) + decoder.decode();
}

/** `inline; filename=f.txt` names no file: it is the server's guard against reflected downloads. */
function fileName(headers: Headers): string | undefined {
  const disposition = headers.get('content-disposition') ?? '';
  const [, encoded] = /filename\*=utf-8''([^;]+)/i.exec(disposition) ?? [];
  const [, quoted, bare] = /filename=(?:"((?:[^"\\]|\\.)*)"|([^;]+))/i.exec(disposition) ?? [];
  if (encoded) return new URLSearchParams(`n=${encoded.replace(/[&+]/g, encodeURIComponent)}`).get('n')!;
  return disposition === 'inline; filename=f.txt' ? undefined : (quoted?.replace(/\\(.)/g, '$1') ?? bare);
}
