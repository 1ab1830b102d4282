import assert from 'node:assert/strict';
import fc from 'fast-check';
import { MediaType, NotAcceptableError, RangeNotSatisfiableError } from 'koa-webmvc';
import { sortAccepted } from '../../../lib/strategies/content-negotiation/negotiation-strategies.js';
import { splitHeaderList } from '../../../lib/support/text.js';
import { acceptable } from '../../../lib/web/http/accept.js';
import { parseRanges } from '../../../lib/strategies/message-converter/range.js';
import { serving } from '../../strategies/return-value-handler/answers.js';

const RUNS = { seed: 7, numRuns: 500 };
const soup = (...pieces: string[]) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 14 });
const mediaSoup = soup(
  'a',
  'B/c',
  'text/plain',
  '/',
  '*',
  '*/*',
  '+json',
  ';',
  '=',
  ';q=',
  '0.5',
  '"',
  '\\',
  ',',
  ' ',
  'é',
  ';__proto__=',
);

describe('media types', () => {
  it('are refused, or read the same again from how they are written', () => {
    const check = (text: string) => {
      const type = MediaType.parse(text);
      if (!type) return assert.throws(() => MediaType.of(text), TypeError);
      const again = MediaType.of(type.toString());
      assert.deepEqual([again.essence, again.parameters, again.includes(type)], [type.essence, type.parameters, true]);
    };
    fc.assert(
      fc.property(
        fc.oneof(
          mediaSoup,
          mediaSoup.map((rest) => `a/b;${rest}`),
        ),
        check,
      ),
      RUNS,
    );
  });

  it('keep any quoted parameter', () => {
    const check = (value: string) => {
      const text = `Text/Plain ; Name="${value.replace(/["\\]/g, '\\$&')}"`;
      assert.deepEqual({ ...MediaType.of(text).parameters }, { name: value });
      assert.deepEqual(splitHeaderList(`${text} , a/b`), [text, 'a/b']);
    };
    fc.assert(fc.property(mediaSoup, check), RUNS);
  });

  it('lie within ranges by suffix and by the parameters that both have', () => {
    const rows: [range: string, type: string, within: boolean][] = [
      ['application/*+json', 'application/ld+json', true],
      ['application/*+json', 'application/xml', false],
      ['a/b; v=1', 'a/b', true],
      ['a/b; v=X; charset=latin1', 'a/b; v=x; charset=utf-8', true],
      ['a/b; v=1', 'a/b; v=2', false],
    ];
    for (const [range, type, within] of rows)
      assert.equal(MediaType.of(range).includes(MediaType.of(type)), within, range);
  });
});

describe('Accept lists', () => {
  it('give a list or a 406, never another error', async () => {
    const negotiation = (await serving(() => 1)).mvc.context.strategies.ContentNegotiationStrategy;
    const check = (accept: string) => {
      try {
        const types = negotiation.resolveMediaTypes({ req: { headers: { accept } } } as any) as MediaType[];
        return (
          types.length > 0 && types.every((type, index) => index === 0 || type.quality <= types[index - 1]!.quality)
        );
      } catch (error) {
        return error instanceof NotAcceptableError;
      }
    };
    fc.assert(fc.property(mediaSoup, check), RUNS);
  });

  it('rank offers by the quality of the narrowest range that covers each', () => {
    const offers = ['a/x', 'a/y', 'b/x'];
    const entry = fc.tuple(fc.constantFrom(...offers, 'a/*', 'b/*', '*/*'), fc.constantFrom(0, 0.3, 0.7, 1));
    const check = (entries: [string, number][]) => {
      const qualities = new Map(entries);
      const quality = (offer: string) =>
        qualities.get(offer) ?? qualities.get(`${offer[0]}/*`) ?? qualities.get('*/*') ?? 0;
      const accepted = sortAccepted(entries.map(([range, q]) => MediaType.of(`${range};q=${q}`)));
      assert.deepEqual(
        acceptable(accepted, offers, (offer) => MediaType.of(offer)).map(quality),
        offers
          .map(quality)
          .filter((q) => q > 0)
          .sort((a, b) => b - a),
      );
    };
    fc.assert(fc.property(fc.uniqueArray(entry, { selector: ([range]) => range }), check), RUNS);
  });
});

describe('ranges', () => {
  function outcome(header: string, size: number) {
    try {
      return parseRanges(header, size);
    } catch (error) {
      if (error instanceof RangeNotSatisfiableError) return 416;
      throw error;
    }
  }

  it('give the whole, a 416 or a part inside the content', () => {
    const check = (specs: string, size: number) => {
      const ranges = outcome(`bytes=${specs}`, size);
      return ranges === 416 || ranges.every(({ start, end }) => start >= 0 && start < end && end <= size);
    };
    fc.assert(
      fc.property(soup('0', '7', '-', '1-', '-3', ',', ' ', '9'.repeat(400), 'e', '.'), fc.nat(20), check),
      RUNS,
    );
  });

  it('agree with marking each byte that is asked for', () => {
    const check = (parts: [number, number][], size: number) => {
      const asked = (at: number) => parts.some(([first, more]) => at >= first && at <= first + more);
      const bytes = [...Array(size).keys()].filter(asked);
      const ranges = outcome(`bytes=${parts.map(([first, more]) => `${first}-${first + more}`).join()}`, size);
      if (ranges === 416) return assert.deepEqual(bytes, []);
      const sent = ranges.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, at) => start + at));
      assert.deepEqual(
        sent.sort((a, b) => a - b),
        bytes,
      );
      assert.equal(ranges.length, bytes.filter((at) => !bytes.includes(at - 1)).length);
    };
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(15), fc.nat(6)), { minLength: 1, maxLength: 4 }), fc.nat(15), check),
      RUNS,
    );
  });
});
