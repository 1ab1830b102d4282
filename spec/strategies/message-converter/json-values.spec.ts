import assert from 'node:assert/strict';
import { type DeclaredType, RequestBody, RequestPart, routes } from 'koa-webmvc';
import { z } from 'zod';
import { multipart, part, typed } from '../../core/exchange/support.js';
import { assertProblem, serve } from '../../support/serve.js';

async function written(value: unknown) {
  return (await serve({ controllers: [routes().get('/', () => value)] })).request('/');
}

async function echoed(type: DeclaredType, text: string) {
  const { request } = await serve({ controllers: [routes().post('/', [RequestBody(type)], (value) => [value])] });
  return request('POST /', typed('application/json', text));
}

describe('a JSON result', () => {
  it('has its Sets and Maps written at any depth', async () => {
    class Team {
      roles = new Set(['a']);
    }
    const value = {
      teams: [new Team()],
      map: new Map([[1, new Map([['s', new Set([new Set()])]])]]),
      wrapped: { toJSON: () => new Set([2]) },
      empty: {},
    };
    const expected = { teams: [{ roles: ['a'] }], map: { 1: { s: [[]] } }, wrapped: [2], empty: {} };
    assert.deepEqual((await written(value)).json, expected);
    assert.deepEqual((await written({ wrapped: value.wrapped })).json, { wrapped: [2] });
  });

  it('has a BigInt written as its digits, and text left as text', async () => {
    const value = { id: 9007199254740993n, all: new Set([-1n]), text: '"1"', at: new Date(0) };
    const expected = '{"id":9007199254740993,"all":[-1],"text":"\\"1\\"","at":"1970-01-01T00:00:00.000Z"}';
    assert.equal((await written(value)).text, expected);
    assert.equal((await written(5n)).text, '5');
  });

  it('is a 500 if a Map contains itself, or has keys that cannot be told apart', async () => {
    const loop = new Map();
    for (const map of [
      loop.set('self', loop),
      new Map([[{ id: 1 }, 1]]),
      new Map<unknown, 1>().set(1, 1).set('1', 1),
    ]) {
      assertProblem(await written({ map }), 500, 'NOT_WRITABLE');
    }
  });
});

describe('an integer beyond 2^53 in a JSON body', () => {
  it('is exact for BigInt and for text', async () => {
    const sent = '[9007199254740993,-123456789012345678901234567890,1]';
    assert.equal((await echoed([BigInt], sent)).text, `[${sent}]`);
    assert.equal((await echoed(BigInt, '9007199254740993')).text, '[9007199254740993]');
    assert.deepEqual((await echoed([String], '[9007199254740993]')).json, [['9007199254740993']]);
  });

  it('is exact wherever a schema takes a bigint, and a number elsewhere', async () => {
    const schema = z.object({
      ids: z.record(z.string(), z.array(z.bigint().nullable())),
      n: z.number(),
      s: z.string(),
    });
    const sent = (n: string) => `{"ids":{"a":[9007199254740993,null]},"n":${n},"s":"\\\\\\" 9007199254740993"}`;
    assert.equal((await echoed(schema, sent('9007199254740993'))).text, `[${sent('9007199254740992')}]`);
  });

  it('is a 400 if it is not written as an integer', async () => {
    for (const sent of ['[9007199254740993.0]', '[9.007199254740993e15]', `[${'9'.repeat(1001)}]`]) {
      for (const item of [BigInt, z.bigint()]) assertProblem(await echoed([item], sent), 400, 'VALIDATION_FAILED');
    }
  });
});

describe('a part that is a list', () => {
  it('is empty if it is sent as one blank name[]', async () => {
    const table = routes().post('/', [RequestPart('authors', [z.object({})])], (authors) => authors);
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('POST /', multipart(part('name="authors[]"', '')))).json, []);
  });
});

describe('JSON that is labelled text/plain', () => {
  const Note = z.object({ text: z.string() });
  const table = routes()
    .post({ path: '/beacon', consumes: 'text/plain' }, [RequestBody(Note)], (note) => note)
    .post({ path: '/text', consumes: 'text/plain' }, [RequestBody(z.string())], (text) => ({ text }))
    .post({ path: '/range', consumes: 'text/*' }, [RequestBody(Note)], (note) => note)
    .post('/any', [RequestBody(Note)], (note) => note)
    .post('/part', [RequestPart('note', Note)], (note) => note);
  const sent = typed('text/plain;charset=ISO-8859-1', Buffer.from('{"text":"é"}', 'latin1'));

  it('is parsed as a body only where consumes names that type', async () => {
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('POST /beacon', sent)).json, { text: 'é' });
    assert.deepEqual((await request('POST /text', sent)).json, { text: '{"text":"é"}' });
    assertProblem(await request('POST /beacon', typed('text/plain', 'hi')), 400, 'MALFORMED_REQUEST');
    assertProblem(await request('POST /beacon', typed('text/plain', '')), 400, 'MISSING_VALUE');
    for (const path of ['/any', '/range']) assert.equal((await request(`POST ${path}`, sent)).status, 415);
  });

  it('is always parsed as a part', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const type of ['text/plain; charset=utf-8', 'application/octet-stream']) {
      const answer = await request('POST /part', multipart(part('name=note', '{"text":"é"}', `Content-Type: ${type}`)));
      assert.deepEqual(answer.json, { text: 'é' });
    }
  });
});
