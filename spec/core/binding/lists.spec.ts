import assert from 'node:assert/strict';
import axios from 'axios';
import { Int, MatrixVariable, ModelAttribute, RequestBody, RequestHeader, RequestParam, routes } from 'koa-webmvc';
import qs from 'qs';
import { z } from 'zod';
import { echo } from '../../strategies/argument-resolver/echo.js';
import { assertProblem, serve } from '../../support/serve.js';
import { multipart, serveForm } from './forms.js';

/** Serves a list named `v` in each way that a handler can declare one. */
async function serveList(item: z.ZodType) {
  const Holder = z.object({ v: z.array(item).default([]) });
  const table = routes()
    .request('/param', [RequestParam('v', [item], { default: [] })], (v) => v)
    .request('/bound', [ModelAttribute('form', Holder)], ({ v }) => v)
    .post('/body', [RequestBody(Holder)], ({ v }) => v);
  const served = await serve({ controllers: [table] });
  const answers = (form: string) =>
    Promise.all([
      ...['/param', '/bound'].map((path) => served.request(`${path}?${form}`)),
      ...['/param', '/bound', '/body'].map((path) => served.request(`POST ${path}`, { form })),
    ]);
  return {
    ...served,
    async gives(this: void, form: string, expected: unknown) {
      for (const { json } of await answers(form)) assert.deepEqual(json, expected, form);
    },
    async refuses(this: void, form: string) {
      for (const { status, text } of await answers(form)) assert.equal(status, 400, `${form}: ${text}`);
    },
  };
}

describe('a list, as a parameter, in a bound object and in a form body', () => {
  it('keeps the commas in text whose name is repeated, bracketed or indexed', async () => {
    const { gives } = await serveList(z.string());
    for (const form of ['v=a,+b&v=c', 'v[]=a,+b&v[]=c', 'v[1]=c&v[0]=a,+b', 'v=a,+b&v[]=c'])
      await gives(form, ['a, b', 'c']);
    await gives('v[]=a,b', ['a,b']);
  });

  it('does not take decimal commas for more numbers', async () => {
    const { gives, refuses, request } = await serveList(z.number());
    for (const form of ['v=1%2C5&v=2%2C25', 'v=1%2C5&v=2', 'v[]=1,5', 'v[]=1,5&v[]=2', 'v[0]=1,5']) await refuses(form);
    assertProblem(await request('POST /param', multipart('v=1,5&v=2')), 400, 'TYPE_MISMATCH');
    assertProblem(await request('/param?v=1%2C5,2'), 400, 'TYPE_MISMATCH');
    for (const form of ['v=1,2&v=3', 'v=1%2C2%2C3']) await gives(form, [1, 2, 3]);
  });

  it('keeps a comma that is part of an allowed value', async () => {
    await (await serveList(z.enum(['name,asc', 'id']))).gives('v=name,asc&v=id', ['name,asc', 'id']);
  });

  it('keeps the place of a blank item that may be null', async () => {
    const { gives } = await serveList(z.int().nullable());
    for (const form of ['v=1&v=&v=3', 'v[0]=1&v[1]=&v[2]=3', 'v=1,,3']) await gives(form, [1, null, 3]);
  });

  const lists: [z.ZodType, unknown[]][] = [
    [z.string(), ['Doe, Jo', '', ' Roe ']],
    [z.number(), [4, 5.5, -6]],
    [z.int(), Array.from({ length: 25 }, (_, index) => index)],
  ];

  it('is what axios was given, in each of its styles', async () => {
    for (const [item, v] of lists) {
      const { url } = await serveList(item);
      for (const indexes of [false, true, null]) {
        const client = axios.create({
          baseURL: url,
          proxy: false,
          paramsSerializer: { indexes },
          formSerializer: { indexes },
        });
        const headers = { 'content-type': 'application/x-www-form-urlencoded' };
        for (const path of ['/param', '/bound']) {
          assert.deepEqual((await client.get(path, { params: { v } })).data, v);
          assert.deepEqual((await client.postForm(path, { v })).data, v);
        }
        assert.deepEqual((await client.post('/body', { v }, { headers })).data, v);
      }
    }
  });

  it('is what qs was given, in each of its styles', async () => {
    for (const [item, v] of lists) {
      const { gives } = await serveList(item);
      for (const arrayFormat of ['indices', 'brackets', 'repeat'] as const)
        await gives(qs.stringify({ v }, { arrayFormat }), v);
      await gives(qs.stringify({ v: [] }, { allowEmptyArrays: true }), []);
    }
  });
});

describe('a list as a parameter', () => {
  it('is empty, not absent, when it is sent as a blank name[]', async () => {
    assert.deepEqual(await (await echo(RequestParam('v', [Int], { default: [1] }))).value('/?v[]='), []);
  });

  it('is read by its indexes whatever its name, and leaves other names alone', async () => {
    const { value, request } = await echo(RequestParam('page[ids]', [Int]));
    assert.deepEqual(await value('/?page[ids][9]=5&page[ids].0=4&page[ids]x=6&page[ids][op]=and'), [4, 5]);
    assert.equal(assertProblem(await request('/?page[ids][0]=x'), 400, 'TYPE_MISMATCH').parameter, 'page[ids]');
    assertProblem(await request('/?page[ids][10001]=1'), 400, 'LIMIT_EXCEEDED');
    assertProblem(await request('/?page[ids][0]='), 400, 'MISSING_VALUE');
  });

  it('may hold lists', async () => {
    const { value } = await echo(RequestParam('v', z.array(z.array(z.int()))));
    assert.deepEqual(await value(`/?${qs.stringify({ v: [[1, 2], [3]] })}`), [[1, 2], [3]]);
  });
});

describe('a list in a matrix variable or a header', () => {
  it('takes brackets and indexes in a path, and no decimal comma', async () => {
    const { value, request } = await echo(MatrixVariable('v', [Number]), { path: '/x' });
    for (const line of ['/x;v[]=1;v[]=2', '/x;v%5B1%5D=2;v%5B0%5D=1']) assert.deepEqual(await value(line), [1, 2]);
    assertProblem(await request('/x;v=1%2C5;v=2'), 400, 'TYPE_MISMATCH');
    assert.deepEqual(await (await echo(MatrixVariable('v', [String]), { path: '/x' })).value('/x;v[]=a,b'), ['a,b']);
  });

  it('is gathered from every segment of a {*rest}', async () => {
    const { value } = await echo(MatrixVariable('v', [Int], { pathVar: 'rest' }), { path: '/f/{*rest}' });
    assert.deepEqual(await value('/f;v=9/a;v=1/b;v=2'), [1, 2]);
  });

  it('is the same on several lines as on one, since a proxy may join them', async () => {
    const { value } = await echo(RequestHeader('X-V', [Int]));
    assert.deepEqual(await value('/', { headers: { 'x-v': ['1, 2', '3'] } }), [1, 2, 3]);
  });
});

describe('a list of objects', () => {
  it('is refused, not dropped, if its names have no index', async () => {
    const { post } = await serveForm(z.object({ rows: z.array(z.object({ n: z.int() })).default([]) }));
    const rows = [{ n: 1 }, { n: 2 }];
    for (const arrayFormat of ['brackets', 'repeat'] as const) {
      const { status, json } = await post(qs.stringify({ rows }, { arrayFormat }));
      assert.equal(status, 400);
      assert.match(json.detail, /an index/);
    }
  });
});
