import type { MediaType, StrategyContext } from '../../api.js';
import { toBuffer } from '../../support/bytes.js';
import { type Chunk, isChunk, mapItems } from '../../support/streams.js';
import { JSON_TYPE, OCTET_STREAM, PLAIN_TEXT } from '../shared/media-types.js';

type Converters = StrategyContext['strategies']['MessageConverter'];
type Items = AsyncIterable<unknown>;

/** One value as JSON, written by the application's converter. A string is always quoted. */
export async function toJson(value: unknown, converters: Converters): Promise<string> {
  if (typeof value === 'string') return JSON.stringify(value);
  const written = await converters.serialize(value, JSON_TYPE);
  return typeof written === 'string' ? written : toBuffer(written).toString();
}

/** The body for a stream of values, as opposed to one of text or bytes. */
export function formatValues(items: Items, mediaType: MediaType, converters: Converters): Items {
  if (mediaType.isJson) return jsonArray(items, converters);
  if (isJsonLines(mediaType)) return mapItems(items, (item) => jsonLine(item, converters));
  return formatChunks(items, mediaType, converters);
}

/** Text and bytes as they are. Any other item is converted: to JSON, unless the type has a format of its own. */
export async function* formatChunks(items: Items, mediaType: MediaType, converters: Converters): AsyncGenerator<Chunk> {
  const formless = [PLAIN_TEXT.essence, OCTET_STREAM.essence].includes(mediaType.essence);
  for await (const item of items) {
    if (isChunk(item)) yield item;
    else if (isJsonLines(mediaType)) yield await jsonLine(item, converters);
    else yield await converters.serialize(item, formless ? JSON_TYPE : mediaType);
  }
}

async function* jsonArray(items: Items, converters: Converters): AsyncGenerator<string> {
  let separator = '[';
  for await (const item of items) {
    yield separator + (await toJson(item, converters));
    separator = ',';
  }
  yield separator === '[' ? '[]' : ']';
}

/** In JSON a line break is only ever layout, as from a converter that indents. */
async function jsonLine(item: unknown, converters: Converters): Promise<string> {
  return `${(await toJson(item, converters)).replace(/[\r\n]\s*/g, '')}\n`;
}

function isJsonLines({ subtype }: MediaType): boolean {
  return /^(?:x-)?(?:ndjson|jsonl(?:ines)?)$/.test(subtype);
}
