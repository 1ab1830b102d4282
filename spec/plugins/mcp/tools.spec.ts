import assert from 'node:assert/strict';
import { once } from 'node:events';
import { bodyParser } from '@koa/bodyparser';
import mount from 'koa-mount';
import {
  advice,
  Args,
  Ctx,
  defineError,
  GetMapping,
  group,
  type HandlerMapping,
  Int,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestItems,
  RequestMappingHandlerMapping,
  RequestParam,
  ResponseBody,
  ResponseEntity,
  ResponseStatus,
  RestController,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import { Tool } from 'koa-webmvc/mcp';
import { Operation } from 'koa-webmvc/openapi';
import * as v from 'valibot';
import { z } from 'zod';
import { assertProblem, eventually, serve } from '../../support/serve.js';
import { agentOf, connect, rpc, tool, withMcp } from './support.js';

const Author = z.object({ name: z.string() }).meta({ id: 'Author' });
const Book = z.object({ id: z.int(), title: z.string(), author: Author }).meta({ id: 'Book' });
const Draft = z.object({ title: z.string().min(1), author: Author, pages: z.int().optional() });
const SoldOut = defineError('SOLD_OUT', 409, z.object({ left: z.int() }));
const emma = { id: 1, title: 'Emma', author: { name: 'Austen' } };
const stored = { ...emma, cost: 3 };

const books = routes('/books')
  .get('/', () => [stored], ResponseBody([Book]), tool('list'))
  .get('/{id}', [PathVariable('id', Int)], () => stored, ResponseBody(Book), tool('show'))
  .put(
    '/{id}',
    [PathVariable('id', Int), RequestParam('dry', Boolean, { default: false }), RequestBody(Draft)],
    (id, dry, draft) => ({ id, dry, draft }),
    tool('save'),
  )
  .delete('/{id}', () => {}, ResponseStatus(204), tool('remove'))
  .post('/{id}/orders', () => Promise.reject(new SoldOut({ left: 0 })), tool('order'))
  .get('/count', () => 1);

describe('tools for agents', () => {
  for (const mode of ['legacy', 'auto'] as const) {
    it(`are listed and called by the official client, in ${mode} mode`, async () => {
      const properties = { 'mcp.name': 'Shop', 'mcp.version': '2', 'mcp.instructions': 'Be kind.' };
      const { url } = await serve(withMcp({ controllers: [books], properties }));
      const { client, tools, call, json } = await connect(`${url}/mcp`, {}, { versionNegotiation: { mode } });
      assert.deepEqual(client.getServerVersion(), { name: 'Shop', version: '2' });
      assert.equal(client.getInstructions(), 'Be kind.');
      assert.deepEqual(Object.keys(tools), ['list', 'show', 'save', 'remove', 'order']);

      assert.deepEqual((await call('show', { id: 1 })).structuredContent, emma);
      assert.deepEqual((await call('list')).structuredContent, mode === 'legacy' ? { result: [emma] } : [emma]);
      assert.deepEqual(await json('list'), [emma]);
      const draft = { title: 'É', author: { name: 'A' } };
      assert.deepEqual(await json('save', { id: 2, dry: true, ...draft }), { id: 2, dry: true, draft });
      assert.deepEqual((await call('remove', { id: '1' })).content, [{ type: 'text', text: '204 No Content' }]);
      await assert.rejects(call('count'), /not found/);
    });
  }

  it('have flat arguments, with the schemas of OpenAPI and only the definitions that these need', async () => {
    const { tools, mvc } = await agentOf({ controllers: [books] });
    const { properties, required, additionalProperties, $defs } = tools['save'].inputSchema;
    assert.deepEqual(Object.keys(properties), ['id', 'dry', 'title', 'author', 'pages']);
    assert.deepEqual([required, additionalProperties], [['id', 'title', 'author'], false]);
    assert.deepEqual(properties.title, { type: 'string', minLength: 1 });
    assert.deepEqual([properties.author, Object.keys($defs)], [{ $ref: '#/$defs/Author' }, ['Author']]);
    assert.deepEqual(tools['show'].outputSchema.required, ['id', 'title', 'author']);
    assert.equal(tools['save'].outputSchema, undefined);
    assert.deepEqual(tools['show'].annotations, { readOnlyHint: true, idempotentHint: true });
    assert.deepEqual(tools['order'].annotations, { readOnlyHint: false, idempotentHint: false });
    assert.deepEqual(mvc.routes().find(({ pattern }) => pattern.endsWith('/orders'))!.facts, { tool: 'order' });
  });

  it('give a problem document as an error result', async () => {
    const { problem } = await agentOf({ controllers: [books] });
    const soldOut = await problem('order', { id: '1' });
    assert.deepEqual([soldOut.status, soldOut.code, soldOut.left], [409, 'SOLD_OUT', 0]);
    assert.equal((await problem('save', { id: 1, title: '', author: { name: 'A' } })).errors[0].field, 'title');
    assert.equal((await problem('show', { id: 'one' })).code, 'TYPE_MISMATCH');
  });

  it('name an argument that is unknown, missing, of another shape or rounded', async () => {
    const { problem } = await agentOf({ controllers: [books] });
    assert.match((await problem('show', { id: 1, idd: 1 })).detail, /no argument idd\. The tool takes id\./);
    assert.match((await problem('show')).detail, /id is missing/);
    assert.match((await problem('show', { id: null })).detail, /id is missing/);
    assert.match((await problem('remove', { id: { a: 1 } })).detail, /id must be of type string/);
    assert.match((await problem('remove', { id: 2 ** 60 })).detail, /Send it as a string/);
  });

  it('deliver each value of a query or form as it was given', async () => {
    const Filter = z.object({
      text: z.string().optional(),
      tags: z.array(z.string()).optional(),
      sizes: z.array(z.number()).optional(),
      open: z.boolean().optional(),
      near: z.object({ at: z.array(z.number()), name: z.string().nullable() }).optional(),
      lines: z.array(z.object({ qty: z.int() })).optional(),
    });
    const table = routes()
      .get('/', [ModelAttribute('filter', Filter)], (filter) => filter, tool('query'))
      .post('/', [ModelAttribute('filter', Filter)], (filter) => filter, tool('form'))
      .get('/tags', [RequestParam('tags', [String])], (tags) => ({ tags }), tool('tags'))
      .get('/ids/{tags}', [PathVariable('tags', [String])], (tags) => ({ tags }), tool('path'));
    const { json } = await agentOf({ controllers: [table] });
    const lists = [['a,b'], ['a', 'b,c'], [''], ['', 'a'], []].map((tags) => ({ tags }));
    const others = [
      { text: 'a&b=c #%+ é😀', sizes: [1.5, -2], open: false },
      { text: '', near: { at: [1, 2], name: null }, lines: [{ qty: 1 }] },
    ];
    for (const name of ['query', 'form'])
      for (const values of [...lists, ...others]) assert.deepEqual(await json(name, values), values);
    for (const values of lists) assert.deepEqual(await json('tags', values), values);
    for (const values of lists.slice(0, 2)) assert.deepEqual(await json('path', values), values);
  });

  it('take a body that is no plain object as the argument body', async () => {
    const Payment = z.discriminatedUnion('by', [
      z.object({ by: z.literal('card') }),
      z.object({ by: z.literal('cash') }),
    ]);
    const echo = (got: unknown) => ({ got });
    const table = routes()
      .post('/list', [RequestBody([Int])], echo, tool('list'))
      .post('/union', [RequestBody(Payment)], echo, tool('union'))
      .post('/text', [RequestBody(String)], echo, tool('text'))
      .post('/any', [RequestBody(Object)], echo, tool('any'))
      .post(
        '/items',
        [RequestItems(Author)],
        async (items) => {
          for await (const item of items) return echo([item]);
          return undefined;
        },
        tool('items'),
      );
    const { json } = await agentOf({ controllers: [table] });
    const bodies = { list: [1, 2], union: { by: 'cash' }, text: 'é "a"', any: { a: null }, items: [{ name: 'A' }] };
    for (const [name, body] of Object.entries(bodies)) assert.deepEqual(await json(name, { body }), { got: body });
  });

  it('send further fields to a body that takes them, and no optional body without its fields', async () => {
    const echo = (got: unknown) => ({ got: got ?? 'none' });
    const table = routes()
      .post('/loose', [RequestBody(z.looseObject({ a: z.int() }))], echo, tool('loose'))
      .post('/maybe', [RequestBody(v.object({ a: v.number() }), { required: false })], echo, tool('maybe'));
    const { json, tools } = await agentOf({ controllers: [table] });
    assert.deepEqual(await json('loose', { a: 1, b: 2 }), { got: { a: 1, b: 2 } });
    assert.deepEqual([await json('maybe'), await json('maybe', { a: 1 })], [{ got: 'none' }, { got: { a: 1 } }]);
    assert.deepEqual(tools['maybe'].inputSchema.required, []);
  });

  it("give a handler the caller's headers, which are no arguments", async () => {
    const table = routes().get('/', [RequestHeader('X-Tenant')], (tenant) => ({ tenant }), tool('whose'));
    const { url } = await serve(withMcp({ controllers: [table] }));
    const { json, tools } = await connect(`${url}/mcp`, { 'x-tenant': 'acme' });
    assert.deepEqual([tools['whose'].inputSchema.properties, await json('whose')], [{}, { tenant: 'acme' }]);
  });

  it('turn each kind of response into content', async () => {
    const latin = { headers: { 'content-type': 'text/plain; charset=iso-8859-1' } };
    const table = routes()
      .get('/text', () => 'say "é"', tool('text'))
      .get('/latin', () => new Response(new Uint8Array([0xe9]), latin), tool('latin'))
      .get('/image', () => new Blob(['png'], { type: 'image/png' }), tool('image'))
      .get('/pdf', () => new Blob(['pdf'], { type: 'application/pdf' }), tool('pdf'))
      .get(
        '/items',
        async function* () {
          yield* [{ a: 1 }, { a: 2 }];
        },
        tool('items'),
      )
      .get(
        '/moved',
        () => new ResponseEntity(undefined, { status: 302, headers: { location: '/text' } }),
        tool('moved'),
      )
      .get('/bug', () => Promise.reject(new Error('the password')), tool('bug'));
    const { call, json, url } = await agentOf({ controllers: [table] });
    assert.deepEqual(await call('text'), { content: [{ type: 'text', text: 'say "é"' }] });
    assert.equal((await call('latin')).content[0].text, 'é');
    assert.deepEqual((await call('image')).content, [{ type: 'image', mimeType: 'image/png', data: btoa('png') }]);
    const resource = { uri: `${url}/pdf`, mimeType: 'application/pdf', blob: btoa('pdf') };
    assert.deepEqual((await call('pdf')).content, [{ type: 'resource', resource }]);
    assert.deepEqual(await json('items'), [{ a: 1 }, { a: 2 }]);
    const text = '302 Found\nLocation: /text';
    assert.deepEqual(await call('moved'), { content: [{ type: 'text', text }], isError: true });
    const bug = await call('bug');
    assert.deepEqual([bug.isError, bug.content[0].text], [true, '500 Internal Server Error']);
    assert.doesNotMatch(JSON.stringify(bug), /password/);
  });

  it('promise an output schema only if every success fits it', async () => {
    const table = routes()
      .get('/optional', () => undefined, ResponseBody(Book.optional()), tool('optional'))
      .get('/nullable', () => null, ResponseBody(Book.nullable()), tool('nullable'))
      .get('/text', () => 'hi', ResponseBody(z.string()), tool('text'));
    const { tools, call } = await agentOf({ controllers: [table] });
    assert.deepEqual(
      Object.keys(tools).filter((name) => tools[name].outputSchema),
      ['nullable'],
    );
    for (const name of Object.keys(tools)) assert.equal((await call(name)).isError, undefined, name);
  });

  it('follow routes that change', async () => {
    let current: HandlerMapping | undefined;
    const live: HandlerMapping = {
      getHandler: (ctx) => current?.getHandler(ctx),
      routes: () => current?.routes?.() ?? [],
    };
    const { mvc, url } = await serve(withMcp({ strategies: { HandlerMapping: ['...', live] } }));
    for (const edition of [1, 2]) {
      current = await RequestMappingHandlerMapping.of(
        mvc.context,
        routes().get('/', () => ({ edition }), tool('news')),
      );
      assert.deepEqual(await (await connect(`${url}/mcp`)).json('news'), { edition });
    }
    const unfit = routes().get('/*', () => 1, tool('any'));
    await assert.rejects(RequestMappingHandlerMapping.of(mvc.context, unfit), /cannot be a tool/);
    current = undefined;
    assert.deepEqual((await connect(`${url}/mcp`)).tools, {});
  });

  it('end a result that would not end', async () => {
    const stopped: string[] = [];
    const table = routes()
      .get(
        '/flood',
        async function* () {
          try {
            for (;;) yield { text: 'x'.repeat(1000) };
          } finally {
            stopped.push('flood');
          }
        },
        tool('flood'),
      )
      .get(
        '/events',
        [Ctx()],
        (ctx) => {
          ctx.mvc.onCompletion(() => stopped.push('events'));
          return new SseEmitter();
        },
        tool('events'),
      );
    const { problem, errors } = await agentOf({ controllers: [table], properties: { 'mcp.resultLimit': '10kb' } });
    assert.match((await problem('flood')).detail, /mcp\.resultLimit/);
    assert.match((await problem('events')).detail, /stream of events/);
    await eventually(() => assert.deepEqual(stopped.sort(), ['events', 'flood']));
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['INVALID_TOOL_RESULT', 'INVALID_TOOL_RESULT'],
    );
  });

  it('abort the handler when the agent leaves', async () => {
    const leaving = new AbortController();
    const seen: string[] = [];
    const table = routes().get(
      '/',
      [Ctx()],
      async ({ mvc }) => {
        leaving.abort();
        await once(mvc.signal, 'abort');
        seen.push('aborted');
      },
      tool('wait'),
    );
    const { url, errors } = await serve(withMcp({ controllers: [table] }), (app, mvc) =>
      app.use(async (ctx, next) => (await next(), seen.push(ctx.path))).use(mvc),
    );
    const { json, headers } = rpc('tools/call', { name: 'wait' }, { 'content-type': 'application/json' });
    await assert.rejects(
      fetch(`${url}/mcp`, { method: 'POST', headers, body: JSON.stringify(json), signal: leaving.signal }),
    );
    await eventually(() => assert.deepEqual(seen.sort(), ['/', '/mcp', 'aborted']));
    assert.deepEqual(errors, []);
  });

  it('work in a class, in groups and under koa-mount, behind a body parser and with body advice', async () => {
    @RestController('/people')
    class People {
      @GetMapping(['/{name}', '/by-name/{name}'])
      @Tool({ name: 'person' })
      @Operation({ description: 'Finds a person.' })
      @Args(PathVariable('team'), PathVariable('name'))
      show(team: string, name: string) {
        return { team, name };
      }
    }
    const wrap = advice().bodyAdvice({ beforeBodyWrite: (data) => ({ data }) });
    const { json, tools } = await agentOf(
      { controllers: [group('/v1', [group('/{team}', [People])])], advice: [wrap] },
      (app, mvc) => app.use(bodyParser()).use(mount('/api', mvc)),
      '/api',
    );
    assert.equal(tools['person'].description, 'Finds a person.');
    assert.deepEqual(await json('person', { team: 'red', name: 'ann' }), { data: { team: 'red', name: 'ann' } });
  });
});

describe('the endpoint of the tools', () => {
  it('is at mcp.path, ahead of a catch-all, and takes only a POST of JSON within body.limit', async () => {
    const properties = { 'mcp.path': '/agents', 'body.limit': '1kb' };
    const { request } = await serve(withMcp({ controllers: [books, routes().get('/**', () => 'page')], properties }));
    assert.match((await request('POST /agents', rpc('ping'))).text, /"result":\{\}/);
    assertProblem(await request('/agents'), 405, 'METHOD_NOT_ALLOWED');
    assert.equal((await request('POST /agents', rpc('ping', { pad: 'x'.repeat(2000) }))).status, 413);
    assert.equal((await request('POST /agents', { form: 'a=1' })).status, 415);
    const { headers } = rpc('', {}, { 'content-type': 'application/json' });
    const broken = await request('POST /agents', { headers, body: '{' });
    assert.deepEqual([broken.status, broken.json.error.code], [400, -32700]);
  });

  it('is off when mcp.path is empty', async () => {
    const { request } = await serve(withMcp({ controllers: [books], properties: { 'mcp.path': '' } }));
    assert.deepEqual([(await request('POST /mcp', rpc('ping'))).status, (await request('/books')).status], [404, 200]);
  });

  it('answers a page only if that is on localhost or CORS names it', async () => {
    const status = async (origins: string[] | undefined, headers: Record<string, string>) => {
      const { request } = await serve(withMcp(origins ? { cors: { '/mcp': { origins, methods: ['POST'] } } } : {}));
      return (await request('POST /mcp', rpc('ping', {}, headers))).status;
    };
    const rebound = { host: 'other.example', origin: 'http://other.example' };
    assert.equal(await status(undefined, rebound), 403);
    assert.equal(await status(['*'], rebound), 403);
    assert.equal(await status(['https://chat.example'], rebound), 403);
    assert.equal(await status(undefined, { ...rebound, origin: 'null' }), 403);
    assert.equal(await status(undefined, { host: 'shop.example' }), 200);
    assert.equal(await status(undefined, { host: 'localhost:3000', origin: 'http://localhost:3000' }), 200);
    assert.equal(await status(['https://chat.example'], { origin: 'https://chat.example' }), 200);
  });
});
