// JSON in which every integer beyond 2^53 is a BigInt, whether or not a schema asks for one:
// MessageConverter=JsonMessageConverter => ./big-json.js#BigJson
import { randomUUID } from 'node:crypto';
import { decodeText, JsonMessageConverter, type MediaType } from 'koa-webmvc';

/** An escape, a quote or a number. */
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g;
/** The time that reading a BigInt takes grows faster than its length. */
const INTEGER = /^-?\d{16,1000}$/;

/** It inherits `write`, which gives a BigInt as its digits. */
export class BigJson extends JsonMessageConverter {
  override read(bytes: Uint8Array, _type: unknown, { charset }: MediaType): unknown {
    const text = decodeText(bytes, charset);
    const rounded: unknown = JSON.parse(text);
    // Long integers go through the parser as strings, behind a mark that no client can guess.
    const mark = randomUUID();
    let inString = false;
    const marked = text.replace(TOKEN, (token) => {
      if (token === '"') inString = !inString;
      return inString || !INTEGER.test(token) || Number.isSafeInteger(Number(token)) ? token : `"${mark}${token}"`;
    });
    if (marked === text) return rounded;
    return JSON.parse(marked, (_key, value: unknown) =>
      typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
    );
  }
}
