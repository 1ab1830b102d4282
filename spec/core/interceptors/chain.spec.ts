import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { type HandlerInterceptor, ModelAndView, RequestBody, routes } from 'koa-webmvc';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';

describe('a chain of interceptors', () => {
  let log: string[];
  beforeEach(() => (log = []));

  const shop = routes()
    .get('/ok', () => log.push('handler'))
    .get('/crash', () => Promise.reject(new Error('crash')))
    .post('/body', [RequestBody()], (body) => body);

  for (const [style, settle] of Object.entries({ synchronous: (value) => value, async: async (value) => value })) {
    const tracer = (name: string, verdict?: unknown): HandlerInterceptor => ({
      preHandle: () => settle(log.push(`${name}.pre`) && verdict),
      postHandle: () => settle(log.push(`${name}.post`)),
      afterCompletion: (_ctx, _handler, error) => settle(log.push(`${name}.after${error ? `(${error.message})` : ''}`)),
    });

    describe(`with ${style} hooks`, () => {
      it('goes in by order and comes out in reverse', async () => {
        const { request } = await serve({ controllers: [shop], interceptors: [tracer('a'), tracer('b', true)] });
        await request('/ok');
        assert.deepEqual(log, ['a.pre', 'b.pre', 'handler', 'b.post', 'a.post', 'b.after', 'a.after']);
      });

      for (const verdict of [false, null, 0, '']) {
        it(`refuses with 403 on ${JSON.stringify(verdict)}, and completes only those that passed`, async () => {
          const interceptors = [tracer('a'), tracer('b', verdict), tracer('c')];
          const { request } = await serve({ controllers: [shop], interceptors });
          assert.equal((await request('/ok')).status, 403);
          assert.deepEqual(log, ['a.pre', 'b.pre', 'a.after']);
        });
      }

      it('skips postHandle after a failure, and shows afterCompletion the error', async () => {
        const { request } = await serve({ controllers: [shop], interceptors: [tracer('a')] });
        await request('/crash');
        assert.deepEqual(log, ['a.pre', 'a.after(crash)']);
      });

      it('does not show afterCompletion an error that was resolved', async () => {
        const { request } = await serve({ controllers: [shop], interceptors: [tracer('a')] });
        assertProblem(await request('POST /body'), 400, 'MISSING_VALUE');
        assert.deepEqual(log, ['a.pre', 'a.after']);
      });
    });
  }

  it('keeps what a refusing interceptor answered', async () => {
    const login: HandlerInterceptor = { preHandle: (ctx) => (ctx.redirect('/login'), false) };
    const { request } = await serve({ controllers: [shop], interceptors: [login] });
    const { status, headers } = await request('/ok');
    assert.deepEqual([status, headers.location, log], [302, '/login', []]);
  });

  it('refuses before the body is parsed', async () => {
    const { request } = await serve({ controllers: [shop], interceptors: [{ preHandle: () => false }] });
    const answer = await request('POST /body', { body: '{', headers: { 'content-type': 'application/json' } });
    assert.equal(answer.status, 403);
  });

  it('does not run where there is no handler', async () => {
    const { request } = await serve({ controllers: [shop], interceptors: [{ preHandle: () => false }] });
    assert.equal((await request('/nowhere')).status, 404);
    assert.equal((await request('PUT /ok')).status, 405);
  });

  it('lets postHandle change the headers and the model before the view is rendered', async () => {
    const view = { render: (model, ctx) => void (ctx.body = model) };
    const { request } = await serve({
      handlers: { '/': () => new ModelAndView(view, { a: 1 }) },
      interceptors: [
        {
          postHandle(ctx) {
            ctx.set('X-Late', 'yes');
            ctx.mvc.model.set('b', 2);
          },
        },
      ],
    });
    const { json, headers } = await request('/');
    assert.deepEqual([json, headers['x-late']], [{ a: 1, b: 2 }, 'yes']);
  });

  it('shows afterCompletion the status of an unresolved error', async () => {
    const { request } = await serve({
      controllers: [shop],
      interceptors: [{ afterCompletion: (ctx) => log.push(String(ctx.status)) }],
    });
    await request('/crash');
    assert.deepEqual(log, ['500']);
  });

  it('completes only once a streamed body has ended', async () => {
    const stream = new PassThrough();
    const { url } = await serve({
      handlers: { '/': (ctx) => void (ctx.body = stream) },
      interceptors: [{ afterCompletion: () => log.push('after') }],
    });
    stream.write('first');
    const response = await fetch(url);
    assert.deepEqual(log, []);
    stream.end();
    assert.equal(await response.text(), 'first');
    await eventually(() => assert.deepEqual(log, ['after']));
  });

  it('constructs a class, and puts the HandlerInterceptor key before the option', async () => {
    class Named {
      #name = 'class';
      preHandle() {
        log.push(this.#name);
      }
    }
    const { request } = await serve({
      controllers: [shop],
      interceptors: [Named],
      strategies: { HandlerInterceptor: [{ preHandle: () => void log.push('key') }] },
    });
    await request('/ok');
    assert.deepEqual(log, ['key', 'class', 'handler']);
  });

  it('does not start with a malformed pattern, or with an interceptor that has no hook', async () => {
    const [pattern] = await startupProblems({ interceptors: [{ name: 'guard', include: '/{', preHandle() {} }] });
    assert.match(pattern!.place!, /guard/);
    const [misspelled] = await startupProblems({ interceptors: [{ prehandle() {} } as HandlerInterceptor] });
    assert.match(`${misspelled!.message} ${misspelled!.remedy}`, /preHandle/);
  });
});
