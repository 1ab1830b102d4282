import type { Context } from 'koa';
import { RangeNotSatisfiableError } from 'koa-webmvc';
import { responseHeader } from '../../support/requests.js';
import { commaList } from '../../support/text.js';
import { matchesStrongly, parseHttpDate } from '../../support/validators.js';

/** The bytes from `start` up to, but without, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * The part of `size` bytes that a Range header asks for. `undefined` means the whole: the header is malformed, has
 * another unit, or lists parts that do not join into one.
 * @throws RangeNotSatisfiableError if every part lies outside the content.
 */
export function parseRange(header: string, size: number): ByteRange | undefined {
  const specs = commaList(/^\s*bytes\s*=(.*)$/is.exec(header)?.[1] ?? '');
  if (specs.length === 0) return undefined;

  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if (first + last === '' || (first !== '' && last !== '' && Number(last) < Number(first))) return undefined;
    const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
    const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
    if (start < end) ranges.push({ start, end });
  }

  const [lowest, ...others] = ranges.sort((a, b) => a.start - b.start);
  if (!lowest) throw new RangeNotSatisfiableError(size);
  let { end } = lowest;
  for (const range of others) {
    if (range.start > end) return undefined;
    end = Math.max(end, range.end);
  }
  return { start: lowest.start, end };
}

/** Whether a Range may be honoured: there is no If-Range, or it names exactly the version being sent. */
export function ifRangeHolds(ctx: Context): boolean {
  const sent = ctx.get('If-Range');
  return (
    sent === '' ||
    matchesStrongly(sent, responseHeader(ctx, 'ETag')) ||
    parseHttpDate(sent) === parseHttpDate(responseHeader(ctx, 'Last-Modified'))
  );
}
