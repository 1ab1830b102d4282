import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import session from 'koa-session';
import { advice, Controller, MethodNotAllowedError, ResponseEntity, ResponseStatus, routes } from 'koa-webmvc';
import { assertProblem, eventually, serve } from '../../support/serve.js';

describe('a refusal', () => {
  const strategies = {
    ViewResolver: ['...', { resolveViewName: (view) => ({ render: (model, ctx) => (ctx.body = { view, model }) }) }],
  };
  const controllers = [
    routes()
      .with(Controller())
      .get(['/admin', '/login'], () => 'page'),
  ];

  it('by an interceptor can redirect with flash attributes', async () => {
    const preHandle = (ctx) => {
      ctx.mvc.redirectAttributes.flash('notice', 'Please sign in');
      ctx.redirect('/login');
      return false;
    };
    const { request } = await serve(
      { controllers, strategies, interceptors: [{ include: '/admin', preHandle }] },
      (app, mvc) => app.use(session(app)).use(mvc),
    );
    const jar = new Map();
    assert.equal((await request('/admin', { jar })).headers.location, '/login');
    assert.deepEqual((await request('/login', { jar })).json.model, { notice: 'Please sign in' });
  });

  it('by an interceptor can name a view', async () => {
    const preHandle = (ctx) => {
      ctx.mvc.view = 'forbidden';
      return false;
    };
    const { request } = await serve({ controllers, strategies, interceptors: [{ preHandle }] });
    const answer = await request('/admin');
    assert.deepEqual([answer.status, answer.json.view], [403, 'forbidden']);
  });

  it('keeps its Allow header when an exception handler rewords it', async () => {
    const reword = advice().exceptionHandler(
      MethodNotAllowedError,
      () => new ResponseEntity({ no: true }, { status: 405 }),
    );
    const { request } = await serve({ controllers, advice: [reword] });
    const answer = await request('POST /admin');
    assert.deepEqual([answer.json, answer.headers.allow], [{ no: true }, 'GET, HEAD, OPTIONS']);
  });

  it('by @ResponseStatus closes the stream that the handler returned', async () => {
    const stream = new Readable({ read() {} });
    const { request } = await serve({ controllers: [routes().get('/', () => stream, ResponseStatus(410, 'Gone'))] });
    assertProblem(await request('/'), 410);
    await eventually(() => assert.equal(stream.destroyed, true));
  });
});
