import { MediaType } from '../../web/http/media-type.js';
import type { DeclaredType } from '../../web/schema/declared-type.js';
import type { MessageConverter } from '../composites/message-converter/message-converter.js';

export const JSON_TYPE = MediaType.of('application/json');

/** Reads one item from each line with the application's own JSON converter. */
export function jsonLines(json: MessageConverter, item: DeclaredType): MessageConverter {
  return {
    mediaTypes: ['application/x-ndjson', 'application/jsonl'],
    canRead: () => true,
    async *readItems(body) {
      for await (const lines of linesOf(body.text())) {
        for (const line of lines) if (line.trim() !== '') yield json.read!(Buffer.from(line), item, JSON_TYPE);
      }
    },
  };
}

/** The lines that each piece completes. */
async function* linesOf(pieces: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = '';
  for await (const piece of pieces) {
    const lines = piece.split('\n');
    lines[0] = rest + lines[0]!;
    rest = lines.pop()!;
    yield lines;
  }
  yield [rest];
}
