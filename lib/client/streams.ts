import type { ServerEvent } from './result.js';

type Bytes = ReadableStream<Uint8Array> | null;

/** The values of JSON lines as they arrive, or those of a JSON array once it is whole. */
export async function* items(response: Response, isArray: boolean): AsyncGenerator {
  if (isArray) yield* (await response.json()) as unknown[];
  else for await (const line of lines(response.body)) if (line.trim()) yield JSON.parse(line);
}

/** Reads `text/event-stream` as `EventSource` does, but does not reconnect. */
export async function* events(body: Bytes): AsyncGenerator<ServerEvent> {
  let id: string | undefined;
  let event = '';
  let data: string[] = [];
  for await (const line of lines(body)) {
    const [, field, value = ''] = /^([^:]*):? ?(.*)/s.exec(line)!;
    if (field === 'data') data.push(value);
    else if (field === 'event') event = value;
    else if (field === 'id') id = value;
    else if (line === '') {
      const text = data.join('\n');
      if (data.length > 0) yield { event: event || 'message', id, data: parseLeniently(text), text };
      [event, data] = ['', []];
    }
  }
}

export function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Leaving the loop early closes the connection. A reader is used because Safari's streams are not iterable. */
async function* lines(body: Bytes): AsyncGenerator<string> {
  if (!body) return;
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let partial = '';
  let endedInReturn = false;
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const text = decoder.decode(chunk.value, { stream: true });
      if (!text) continue;
      // The two halves of a CRLF may arrive apart.
      const pieces = (endedInReturn ? text.replace(/^\n/, '') : text).split(/\r\n?|\n/);
      endedInReturn = text.endsWith('\r');
      pieces[0] = partial + pieces[0];
      partial = pieces.pop()!;
      yield* pieces;
    }
    if (partial) yield partial;
  } finally {
    // A stream that has failed refuses to be cancelled, with the error that is already on its way.
    reader.cancel().catch(() => {});
  }
}
