import assert from 'node:assert/strict';
import { once } from 'node:events';
import { get, IncomingMessage, ServerResponse } from 'node:http';
import mount from 'koa-mount';
import { z } from 'zod';
import {
  Arg,
  Ctx,
  Int,
  Principal,
  RequestAttribute,
  ResponseStatus,
  routes,
  SessionAttribute,
  UriBuilder,
  Value,
} from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { echo } from './echo.js';

/** Options that put these members on `ctx` ahead of the dispatcher. */
const given = (members: object) => ({
  mount: (app, mvc) => app.use((ctx, next) => (Object.assign(ctx, members), next())).use(mvc),
});

describe('Value', () => {
  const properties = { 'shop.name': 'corner', 'shop.sizes': '1, 2' };

  it('fills placeholders and converts the result', async () => {
    assert.equal(await (await echo(Value('${shop.name}/${shop.city:Oslo}'), { properties })).value(), 'corner/Oslo');
  });

  it('gives each request its own list', async () => {
    const { value } = await echo(Value('${shop.sizes}', [Int]), { properties });
    (await value()).push(3);
    assert.deepEqual(await value(), [1, 2]);
  });

  it('may be optional', async () => {
    assert.equal(await (await echo(Value('${shop.size}', Int, { default: 4 }))).value(), 4);
  });

  it('stops start-up if the setting is missing or has the wrong form', async () => {
    const table = routes().get('/', [Value('${shop.size}'), Value('${shop.name}', Int)], () => {});
    const problems = await startupProblems({ controllers: [table], properties });
    assert.deepEqual(
      problems.map(({ code }) => code),
      ['UNRESOLVED_PLACEHOLDER', 'INVALID_PARAMETER'],
    );
  });

  it('does not blame the client when an async schema refuses the setting', async () => {
    const Never = z.string().refine(async () => false);
    assert.equal((await (await echo(Value('${shop.name}', Never), { properties })).request('/')).status, 500);
  });
});

describe('RequestAttribute', () => {
  const tenant = { id: 1 };
  const state = given({ state: { tenant, size: '12', count: 3, nothing: null } });

  it('gives an object as it is, and converts anything else', async () => {
    assert.equal(await (await echo(RequestAttribute('tenant'), state)).value(), tenant);
    assert.equal(await (await echo(RequestAttribute('count'), state)).value(), 3);
    assert.equal(await (await echo(RequestAttribute('size', Int), state)).value(), 12);
    assert.equal(await (await echo(RequestAttribute('count', String), state)).value(), '3');
  });

  it('is checked by a schema', async () => {
    const { request } = await echo(RequestAttribute('tenant', z.object({ id: z.string() })), state);
    assert.equal(assertProblem(await request('/'), 400, 'VALIDATION_FAILED').errors[0].field, 'tenant.id');
  });

  it('is absent if it is null or inherited', async () => {
    assertProblem(await (await echo(RequestAttribute('nothing'), state)).request('/'), 400, 'MISSING_VALUE');
    assert.equal(await (await echo(RequestAttribute('toString', { required: false }), state)).value(), undefined);
  });
});

describe('SessionAttribute', () => {
  it('reads the session', async () => {
    const session = given({ session: { visits: 2 } });
    assert.equal(await (await echo(SessionAttribute('visits', Int), session)).value(), 2);
    assertProblem(await (await echo(SessionAttribute('cart'), session)).request('/'), 400, 'MISSING_VALUE');
  });
});

describe('Principal', () => {
  it('is ctx.state.user, checked by a schema', async () => {
    const { value } = await echo(
      Principal(z.object({ id: z.int() })),
      given({ state: { user: { id: 1, hash: 'x' } } }),
    );
    assert.deepEqual(await value(), { id: 1 });
  });

  it('is a 401 if nobody is signed in, unless it is optional', async () => {
    assertProblem(await (await echo(Principal())).request('/'), 401, 'UNAUTHENTICATED');
    assert.equal(await (await echo(Principal({ required: false }))).value(), undefined);
  });
});

describe('arguments that are found by their type', () => {
  it('give the context, the request and the locale', async () => {
    const table = routes().get('/', [Ctx(), Arg(IncomingMessage), Arg(Intl.Locale)], (ctx, req, locale) => [
      ctx.req === req,
      locale.region,
    ]);
    const { request } = await serve({ controllers: [table] });
    assert.deepEqual((await request('/', { headers: { 'accept-language': 'de-CH' } })).json, [true, 'CH']);
  });

  it("leave the response to a handler that takes Node's", async () => {
    const write = (res: ServerResponse) => void setImmediate(() => res.end('mine'));
    const table = routes()
      .get('/', [Arg(ServerResponse)], write)
      .post('/', [Arg(ServerResponse)], write, ResponseStatus(201));
    const { request } = await serve({ controllers: [table] });
    const answers = [await request('/'), await request('POST /')];
    assert.deepEqual(
      answers.map(({ status, text }) => `${status} ${text}`),
      ['200 mine', '201 mine'],
    );
  });

  it('give a signal that fires when the client leaves', async () => {
    const events = new EventTarget();
    const table = routes().get('/', [Arg(AbortSignal)], async (signal) => {
      events.dispatchEvent(new Event('started'));
      await once(signal, 'abort');
      events.dispatchEvent(new Event('aborted'));
    });
    const { url } = await serve({ controllers: [table] });
    const client = get(url).on('error', () => {});
    await once(events, 'started');
    client.destroy();
    await once(events, 'aborted');
  });

  it('give a signal that stays quiet when the response is complete', async () => {
    const { value } = await echo(Arg(AbortSignal));
    const first = await value();
    await value();
    assert.equal(first.aborted, false);
  });
});

describe('UriBuilder', () => {
  const table = routes()
    .get({ path: '/users/{id}', name: 'user' }, () => {})
    .get('/links', [Arg(UriBuilder)], (uri) => [
      uri.path('users/{id}', { id: 'a/b', tab: 'x&y' }),
      uri.mapping('user', { id: 1 }),
      uri.current(),
    ]);

  it("builds URLs with the request's host and mount prefix", async () => {
    const { request } = await serve({ controllers: [table] }, (app, mvc) => app.use(mount('/api', mvc)));
    assert.deepEqual((await request('/api/links?q=1', { headers: { host: 'shop.example' } })).json, [
      'http://shop.example/api/users/a%2Fb?tab=x%26y',
      'http://shop.example/api/users/1',
      'http://shop.example/api/links?q=1',
    ]);
  });

  it('refuses a Host that is not one', async () => {
    const { request } = await serve({ controllers: [table] });
    assertProblem(await request('/links', { headers: { host: 'a b' } }), 400, 'MALFORMED_REQUEST');
  });
});
