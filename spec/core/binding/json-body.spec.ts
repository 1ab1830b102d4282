import assert from 'node:assert/strict';
import { type DeclaredType, RequestBody } from 'koa-webmvc';
import { z } from 'zod';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { assertProblem } from '../../support/serve.js';

const ISO = '2026-12-24T18:30:00.000Z';

async function reading(declared: DeclaredType, options?: Parameters<typeof echo>[1]) {
  const { value, request } = await echo(RequestBody(declared), options);
  const sent = (body: string) => ({ body, headers: { 'content-type': 'application/json' } });
  return {
    read: (body: string) => value('POST /', sent(body)),
    refused: async (body: string) =>
      assertProblem(await request('POST /', sent(body)), 400, 'VALIDATION_FAILED').errors,
  };
}

describe('dates and bigints in a JSON body', () => {
  it('are converted at any depth, and nothing else is', async () => {
    const Tree = z.object({
      at: z.date().nullable(),
      n: z.int().optional(),
      get kids() {
        return z.record(z.string(), z.tuple([z.bigint(), Tree])).optional();
      },
    });
    const { read, refused } = await reading([Tree]);
    assert.deepEqual(await read(`[{"at":null,"kids":{"a":[7,{"at":"${ISO}"}]}}]`), [
      { at: null, kids: { a: [7n, { at: new Date(ISO) }] } },
    ]);
    const errors = await refused('[{"at":"24.12.2026"},{"at":0,"n":"1"},{"at":""}]');
    assert.deepEqual(
      errors.map(({ field }) => field),
      ['[0].at', '[1].at', '[1].n', '[2].at'],
    );
    assert.match(errors[0].message, /must be a date such as/);
  });

  it('keep every digit, as a number or as a string', async () => {
    for (const declared of [[BigInt], z.array(z.bigint()), z.array(z.coerce.bigint())] as const) {
      const { read, refused } = await reading(declared);
      assert.deepEqual(await read('[9007199254740993, "-9007199254740993", 1]'), [
        9007199254740993n,
        -9007199254740993n,
        1n,
      ]);
      assert.equal((await refused('[9.007199254740993e15]'))[0].field, '[0]');
      assert.equal((await refused('[1.5]'))[0].field, '[0]');
    }
  });

  it('are left alone where the schema takes the value as it is', async () => {
    const { read } = await reading(
      z.tuple([z.date().or(z.string()), z.bigint().or(z.number()), z.coerce.date(), z.any()]),
    );
    assert.deepEqual(await read(`["${ISO}", 1, "Dec 24 2026 18:30 GMT", "${ISO}"]`), [ISO, 1, new Date(ISO), ISO]);
  });

  it('do not change what another parser left in the request, and are refused if it rounded them', async () => {
    const { bodyParser } = await import('@koa/bodyparser');
    let parsed: unknown;
    const { read, refused } = await reading(z.object({ at: z.date().optional(), n: z.bigint().optional() }), {
      mount: (app, mvc) =>
        app
          .use(bodyParser())
          .use((ctx, next) => ((parsed = ctx.request.body), next()))
          .use(mvc),
    });
    assert.deepEqual([await read(`{"at":"${ISO}"}`), parsed], [{ at: new Date(ISO) }, { at: ISO }]);
    assert.match((await refused('{"n":9007199254740993}'))[0].message, /string of digits/);
  });

  it('are found in a schema that is made anew at each level', async () => {
    const chain = (): z.ZodType => z.object({ at: z.date().optional(), next: z.lazy(chain).optional() });
    assert.deepEqual(await (await reading(chain())).read(`{"next":{"at":"${ISO}"}}`), { next: { at: new Date(ISO) } });
  });
});
