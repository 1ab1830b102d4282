import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Context } from 'koa';
import { Ctx, type DispatcherOptions, MvcError, ProblemDetail, ResponseStatus, routes } from 'koa-webmvc';
import { assertProblem, eventually, serve } from '../../support/serve.js';

async function run(handler: (ctx: Context) => unknown, options: DispatcherOptions = {}) {
  const { request, errors } = await serve({ controllers: [routes().get('/', [Ctx()], handler)], ...options });
  return { answer: await request('/'), errors };
}
const throwing = (error: unknown) => () => Promise.reject(error);
const errorWith = (members: object) => Object.assign(new Error('secret'), members);

describe('an error with a status', () => {
  @ResponseStatus(402, 'Pay first.')
  class Unpaid extends Error {}
  class Overdue extends Unpaid {}

  for (const [name, error] of Object.entries({
    'a marked class': new Unpaid('secret'),
    'its subclass': new Overdue('secret'),
    'a cause': new Error('secret', { cause: new Unpaid('secret') }),
  })) {
    it(`is answered with the reason for ${name}`, async () => {
      const { answer, errors } = await run(throwing(error));
      assert.equal(assertProblem(answer, 402).detail, 'Pay first.');
      assert.deepEqual(errors, []);
    });
  }

  it('keeps the message and headers of a 4xx from ctx.throw', async () => {
    const { answer, errors } = await run((ctx) =>
      ctx.throw(401, 'Sign in.', { headers: { 'WWW-Authenticate': 'Basic' } }),
    );
    assert.equal(assertProblem(answer, 401).detail, 'Sign in.');
    assert.deepEqual([answer.headers['www-authenticate'], errors], ['Basic', []]);
  });

  it('hides the message of a 4xx that is not exposed', async () => {
    const { answer } = await run((ctx) => ctx.throw(403, 'secret', { expose: false }));
    assert.equal(assertProblem(answer, 403).detail, undefined);
  });

  it('shows only the code of a 5xx MvcError, and reports it once', async () => {
    const error = new MvcError('BROKEN', 'secret', { details: { table: 'secret' } });
    const { answer, errors } = await run(throwing(error));
    assertProblem(answer, 500, 'BROKEN');
    assert.doesNotMatch(answer.text, /secret/);
    assert.deepEqual(errors, [error]);
  });

  it('is left to Koa for a 5xx or a redirect from ctx.throw', async () => {
    const { answer, errors } = await run((ctx) => ctx.throw(503, 'secret'));
    assert.deepEqual([answer.status, answer.text, errors.length], [503, 'Service Unavailable', 1]);
    const moved = await run(throwing(errorWith({ status: 302, expose: false, headers: { Location: '/x' } })));
    assert.deepEqual([moved.answer.status, moved.answer.headers.location], [302, '/x']);
  });
});

describe('an unexpected failure', () => {
  class ReadOnlyStatus extends Error {
    get status() {
      return 500;
    }
  }

  for (const [name, thrown] of Object.entries({
    'an Error': new Error('secret'),
    'a string': 'secret',
    null: null,
    undefined: undefined,
    'a symbol': Symbol('secret'),
    'a plain object': { status: 400, expose: true, message: 'secret' },
    'an error that claims success': errorWith({ status: 200, expose: true }),
    "another server's redirect": errorWith({ statusCode: 302, headers: { location: '/secret' } }),
    'a frozen error': Object.freeze(new Error('secret')),
    'an error whose status is read-only': new ReadOnlyStatus('secret'),
  })) {
    it(`gives a bare 500 and one error event for ${name}`, async () => {
      const { answer, errors } = await run(throwing(thrown));
      assert.deepEqual([answer.status, answer.text, errors.length], [500, 'Internal Server Error', 1]);
      assert.doesNotMatch(JSON.stringify(answer.headers), /secret/);
      assert.ok(errors[0] === thrown || errors[0].cause === thrown);
    });
  }

  it('can be caught by earlier middleware, and is then not reported', async () => {
    const { request, errors } = await serve({ handlers: { '/': throwing(new Error('mine')) } }, (app, mvc) =>
      app.use((ctx, next) => next().catch((error) => void (ctx.body = `caught ${error.message}`))).use(mvc),
    );
    assert.deepEqual([(await request('/')).text, errors], ['caught mine', []]);
  });

  it('cuts the connection once the response has begun', async () => {
    const error = new Error('late');
    const begin = (ctx: Context) => {
      ctx.res.writeHead(200).write('part');
      throw error;
    };
    const { request, errors } = await serve({ handlers: { '/': begin } });
    await assert.rejects(request('/'), { code: 'ECONNRESET' });
    assert.deepEqual(errors, [error]);
  });

  it('is not reported if it only says that the client left', async () => {
    const client = new AbortController();
    const seen: unknown[] = [];
    const { url, errors } = await serve({
      handlers: {
        '/': ({ app, mvc }: Context) => {
          client.abort();
          return once(app, 'never', { signal: mvc.signal });
        },
      },
      interceptors: [{ afterCompletion: (ctx, _handler, error) => seen.push(ctx.status, error?.name) }],
    });
    await assert.rejects(fetch(url, { signal: client.signal }));
    await eventually(() => assert.deepEqual(seen, [499, 'AbortError']));
    assert.deepEqual(errors, []);
  });
});

describe('the headers of a handler that then throws', () => {
  const prepareThen = (status: number) => (ctx: Context) => {
    ctx.body = 'a,b';
    ctx.attachment('report.csv');
    ctx.set({ ETag: '"1"', 'Cache-Control': 'max-age=600', 'Content-Encoding': 'gzip', 'X-Request-Id': '7' });
    ctx.cookies.set('seen', 'yes', { signed: false });
    ctx.throw(status);
  };

  for (const status of [409, 500]) {
    it(`no longer describe its body in a ${status}`, async () => {
      const { headers } = (await run(prepareThen(status))).answer;
      assert.doesNotMatch(headers['content-type']!, /csv/);
      for (const name of ['content-disposition', 'etag', 'cache-control', 'content-encoding']) {
        assert.equal(headers[name], undefined, name);
      }
    });
  }

  it('are otherwise kept when the error is resolved', async () => {
    const { headers } = (await run(prepareThen(409))).answer;
    assert.equal(headers['x-request-id'], '7');
    assert.match(headers['set-cookie']![0]!, /^seen=yes/);
  });
});

describe('a third-party exception resolver', () => {
  const resolveWith = (resolveException) =>
    run(throwing(new MvcError('NOPE', 'No.', { status: 400 })), {
      strategies: { HandlerExceptionResolver: [{ resolveException }, '...'] },
    });

  for (const [how, resolveException] of Object.entries({
    'answering and returning true': (_error, ctx) => Boolean((ctx.status = 418)),
    'answering and returning nothing': async (_error, ctx) => void (ctx.status = 418),
    'returning its own assignment': (_error, ctx) => (ctx.status = 418),
    'returning a result': async () => new ProblemDetail(418),
  })) {
    it(`takes an error by ${how}`, async () => {
      const { answer, errors } = await resolveWith(resolveException);
      assert.deepEqual([answer.status, errors], [418, []]);
      assert.notEqual(answer.text, '418');
    });
  }

  it('leaves it to the next by answering nothing', async () => {
    for (const nothing of [undefined, null, false]) {
      assertProblem((await resolveWith(() => nothing)).answer, 400, 'NOPE');
    }
  });
});
