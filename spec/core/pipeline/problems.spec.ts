import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import Router from '@koa/router';
import type { Context } from 'koa';
import { advice, Ctx, type MessageConverter, NoHandlerFoundError, ProblemDetail, ResponseEntity } from 'koa-webmvc';
import { ResponseStatus, routes } from 'koa-webmvc';
import { assertProblem, serve } from '../../support/serve.js';

describe('errors.noHandlerFound', () => {
  const properties = { 'errors.noHandlerFound': true };
  const controllers = [routes().get('/known', () => 'known')];

  it('makes a request that nobody answered a 404 problem, and leaves 405 and OPTIONS', async () => {
    const routers = [new Router().get('/passes', (_ctx, next) => next())];
    const { request, errors, mvc } = await serve({ properties, controllers, routers });
    assert.equal(assertProblem(await request('/nope'), 404, 'NO_HANDLER_FOUND').instance, '/nope');
    assertProblem(await request('/passes'), 404, 'NO_HANDLER_FOUND');
    assertProblem(await request('POST /known'), 405, 'METHOD_NOT_ALLOWED');
    assert.equal((await request('OPTIONS /known')).status, 200);
    assert.equal((await mvc.explain('/nope')).noHandlerFound, true);
    assert.deepEqual(errors, []);
  });

  it('lets later middleware answer first, even with a 404, and advice reword the rest', async () => {
    const reword = advice().exceptionHandler(NoHandlerFoundError, ({ path }) => `no ${path}`, ResponseStatus(404));
    const { request } = await serve({ properties, controllers, advice: [reword] }, (app, mvc) =>
      app.use(mvc).use((ctx) => {
        if (ctx.path === '/later') ctx.body = 'later';
        if (ctx.path === '/gone') ctx.status = 404;
      }),
    );
    const texts = await Promise.all(['/later', '/gone', '/nope'].map(async (path) => (await request(path)).text));
    assert.deepEqual(texts, ['later', 'Not Found', 'no /nope']);
  });
});

describe('errors.alwaysProblems', () => {
  const properties = { 'errors.alwaysProblems': true };

  it("drops the cookies of a handler that failed, as Koa's own 500 does", async () => {
    const table = routes().post('/sign-up', [Ctx()], (ctx) => {
      ctx.cookies.set('user', '7');
      ctx.set('X-Request-Id', 'a');
      throw new Error('commit');
    });
    const { request } = await serve({ properties, controllers: [table] });
    const { status, headers } = await request('POST /sign-up');
    assert.deepEqual([status, headers['set-cookie'], headers['x-request-id']], [500, undefined, 'a']);
  });

  it('gives an error response that has no body a problem document, and keeps its headers', async () => {
    const table = routes()
      .get('/guarded', () => 'secret')
      .get('/entity', () => new ResponseEntity(undefined, { status: 429, headers: { 'Retry-After': '5' } }))
      .get('/handled', () => Promise.reject(new RangeError()))
      .get('/worded', () => new ResponseEntity('mine', { status: 400 }))
      .get('/empty', () => {}, ResponseStatus(204))
      .exceptionHandler(RangeError, () => {}, ResponseStatus(422));
    const interceptors = [{ include: '/guarded', preHandle: () => false }];
    const handlers = { '/bare': (ctx: Context) => (ctx.status = 401) };
    const { request, errors } = await serve({ properties, controllers: [table], interceptors, handlers });
    assert.equal(assertProblem(await request('/guarded'), 403).title, 'Forbidden');
    assertProblem(await request('/bare'), 401);
    assertProblem(await request('/handled'), 422);
    const limited = await request('/entity');
    assertProblem(limited, 429);
    assert.equal(limited.headers['retry-after'], '5');
    assert.equal((await request('/worded')).text, 'mine');
    assert.equal((await request('/empty')).status, 204);
    assert.deepEqual(errors, []);
  });

  it('answers an unexpected error without its message, and reports it once', async () => {
    const failure = Object.assign(new Error('password'), { headers: { 'X-Upstream': 'secret' } });
    const moved = Object.assign(new Error(), { status: 302, expose: false, headers: { Location: '/' } });
    const completed: unknown[] = [];
    const table = routes()
      .get('/', () => Promise.reject(failure))
      .get('/busy', [Ctx()], (ctx) => ctx.throw(503, { headers: { 'Retry-After': '1' } }))
      .get('/moved', () => Promise.reject(moved));
    const { request, errors } = await serve({
      properties,
      controllers: [table],
      interceptors: [{ afterCompletion: (_ctx, _handler, error) => completed.push(error) }],
    });
    const answer = await request('/');
    const document = { type: 'about:blank', title: 'Internal Server Error', status: 500, instance: '/' };
    assert.deepEqual(assertProblem(answer, 500), document);
    assert.deepEqual([answer.headers['x-upstream'], errors, completed], [undefined, [failure], [failure]]);
    const busy = await request('/busy');
    assertProblem(busy, 503);
    assert.equal(busy.headers['retry-after'], '1');
    assert.equal((await request('/moved')).headers.location, '/');
  });
});

describe('a problem document', () => {
  const controllers = [
    routes()
      .get('/returned', () => new ProblemDetail(409))
      .get('/thrown', [Ctx()], (ctx) => ctx.throw(409)),
  ];
  const serveWith = (write: MessageConverter['write']) => {
    const converter = { mediaTypes: ['application/json'], canWrite: () => true, write };
    return serve({ controllers, strategies: { MessageConverter: [converter, '...'] } });
  };
  const signed = (value: unknown): string => JSON.stringify({ ...(value as object), by: 'ours' });
  const forms: Record<string, MessageConverter['write']> = {
    text: signed,
    'a promise of bytes': async (value) => new TextEncoder().encode(signed(value)),
    'a stream': (value) => Readable.from([signed(value)]),
  };

  for (const [form, write] of Object.entries(forms)) {
    it(`is written by the application's JSON converter, as ${form}`, async () => {
      const { request } = await serveWith(write);
      for (const path of ['/returned', '/thrown']) assert.equal(assertProblem(await request(path), 409).by, 'ours');
    });
  }

  it('is still sent if that converter fails, which is reported', async () => {
    const failure = new Error('broken');
    const { request, errors } = await serveWith(() => Promise.reject(failure));
    assertProblem(await request('/thrown'), 409);
    assert.deepEqual(errors, [failure]);
  });

  it('is still sent if no converter writes JSON', async () => {
    const anything = { mediaTypes: ['*/*'], canWrite: () => true, write: () => 'not JSON' };
    const { request, errors } = await serve({ controllers, strategies: { MessageConverter: [anything] } });
    assertProblem(await request('/thrown'), 409);
    assert.deepEqual(errors, []);
  });
});
