import assert from 'node:assert/strict';
import type { ServerResponse } from 'node:http';
import { advice, Component, nodeHandler, ResponseEntity, routes } from 'koa-webmvc';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';

describe('the URL map', () => {
  it('picks the most specific pattern for any method, with / as the root and /** as the default', async () => {
    const show = (ctx) => `${ctx._matchedRoute} ${ctx.params.id ?? ''}`.trim();
    const handlers = { '/**': show, '/a/{id}': show, '/a/new': show, '/': show };
    const { request } = await serve({ handlers, controllers: [routes().get('/a/mine', () => 'controller')] });
    for (const [line, text] of Object.entries({
      '/': '/',
      'DELETE /a/new': '/a/new',
      '/a/x%20y': '/a/{id} x y',
      '/b/c': '/**',
      '/a/mine': 'controller',
      'PUT /a/mine': '/a/{id} mine',
    })) {
      assert.equal((await request(line)).text, text);
    }
  });

  it('explains why a pattern lost', async () => {
    const { mvc } = await serve({ handlers: { '/**': function wide() {}, '/a': function exact() {} } });
    assert.deepEqual((await mvc.explain('/a')).rivals, [{ handler: 'wide', reason: '/a is a more specific pattern' }]);
  });

  it('does not start with twins, a malformed pattern, or a handler that nothing can call', async () => {
    class Page {
      handleRequest() {}
    }
    const problems = await startupProblems({
      handlers: { '/{a}': () => {}, '/{b}': () => {}, '/{': () => {}, '/x/object': {}, '/x/class': Page },
    });
    const codes = problems.map(({ code }) => code);
    assert.deepEqual(codes, ['DUPLICATE_MAPPING', 'INVALID_PATTERN', 'NO_ADAPTER', 'NO_ADAPTER']);
  });

  it('answers 500 for a handler that no adapter supports and no mapping listed', async () => {
    const { request } = await serve({ strategies: { HandlerMapping: { getHandler: () => ({}) } } });
    assertProblem(await request('/'), 500, 'NO_ADAPTER');
  });
});

describe('a component', () => {
  it('serves its name and aliases with one instance', async () => {
    @Component('/count', '/alias/*')
    class Counter {
      #count = 0;
      handleRequest() {
        return ++this.#count;
      }
    }
    const { request } = await serve({ controllers: [Counter] });
    assert.deepEqual([(await request('/count')).text, (await request('POST /alias/x')).text], ['1', '2']);
  });
});

describe('getLastModified', () => {
  const modified = new Date('2024-01-02T03:04:05.678Z');
  const [SAME, EARLIER] = [modified.toUTCString(), new Date(0).toUTCString()];
  const dated = (value: unknown) =>
    serve({ handlers: { '/': { handleRequest: () => 'body', getLastModified: async () => value } } });

  for (const [line, headers, status] of [
    ['/', {}, 200],
    ['/', { 'if-modified-since': SAME }, 304],
    ['HEAD /', { 'if-modified-since': SAME }, 304],
    ['/', { 'if-modified-since': EARLIER }, 200],
    ['/', { 'if-modified-since': 'soon' }, 200],
    ['/', { 'if-unmodified-since': EARLIER }, 412],
    ['/', { 'if-match': '"1"' }, 200],
    ['POST /', { 'if-modified-since': SAME }, 200],
  ] as const) {
    it(`gives ${status} for ${line} with ${JSON.stringify(headers)}`, async () => {
      const answer = await (await dated(modified)).request(line, { headers });
      assert.equal(answer.status, status);
      assert.equal(answer.headers['last-modified'], status === 412 || line === 'POST /' ? undefined : SAME);
    });
  }

  it('may say that it does not know', async () => {
    for (const unknown of [undefined, null, -1, new Date(NaN)]) {
      const answer = await (await dated(unknown)).request('/', { headers: { 'if-modified-since': SAME } });
      assert.deepEqual([answer.text, answer.headers['last-modified']], ['body', undefined]);
    }
  });
});

describe('Koa middleware as a handler', () => {
  for (const [what, handler, status, text] of [
    ['sets a body', (ctx) => (ctx.body = 'set'), 200, 'set'],
    ['sets a status', (ctx) => (ctx.status = 202), 202, 'Accepted'],
    ['returns a result', () => new ResponseEntity('made', { status: 201 }), 201, 'made'],
    ['returns the number 404', () => 404, 200, '404'],
    ['returns something by the way after a 204', (ctx) => ((ctx.status = 204), ctx.req.socket), 204, ''],
    ['does nothing', () => {}, 404, 'Not Found'],
  ] as const) {
    it(`answers ${status} if it ${what}`, async () => {
      const answer = await (await serve({ handlers: { '/': handler } })).request('/');
      assert.deepEqual([answer.status, answer.text], [status, text]);
    });
  }

  it('reaches later middleware by next(), whose errors are not resolved', async () => {
    const { request } = await serve(
      { handlers: { '/*': (_ctx, next) => next() }, advice: [advice().exceptionHandler(Error, () => 'resolved')] },
      (app, mvc) => app.use(mvc).use((ctx) => (ctx.path === '/ok' ? (ctx.body = 'later') : ctx.throw(502))),
    );
    assert.deepEqual([(await request('/ok')).text, (await request('/bad')).status], ['later', 502]);
  });
});

describe('a Node listener', () => {
  it('reads the request and writes the response itself', async () => {
    const { request } = await serve({ handlers: { '/': nodeHandler((req, res) => req.pipe(res)) } });
    const { status, text } = await request('POST /', { body: 'echo' });
    assert.deepEqual([status, text], [200, 'echo']);
  });

  it('is complete only when it ends the response', async () => {
    const responses: ServerResponse[] = [];
    const statuses: number[] = [];
    const { request } = await serve({
      handlers: { '/': nodeHandler((_req, res) => responses.push(res)) },
      interceptors: [{ afterCompletion: (ctx) => statuses.push(ctx.status) }],
    });
    const answer = request('/');
    await eventually(() => assert.equal(responses.length, 1));
    responses[0]!.writeHead(201).end('late');
    assert.equal((await answer).text, 'late');
    await eventually(() => assert.deepEqual(statuses, [201]));
  });

  it('has its errors resolved', async () => {
    const { request } = await serve({
      handlers: { '/': nodeHandler(() => Promise.reject(new RangeError('far'))) },
      advice: [advice().exceptionHandler(RangeError, (error) => error.message)],
    });
    assert.equal((await request('/')).text, 'far');
  });
});
