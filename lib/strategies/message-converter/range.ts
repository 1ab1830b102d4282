import type { Context } from 'koa';
import { RangeNotSatisfiableError } from '../../api.js';
import { responseHeader } from '../../support/requests.js';
import { commaList } from '../../support/text.js';
import { matchesStrongly, parseHttpDate } from '../../support/validators.js';

/** The bytes from `start` up to, but without, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * The parts of `size` bytes that a Range header asks for, in the order asked. Parts that touch are joined, so no byte
 * is sent twice. An empty list means the whole: the header is malformed or has another unit.
 * @throws RangeNotSatisfiableError if every part lies outside the content.
 */
export function parseRanges(header: string, size: number): ByteRange[] {
  const specs = commaList(/^\s*bytes\s*=(.*)$/is.exec(header)?.[1] ?? '');
  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if (first + last === '' || (first !== '' && last !== '' && Number(last) < Number(first))) return [];
    // The last bytes of an empty file are all of it, which no Content-Range can say.
    if (size === 0 && first === '' && Number(last) > 0) return [];
    const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
    const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
    if (start < end) ranges.push({ start, end });
  }
  if (ranges.length === 0 && specs.length > 0) throw new RangeNotSatisfiableError(size);
  return join(ranges);
}

function join(ranges: readonly ByteRange[]): ByteRange[] {
  const joined: { start: number; end: number; position: number }[] = [];
  for (const range of ranges.map((asked, position) => ({ ...asked, position })).sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && range.start <= last.end) {
      last.end = Math.max(last.end, range.end);
      last.position = Math.min(last.position, range.position);
    } else joined.push(range);
  }
  return joined.sort((a, b) => a.position - b.position).map(({ start, end }) => ({ start, end }));
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end - 1}/${size}`;
}

/**
 * Whether a Range may be honoured: there is no If-Range, or it names exactly the bytes being sent.
 * @param tagsEncoding Whether the ETag is known to differ between a compressed response and a plain one.
 */
export function ifRangeHolds(ctx: Context, tagsEncoding: boolean): boolean {
  const sent = ctx.get('If-Range');
  if (sent === '') return true;
  // The part that the client has may be of the compressed file, which has the same date.
  const encoded = /accept-encoding/i.test(responseHeader(ctx, 'Vary') ?? '');
  if (matchesStrongly(sent, responseHeader(ctx, 'ETag'))) return tagsEncoding || !encoded;
  return !encoded && parseHttpDate(sent) === parseHttpDate(responseHeader(ctx, 'Last-Modified'));
}
