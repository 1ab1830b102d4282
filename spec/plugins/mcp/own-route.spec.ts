import assert from 'node:assert/strict';
import Router from '@koa/router';
import fc from 'fast-check';
import type { Context } from 'koa';
import override from 'koa-override';
import { bodyParser } from '@koa/bodyparser';
import { Ctx, PathVariable, RequestBody, RequestParam, routes } from 'koa-webmvc';
import { z } from 'zod';
import { agentOf, tool } from './support.js';

describe("a tool's arguments", () => {
  let strays: string[];
  const stray = (name: string) => () => (strays.push(name), { name });
  beforeEach(() => (strays = []));
  afterEach(() => assert.deepEqual(strays, []));

  const users = routes()
    .get('/users/{id}', [PathVariable('id')], (id) => ({ id }), tool('user'))
    .get(
      '/files/{name}.{type}',
      [PathVariable('name'), PathVariable('type')],
      (name, type) => ({ name, type }),
      tool('file'),
    )
    .get('/tree/{*rest}', [PathVariable('rest')], (rest) => ({ rest }), tool('tree'))
    .get('/years/{year:\\d+}', [PathVariable('year')], (year) => ({ year }), tool('year'));
  const others = ['/', '/users', '/users/', '/users/me', '/users/{id}/keys', '/admin', '/tree/keys', '/**'].reduce(
    (table, path) => table.get(path, stray(path)),
    routes(),
  );

  for (const canonical of [false, true]) {
    it(`reach its handler as they are, or nothing, with path.canonical=${canonical}`, async () => {
      const { json, problem, call } = await agentOf({
        controllers: [users, others],
        properties: { 'path.canonical': canonical },
      });
      for (const id of ['.', '..', '', 'me'])
        assert.equal((await problem('user', { id })).code, 'INVALID_TOOL_ARGUMENT');
      for (const id of ['1/keys', '../admin', '%2e%2e', 'me;a=1', 'me?a', 'me#', '..\\admin', '%6de', ' ', '.\t.', 'é'])
        assert.deepEqual(await json('user', { id }), { id });

      const pieces = fc.constantFrom(
        '.',
        '..',
        '/',
        '\\',
        '%2e',
        '%2F',
        '%',
        ';',
        '?',
        '#',
        'me',
        'keys',
        'admin',
        '\n',
      );
      const texts = fc.array(pieces, { maxLength: 4 }).map((each) => each.join(''));
      for (const text of fc.sample(texts, 25)) {
        const [user, tree] = [await call('user', { id: text }), await call('tree', { rest: text })];
        if (!user.isError) assert.deepEqual(user.structuredContent, { id: text });
        if (!tree.isError) assert.equal(tree.structuredContent.rest.replace(/^\//, ''), text.replace(/^\//, ''));
      }
    });
  }

  it('may span segments only where the pattern does, and cannot climb out', async () => {
    const { json, problem } = await agentOf({ controllers: [users, others] });
    assert.match((await json('tree', { rest: 'a/b c' })).rest, /^\/?a\/b c$/);
    for (const rest of ['../admin', 'a/../../admin', 'a//b', 'keys'])
      assert.equal((await problem('tree', { rest })).code, 'INVALID_TOOL_ARGUMENT');
  });

  it('cannot spill into another variable, or miss the pattern', async () => {
    const { json, call, problem } = await agentOf({ controllers: [users, others] });
    assert.deepEqual(await json('file', { name: 'a', type: 'b' }), { name: 'a', type: 'b' });
    // Both give a.b.c, which the pattern reads in one way.
    const results = [await call('file', { name: 'a.b', type: 'c' }), await call('file', { name: 'a', type: 'b.c' })];
    assert.equal(results.filter(({ isError }) => isError).length, 1);
    assert.match((await problem('year', { year: 'last' })).detail, /year does not fit the path/);
  });

  it('cannot choose a sibling by its params condition, and need not repeat their own', async () => {
    const mode = RequestParam('mode', String, { required: false });
    const table = routes()
      .get('/find', [mode], (mode) => ({ mode }), tool('find'))
      .get({ path: '/find', params: 'mode=all' }, stray('all'))
      .get({ path: '/find', params: 'mode=fast' }, () => ({ fast: true }), tool('fast'))
      .post({ path: '/find', params: 'mode!=all' }, [mode], (mode) => ({ mode }), tool('post'))
      .post('/find', stray('post'));
    const { json, problem, tools } = await agentOf({ controllers: [table] });
    assert.deepEqual([await json('find', { mode: 'some' }), await json('fast')], [{ mode: 'some' }, { fast: true }]);
    assert.deepEqual(tools['fast'].inputSchema.properties, {});
    for (const name of ['find', 'fast', 'post'])
      assert.equal((await problem(name, { mode: 'all' })).code, 'INVALID_TOOL_ARGUMENT');
  });

  it("cannot choose another of the handler's own paths", async () => {
    const id = PathVariable('id', String, { required: false });
    const table = routes().delete(
      ['/notes/{id}', '/notes/all'],
      [id],
      (id) => (id ? { id } : stray('all')()),
      tool('remove'),
    );
    const { json, problem } = await agentOf({ controllers: [table] });
    assert.deepEqual(await json('remove', { id: '1' }), { id: '1' });
    assert.equal((await problem('remove', { id: 'all' })).code, 'INVALID_TOOL_ARGUMENT');
  });

  it('cannot change the method through middleware, or go on to later middleware', async () => {
    const table = routes()
      .post('/notes', [RequestBody(z.looseObject({ text: z.string() }))], (note) => note, tool('note'))
      .delete('/notes', stray('delete'));
    const { problem } = await agentOf({ controllers: [table] }, (app, mvc) =>
      app.use(bodyParser()).use(override()).use(mvc).use(stray('later')),
    );
    for (const _method of ['DELETE', 'PUT'])
      assert.equal((await problem('note', { text: 'a', _method })).code, 'INVALID_TOOL_ARGUMENT');
  });

  it("cannot reach the handler of a mapping that stands ahead of the plugin's", async () => {
    const early = {
      getHandler: ({ path }: Context) => (path === '/users/me' ? { handleRequest: stray('early') } : undefined),
    };
    const { json, problem } = await agentOf({ controllers: [users], strategies: { HandlerMapping: [early, '...'] } });
    assert.deepEqual(await json('user', { id: '1' }), { id: '1' });
    assert.equal((await problem('user', { id: 'me' })).code, 'INVALID_TOOL_ARGUMENT');
  });

  it('do not get the answer of a router ahead of the dispatcher, though they get a refusal', async () => {
    const router = new Router()
      .get('/users/me', (ctx) => (ctx.body = 'private'))
      .get('/users/busy', (ctx) => (ctx.status = 429));
    const { call, problem } = await agentOf({ controllers: [users] }, (app, mvc) => app.use(router.routes()).use(mvc));
    assert.equal((await problem('user', { id: 'me' })).code, 'INVALID_TOOL_ARGUMENT');
    assert.equal((await call('user', { id: 'busy' })).content[0].text, '429 Too Many Requests');
  });

  it('leave the handler free to forward and to make sub-requests', async () => {
    const table = routes()
      .get('/fetches', [Ctx()], (ctx) => ctx.mvc.fetch('/users/1'), tool('fetches'))
      .get('/forwards', [Ctx()], (ctx) => ctx.mvc.forward('/users/2'), tool('forwards'));
    const { json } = await agentOf({ controllers: [users, table] });
    assert.deepEqual([await json('fetches'), await json('forwards')], [{ id: '1' }, { id: '2' }]);
  });
});
