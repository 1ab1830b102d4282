import assert from 'node:assert/strict';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { type DeclaredType, Int, RequestParam } from 'koa-webmvc';
import { assertProblem } from '../../support/serve.js';
import { echo } from './echo.js';

const evening = new Date('2026-12-24T18:30:00Z');
const query = (text: string) => `/?v=${encodeURIComponent(text)}`;

const TYPES: Record<string, [DeclaredType, accepted: Record<string, unknown>, refused: string[]]> = {
  Int: [
    Int,
    { '7': 7, '+7': 7, ' 7 ': 7, '007': 7, '-12': -12, '-0': 0, '9007199254740991': Number.MAX_SAFE_INTEGER },
    ['1.5', '1.0', '1e3', '0x10', '12abc', '1 2', '1,000', '-', 'NaN', '9007199254740992', '٧'],
  ],
  Number: [
    Number,
    { '1.5': 1.5, '.5': 0.5, '5.': 5, '+1E3': 1000, ' -2 ': -2 },
    ['x', 'NaN', 'Infinity', '1e999', '0x10', '1,5', '.', '1_000'],
  ],
  BigInt: [
    BigInt,
    { '9007199254740993': 9007199254740993n, ' +1 ': 1n, '-1': -1n },
    ['1.0', '1n', '0b1', '9'.repeat(1001)],
  ],
  Boolean: [
    Boolean,
    { true: true, ON: true, YES: true, ' 1 ': true, False: false, off: false, no: false, '0': false },
    ['maybe', '2', 'y', 'constructor'],
  ],
  Date: [
    Date,
    {
      '2026-12-24': new Date('2026-12-24T00:00Z'),
      '2026-12-24T18:30': evening,
      '2026-12-24 18:30:00': evening,
      '2026-12-24t18:30:00z': evening,
      '2026-12-24T19:30:00+01:00': evening,
      '2026-12-24T19:30:00 01:00': evening,
      '2026-12-24T13:00:00-0530': evening,
      '2026-12-24T18:30:00.123456Z': new Date('2026-12-24T18:30:00.123Z'),
      'Thu, 24 Dec 2026 18:30:00 GMT': evening,
    },
    ['2026-02-31', '03/04/2026', '2026-12-24T25:00', '2026', '1700000000000', 'Tue, 31 Feb 2026 00:00:00 GMT'],
  ],
};

describe('converting text', () => {
  for (const [name, [declared, accepted, refused]] of Object.entries(TYPES)) {
    it(`reads the ordinary spellings of ${name}, and no others`, async () => {
      const { value, request } = await echo(RequestParam('v', declared));
      for (const [text, expected] of Object.entries(accepted)) assert.deepEqual(await value(query(text)), expected);
      for (const text of refused)
        assert.equal(assertProblem(await request(query(text)), 400, 'TYPE_MISMATCH').parameter, 'v');
    });

    it(`gives undefined for an optional ${name} that is absent, empty or blank`, async () => {
      const { value } = await echo(RequestParam('v', declared, { required: false }));
      for (const line of ['/', '/?v', '/?v=', '/?v=+']) assert.equal(await value(line), undefined);
    });
  }

  it('shows the accepted form of a date', async () => {
    const { request } = await echo(RequestParam('v', Date));
    assert.match(
      (await request('/?v=03/04/2026')).json.detail,
      /'v' must be a date such as 2026-12-24.*"03\/04\/2026"/,
    );
  });

  it('gives the default for empty text, and keeps blank text', async () => {
    const { value } = await echo(RequestParam('v', { default: 'none' }));
    assert.deepEqual([await value('/'), await value('/?v='), await value('/?v=+')], ['none', 'none', ' ']);
  });

  it('gives the UTF-8 bytes of text', async () => {
    assert.deepEqual(await (await echo(RequestParam('v', Uint8Array))).value('/?v=%C3%A9'), Uint8Array.of(0xc3, 0xa9));
  });

  it('gives each request its own copy of a default', async () => {
    const Filter = z.any();
    const { value } = await echo(RequestParam('v', Filter, { default: { days: [new Date(0)] } }));
    (await value()).days[0].setTime(1);
    assert.deepEqual(await value(), { days: [new Date(0)] });
  });
});

describe('a list', () => {
  it('is an array with one value and with 25', async () => {
    const { value } = await echo(RequestParam('v', [Int]));
    const many = Array.from({ length: 25 }, (_, index) => index);
    assert.deepEqual(await value('/?v=1'), [1]);
    assert.deepEqual(await value(`/?${many.map((n) => `v=${n}`).join('&')}`), many);
  });

  it('of numbers is split at any comma, and skips blanks', async () => {
    const { value, request } = await echo(RequestParam('v', [Int]));
    for (const sent of ['v=1,2', 'v=1%2C2', 'v=1,+2,', 'v[]=1&v%5B%5D=2', 'v=1&v=&v[]=2']) {
      assert.deepEqual(await value(`/?${sent}`), [1, 2]);
    }
    assertProblem(await request('/?v='), 400, 'MISSING_VALUE');
    assertProblem(await request('/?v=1,x'), 400, 'TYPE_MISMATCH');
  });

  it('of text is split only at literal commas, and loses only the spaces around those', async () => {
    const { value } = await echo(RequestParam('v', [String]));
    assert.deepEqual(await value('/?v=a,+b%2Cc,,d'), ['a', 'b,c', '', 'd']);
    assert.deepEqual(await value('/?v=+e+'), [' e ']);
    assert.deepEqual(await value('/?v='), []);
  });

  it('keeps a comma that is part of a literal', async () => {
    const { value } = await echo(RequestParam('v', [z.enum(['name,asc', 'a', 'b'])]));
    assert.deepEqual(await value('/?v=name%2Casc&v=a%2Cb'), ['name,asc', 'a', 'b']);
  });
});

describe('a schema for one value', () => {
  const positive = {
    zod: z.number().int().min(1),
    'z.coerce': z.coerce.number().int().min(1),
    'zod 3': z3.number().int().min(1).brand('Page'),
    valibot: v.pipe(v.number(), v.integer(), v.minValue(1)),
    arktype: type('number.integer >= 1'),
  };
  for (const [library, schema] of Object.entries(positive)) {
    it(`guides the conversion and checks the result, with ${library}`, async () => {
      const { value, request } = await echo(RequestParam('v', schema));
      assert.equal(await value('/?v=2'), 2);
      assert.equal(assertProblem(await request('/?v=0'), 400, 'VALIDATION_FAILED').errors[0].field, 'v');
      assertProblem(await request('/?v=x'), 400, 'TYPE_MISMATCH');
      assertProblem(await request('/?v='), 400, 'MISSING_VALUE');
    });
  }

  it('names the item of a list that it refuses', async () => {
    for (const declared of [[positive.zod] as const, z.array(positive.zod)]) {
      const { request } = await echo(RequestParam('v', declared));
      assert.equal((await request('/?v=1,0')).json.errors[0].field, 'v[1]');
    }
  });

  const cases: [string, DeclaredType, line: string, expected: unknown][] = [
    ['supply a default', z.number().default(3), '/?v=', 3],
    ['allow absence', v.optional(v.number()), '/', undefined],
    ['take null for absence', z.number().nullable(), '/', null],
    ['replace what does not convert (zod)', z.number().catch(1), '/?v=x', 1],
    ['replace what does not convert (valibot)', v.fallback(v.number(), 1), '/?v=x', 1],
    ['be async', z.string().transform(async (text) => text.length), '/?v=abc', 3],
    ['be a tuple', z.tuple([z.number(), z.string()], z.boolean()), '/?v=1,2,on', [1, '2', true]],
    ['take one value or a list: one', z.union([z.literal('all'), z.array(z.int())]), '/?v=all', 'all'],
    ['take one value or a list: a list', z.union([z.literal('all'), z.array(z.int())]), '/?v=1', [1]],
    ['keep text where a union takes it', z.union([z.number(), z.string()]), '/?v=007', '007'],
    ['read the text itself (zod 4)', z.preprocess((text) => text === 'si', z.boolean()), '/?v=si', true],
    ['read the text itself (zod 3)', z3.preprocess((text) => text === 'on', z3.boolean()), '/?v=on', true],
    [
      'parse the text into an object',
      z.preprocess((text) => JSON.parse(String(text)), z.object({ a: z.int() })),
      query('{"a":1}'),
      { a: 1 },
    ],
  ];
  for (const [name, declared, line, expected] of cases) {
    it(`may ${name}`, async () => {
      assert.deepEqual(await (await echo(RequestParam('v', declared))).value(line), expected);
    });
  }

  it('never coerces absence to the text "undefined"', async () => {
    assertProblem(await (await echo(RequestParam('v', z.coerce.string()))).request('/'), 400, 'MISSING_VALUE');
  });
});
