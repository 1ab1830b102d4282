import assert from 'node:assert/strict';
import fc from 'fast-check';
import { shapeOf } from 'koa-webmvc';
import { z } from 'zod';
import { tunedJson } from '../../../lib/strategies/message-converter/tuned-json.js';
import { toJson } from '../../../lib/support/json.js';

describe('the JSON writer for a declared list', () => {
  const odd = '"$\\\u2028';
  const write = tunedJson(
    shapeOf([z.object({ id: z.number(), [odd]: z.string(), on: z.boolean(), role: z.enum(['a']) })]),
  );
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.constantFrom('\ud800', '\n"\\'));
  const fitting = fc
    .tuple(fc.double(), text, fc.boolean(), text)
    .map(([id, name, on, role]) => ({ id, [odd]: name, on, role }));

  it('writes what the general one does, for items that fit and for any others', () => {
    assert.notEqual(write, toJson);
    const changed = fc.tuple(
      fitting,
      fc.constantFrom('id', odd, 'on', 'more'),
      fc.anything({ withSet: true, withBigInt: true, withDate: true }),
    );
    const item = fc.oneof(
      { arbitrary: fitting, weight: 8 },
      changed.map(([fields, name, value]) => ({ ...fields, [name]: value })),
      fitting.map((fields) => Object.create(fields)),
      fc.anything(),
    );
    const values = fc.oneof(fc.array(item, { maxLength: 3 }), fc.anything());
    fc.assert(
      fc.property(values, (value) => write(value) === toJson(value)),
      { seed: 18, numRuns: 2000 },
    );
  });
});
