// CSV of any size for RequestItems(Row): MessageConverter=..., ./csv.js#Csv
// The dispatcher decompresses, limits and decodes the body, and converts and checks each row.
import { pipeline, Readable } from 'node:stream';
import { type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { type DeclaredType, decodeText, type MediaType, type MessageConverter, type StreamedBody } from 'koa-webmvc';
import { isListType, isSchema } from 'koa-webmvc/toolkit';

const OPTIONS: Options = { columns: true, skip_empty_lines: true };

export class Csv implements MessageConverter {
  readonly mediaTypes = ['text/csv'];
  /** Every cell is text, to be converted as the schema asks. */
  readonly untyped = true;

  canRead(type: DeclaredType | undefined): boolean {
    return isListType(type) && isSchema(type[0]);
  }

  /** For `RequestBody([Row])`. */
  read(bytes: Uint8Array, _type: unknown, { charset }: MediaType): unknown {
    return parseWhole(decodeText(bytes, charset), OPTIONS);
  }

  /** For `RequestItems(Row)`. A failure of either stream comes out of the rows, so the callback has nothing to do. */
  readItems(body: StreamedBody): AsyncIterable<unknown> {
    return pipeline(Readable.from(body.text(), { highWaterMark: 1 }), parse(OPTIONS), () => {});
  }
}
