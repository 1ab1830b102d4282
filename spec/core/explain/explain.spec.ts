import assert from 'node:assert/strict';
import Router from '@koa/router';
import {
  Args,
  Controller,
  CrossOrigin,
  dispatcher,
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  RequestBody,
  RestController,
  routes,
} from 'koa-webmvc';
import { serve } from '../../support/serve.js';

const never = () => assert.fail('explain() must not run this');

@RestController('/users')
class Users {
  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  show(_id: number) {
    never();
  }
  @GetMapping('/me') me() {
    never();
  }
  @GetMapping({ path: '/me', params: 'full' }) full() {
    never();
  }
  @PostMapping({ path: '/me', consumes: 'application/json' })
  @Args(RequestBody(Object, { required: false }))
  update(_user: unknown) {
    never();
  }
}

describe('explain()', () => {
  it('names the handler and all that applies to it, and runs none of it', async () => {
    const mvc = await dispatcher({
      controllers: [Users],
      interceptors: [
        { name: 'audit', preHandle: never },
        { name: 'admin', include: '/admin/**', preHandle: never },
      ],
    });
    assert.deepEqual(await mvc.explain('GET /users/7'), {
      outcome: 'handled',
      handler: 'Users.show',
      mapping: 'RequestMappingHandlerMapping',
      pattern: '/users/{id}',
      variables: { id: '7' },
      rivals: [],
      adapter: 'HandlerMethodAdapter',
      interceptors: ['audit'],
      arguments: [{ declaration: "PathVariable('id', Int)", resolver: 'PathVariableResolver' }],
      converter: { name: 'JsonMessageConverter', mediaType: 'application/json' },
    });
  });

  it('says why each rival lost, also those of later mappings', async () => {
    const routers = [new Router().get('/users/:id', never)];
    const mvc = await dispatcher({ controllers: [Users], routers, handlers: { '/other': never } });
    const { handler, rivals } = await mvc.explain('/users/me');
    assert.equal(handler, 'Users.me');
    assert.deepEqual(Object.fromEntries(rivals.map((rival) => [rival.handler, rival.reason])), {
      'Users.update': 'needs method POST',
      'Users.full': 'needs params full',
      'Users.show': 'Users.me has a more specific pattern',
      '@koa/router': 'RequestMappingHandlerMapping comes before RouterHandlerMapping',
    });
  });

  it('does not list a handler as its own rival', async () => {
    @RestController()
    class Both {
      @GetMapping('/a') @PostMapping('/a') serve() {}
    }
    assert.deepEqual((await (await dispatcher({ controllers: [Both] })).explain('/a')).rivals, []);
  });

  it('takes a request in any of its forms', async () => {
    const mvc = await dispatcher({ controllers: [Users] });
    const forms = [' get  /users/me?full ', 'https://api.example/users/me?full', { path: '/users/%6De?full' }];
    for (const request of [...forms, { method: 'head', url: '/users/me?full', headers: new Headers() }])
      assert.equal((await mvc.explain(request)).handler, 'Users.full');
    assert.equal((await mvc.explain({})).outcome, 'passed');
    await assert.rejects(mvc.explain('GET users'), /"users" is not a path or a URL/);
  });

  it('picks converters by Content-Type and Accept', async () => {
    const mvc = await dispatcher({ controllers: [Users], plugins: ['koa-webmvc/xml'] });
    const headers = { 'Content-Type': 'application/json', Accept: 'application/xml' };
    const explanation = await mvc.explain({ method: 'POST', url: '/users/me', headers });
    assert.equal(explanation.arguments[0]?.converter, 'JsonMessageConverter');
    assert.deepEqual(explanation.converter, { name: 'XmlMessageConverter', mediaType: 'application/xml' });
    const text = await mvc.explain({ url: '/users/1', headers: { accept: 'text/plain' } });
    assert.equal(text.converter?.name, 'TextMessageConverter');
  });

  it('names no converter for a view, and no arguments for a plain handler', async () => {
    const pages = routes().with(Controller()).get('/page', never);
    const mvc = await dispatcher({ controllers: [pages], handlers: { '/plain': never } });
    assert.equal((await mvc.explain('/page')).converter, undefined);
    const { mapping, adapter, arguments: args } = await mvc.explain('/plain');
    assert.deepEqual([mapping, adapter, args], ['UrlHandlerMapping', 'KoaMiddlewareAdapter', []]);
  });

  it('reads a form for a params condition', async () => {
    const forms = routes().post({ path: '/f', params: 'save' }, never).post({ path: '/f', params: '!save' }, never);
    const mvc = await dispatcher({ controllers: [forms] });
    const request = { method: 'POST', url: '/f', headers: { 'content-type': 'application/x-www-form-urlencoded' } };
    assert.equal((await mvc.explain({ ...request, body: 'save=1' })).rivals[0]?.reason, 'needs params !save');
    assert.equal((await mvc.explain(request)).rivals[0]?.reason, 'needs params save');
  });

  it('refuses what the server refuses, with the same status and code', async () => {
    const table = routes()
      .get({ path: '/csv', produces: 'text/csv' }, never)
      .get({ path: '/search', params: 'q' }, never)
      .get('/tie/{a}/x', never)
      .get('/tie/x/{b}', never)
      .get('/cors', never, CrossOrigin({ origins: ['https://friend.example'] }));
    const { mvc, request } = await serve({ controllers: [Users, table] });
    const cases: [string, string, Record<string, string>, number][] = [
      ['POST', '/users/me', { 'content-type': 'text/plain' }, 415],
      ['GET', '/csv', { accept: 'application/json' }, 406],
      ['GET', '/search', {}, 400],
      ['GET', '/users/%zz', {}, 400],
      ['GET', '/tie/x/x', {}, 500],
      ['GET', '/cors', { origin: 'https://stranger.example' }, 403],
    ];
    for (const [method, url, headers, status] of cases) {
      const { outcome, refusal } = await mvc.explain({ method, url, headers });
      const answer = await request(`${method} ${url}`, { headers, body: method === 'POST' ? 'x' : undefined });
      assert.deepEqual([outcome, refusal?.status, refusal?.code], ['refused', status, answer.json.code], url);
      assert.equal(answer.status, status);
    }
    assert.equal((await mvc.explain('/search')).rivals[0]?.reason, 'needs params q');
  });

  it('gives the methods that Allow would list', async () => {
    const { mvc, request } = await serve({ controllers: [Users] });
    const { outcome, allowed } = await mvc.explain('DELETE /users/me');
    assert.equal(outcome, 'passed');
    assert.equal(allowed?.join(', '), (await request('DELETE /users/me')).headers.allow);
  });

  it('knows that a preflight reaches no interceptor', async () => {
    const controllers = [routes().put('/a', never, CrossOrigin())];
    const mvc = await dispatcher({ controllers, interceptors: [{ preHandle: never }] });
    const headers = { origin: 'https://app.example', 'access-control-request-method': 'PUT' };
    const { outcome, mapping, interceptors } = await mvc.explain({ method: 'OPTIONS', url: '/a', headers });
    assert.deepEqual([outcome, mapping, interceptors], ['preflight', 'RequestMappingHandlerMapping', []]);
  });

  it("tidies up after a plugin's mapping, and passes on its failure", async () => {
    let open = 0;
    const mapping = {
      getHandler(ctx) {
        open++;
        ctx.mvc.onCompletion(() => open--);
        throw new Error('no database');
      },
    };
    const mvc = await dispatcher({ controllers: [Users], strategies: { HandlerMapping: ['...', mapping] } });
    assert.equal((await mvc.explain('/users/1')).outcome, 'handled');
    await assert.rejects(mvc.explain('/else'), /no database/);
    assert.equal(open, 0);
  });
});
