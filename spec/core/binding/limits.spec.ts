import assert from 'node:assert/strict';
import { z } from 'zod';
import { Int, MatrixVariable, RequestParam, type Shape, shapeOf } from 'koa-webmvc';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { type Answer, assertProblem } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';
import { libraries } from './libraries.js';

const Lists = z.object({ ids: z.array(z.int()), rows: z.array(z.tuple([z.int().optional()], z.int())) }).partial();
const repeated = (count: number) => 'ids=1&'.repeat(count);

function assertLimit(answer: Answer, setting: string) {
  const { detail, limit } = assertProblem(answer, 400, 'LIMIT_EXCEEDED');
  assert.equal(limit, setting);
  assert.ok(detail.includes(setting));
}

describe('the limits of a form', () => {
  it('allow 10,000 parameters, counted over the query and the body', async () => {
    const { bind, post, request } = await serveForm(Lists);
    assert.equal((await bind(repeated(10_000))).ids.length, 10_000);
    assertLimit(await post(repeated(10_001)), 'parameters.limit');
    assertLimit(await request('POST /?ids=1', { form: repeated(10_000) }), 'parameters.limit');
  });

  it('count each item of a comma-separated list as a parameter', async () => {
    const items = (count: number) => `ids=${Array(count).fill(1).join('%2C')}`;
    const { bind, post } = await serveForm(Lists);
    assert.equal((await bind(items(10_000))).ids.length, 10_000);
    assertLimit(await post(`${items(10_000)}&rows[0]=1`), 'parameters.limit');
    const { request } = await echo(RequestParam('ids', [Int]));
    assertLimit(await request('POST /', { form: items(10_001) }), 'parameters.limit');
  });

  it('allow names that are 16 deep', async () => {
    const { post } = await serveForm(z.any());
    assert.equal((await post(`a${'.a'.repeat(15)}=1`)).status, 200);
    assertLimit(await post(`a${'[a]'.repeat(16)}=1`), 'binding.depthLimit');
  });

  it('allow the index 10,000, and make no room for the gap', async () => {
    const { bind, post } = await serveForm(Lists);
    assert.deepEqual(await bind('ids[10000]=1&rows[0][0]=2&rows[0][10000]=3'), { ids: [1], rows: [[2, 3]] });
    for (const name of ['ids[10001]', 'ids.4294967295', `_ids[${'9'.repeat(400)}]`]) {
      assertLimit(await post(`${name}=1`), 'binding.indexLimit');
    }
    assertLimit(await post(multipart('', [['ids[10001]', 'a.txt', 'x']])), 'binding.indexLimit');
  });

  it('are settings', async () => {
    const properties = { 'parameters.limit': '2', 'binding.depthLimit': '2', 'binding.indexLimit': '1' };
    const { post } = await serveForm(Lists, { properties });
    assertLimit(await post(repeated(3)), 'parameters.limit');
    assertLimit(await post('rows[0][0]=1'), 'binding.depthLimit');
    assertLimit(await post('ids[2]=1'), 'binding.indexLimit');
    assertLimit(await (await echo(RequestParam(), { properties })).request('/?a&b&c'), 'parameters.limit');
    assertLimit(
      await (await echo(MatrixVariable(), { properties, path: '/x' })).request('/x;a;b;c'),
      'parameters.limit',
    );
  });

  it('keep a long key from being repeated in every error under it', async () => {
    const { refused } = await serveForm(z.record(z.string(), z.array(z.int())));
    assert.deepEqual(await refused(`${'k'.repeat(50_000)}=x,x`), Array(2).fill(`${'k'.repeat(200)}…`));
  });

  it('keep a recursive schema from growing a shape for each path that is named', () => {
    const kidOf = (shape: Shape) => {
      assert.ok(shape.kind === 'object');
      const kids = shape.fields.get('kids')!();
      assert.ok(kids.kind === 'list');
      return kids.item(0);
    };
    const Either: z.ZodType = z.lazy(() =>
      z.union([z.object({ kids: z.array(Either) }), z.object({ kids: z.array(Either.nullable()), n: z.int() })]),
    );
    for (const recursive of [Either, ...Object.values(libraries).map((forms) => forms.recursive)]) {
      const kid = kidOf(kidOf(shapeOf(recursive)));
      assert.equal(kidOf(kid), kid);
    }
  });
});
