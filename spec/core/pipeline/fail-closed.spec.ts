import assert from 'node:assert/strict';
import Router from '@koa/router';
import {
  CrossOrigin,
  type HandlerInterceptor,
  ModelAndView,
  ProblemDetail,
  ResponseBody,
  ResponseEntity,
  routes,
  TimedTask,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

describe('a mistake that would lift a protection', () => {
  const controllers = [routes().get('/', () => 'secret')];

  it('fails the request if a preHandle returns its refusal', async () => {
    const verdicts = [
      new ProblemDetail(403),
      ResponseEntity.notFound(),
      new ModelAndView('login'),
      new Response('no'),
      'redirect:/login',
      new Error('no'),
    ];
    for (const verdict of verdicts) {
      const { request, errors } = await serve({
        controllers,
        interceptors: [{ preHandle: () => verdict } as unknown as HandlerInterceptor],
      });
      assert.equal((await request('/')).status, 500);
      assert.match(errors[0].message, /returned an answer|^no$/);
    }
  });

  it('fails the request if a handler that no mapping lists has a misspelt CORS option', async () => {
    const handler = () => 'secret';
    CrossOrigin({ origin: 'https://a.example' } as never)(handler);
    const { request, errors } = await serve({ strategies: { HandlerMapping: [{ getHandler: () => handler }] } });
    const { status, headers } = await request('/', { headers: { origin: 'https://other.example' } });
    assert.deepEqual([status, headers['access-control-allow-origin']], [500, undefined]);
    assert.match(errors[0].message, /no option origin/);
  });

  it('fails the request if a time limit is not a number', async () => {
    const table = routes().get('/', () => new TimedTask(() => 'ok', { timeout: '2s' as never }));
    const { request, errors } = await serve({ controllers: [table] });
    assert.equal((await request('/')).status, 500);
    assert.match(errors[0].message, /2s is not a number/);
  });

  it("throws if an entity's status stands in place of its options", () => {
    assert.throws(() => new ResponseEntity('no', 403 as never), /\{ status: 403 \}/);
  });

  it("stops start-up if a router's routes lack a member that is needed", async () => {
    const router = new Router().get('/', () => 'ok');
    Reflect.deleteProperty(router.stack[0]!, 'regexp');
    assert.match((await startupProblems({ routers: [router] }))[0]!.remedy, /supported version/);
  });
});

describe('ResponseEntity.of a promise', () => {
  it('is a 404, without the headers of the row, if that gives none', async () => {
    const of = (row) => () => ResponseEntity.of(Promise.resolve(row), { cacheControl: { maxAge: 60 } });
    const { request } = await serve({
      controllers: [routes().get('/null', of(null)).get('/none', of(undefined)).get('/zero', of(0))],
    });
    for (const path of ['/null', '/none']) {
      const { status, text, headers } = await request(path);
      assert.deepEqual([status, text, headers['cache-control']], [404, '', undefined]);
    }
    const { status, text, headers } = await request('/zero');
    assert.deepEqual([status, text, headers['cache-control']], [200, '0', 'max-age=60']);
  });
});

describe('a returned JSON Response under a declared type', () => {
  const fields =
    '"id":9007199254740993,"others":[-12345678901234567890,100000000000000000000,0.1234567890123456],"note":"\\" 9007199254740993"';
  const table = (id: z.ZodType) =>
    routes().get(
      '/',
      () => new Response(`{${fields},"secret":1}`, { headers: { 'content-type': 'application/json' } }),
      ResponseBody(z.object({ id, others: z.array(z.number()), note: z.string() })),
    );

  it('keeps every digit of a 64-bit id', async () => {
    for (const id of [z.number(), z.bigint(), z.unknown()])
      assert.equal((await (await serve({ controllers: [table(id)] })).request('/')).text, `{${fields}}`);
  });

  it('is a 500 under response.validate, where the type cannot hold the id', async () => {
    const { request } = await serve({ controllers: [table(z.number())], properties: { 'response.validate': true } });
    assertProblem(await request('/'), 500, 'INVALID_RESULT');
  });
});
