import assert from 'node:assert/strict';
import fc from 'fast-check';
import { shapeOf } from 'koa-webmvc';
import sinon from 'sinon';
import { z } from 'zod';
import { tunedJson } from '../../../lib/strategies/message-converter/tuned-json.js';
import { toJson } from '../../../lib/support/json.js';

describe('the JSON writer, for parts that it hands on', () => {
  const shape = shapeOf([
    z.object({ note: z.string().optional(), list: z.array(z.number()), at: z.date().nullable() }),
  ]);

  it('writes the same text before it steps aside, and after', () => {
    const row = fc
      .tuple(fc.option(fc.string({ unit: 'binary' })), fc.array(fc.double()), fc.option(fc.date()))
      .map(([note, list, at]) => ({ note: note ?? undefined, list, at }));
    const isSame = (rows: unknown): boolean => {
      const write = tunedJson(shape);
      return write(rows) === toJson(rows) && write(rows) === toJson(rows);
    };
    fc.assert(fc.property(fc.array(row), isSame), { seed: 1, numRuns: 300 });
  });

  it('leaves whole values to JSON.stringify for a while, if they have many such parts', () => {
    const write = tunedJson(shape);
    const callsFor = (note: string): number => {
      const spy = sinon.spy(JSON, 'stringify');
      write(Array.from({ length: 20 }, () => ({ note, list: [], at: null })));
      spy.restore();
      return spy.callCount;
    };
    assert.deepEqual(['plain', 'a\nb', 'a\nb'].map(callsFor), [0, 20, 1]);
    assert.equal(Array.from({ length: 200 }, () => callsFor('plain')).at(-1), 0);
  });
});
