import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import {
  advice,
  Arg,
  BindingResult,
  BodyLimit,
  Ctx,
  dispatcher,
  GetMapping,
  group,
  Int,
  ModelAttribute,
  MvcError,
  PathVariable,
  Principal,
  RequestBody,
  RequestItems,
  RequestMappingHandlerMapping,
  RequestParam,
  RequestPart,
  RequestParts,
  ResponseEntity,
  RestController,
  routes,
  Use,
} from 'koa-webmvc';
import { actAs, Authenticated, Authorize, Challenge, Public, Roles, Scopes } from 'koa-webmvc/security';
import { mockMvc } from 'koa-webmvc/testing';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';
import { as, secured } from './support.js';

const User = z.object({ sub: z.string() });
const ok = () => 'ok';
const codesOf = async (options) => (await startupProblems(options)).map(({ code }) => code);

/** The statuses that nobody, bob and ann get. */
async function statuses(request, line: string) {
  const answers = [await request(line), await request(line, as('bob')), await request(line, as('ann'))];
  return answers.map(({ status }) => status).join(' ');
}

describe('the rules of koa-webmvc/security', () => {
  it('need a user unless a handler is public, and say so as RFC 6750 does', async () => {
    const table = routes()
      .get('/me', [Principal(User)], (user) => user)
      .get('/maybe', [Principal(User, { required: false })], (user) => user?.sub ?? 'nobody', Public())
      .get('/write', ok, Scopes('read'), Scopes('write'))
      .get('/admin', ok, Roles('admin', 'root'));
    const { request } = await serve(secured({ controllers: [table] }));
    const refusal = async (status: number, code: string, ...call: Parameters<typeof request>) => {
      const answer = await request(...call);
      assertProblem(answer, status, code);
      return answer.headers['www-authenticate'];
    };
    assert.equal(await refusal(401, 'UNAUTHENTICATED', '/me'), 'Bearer');
    assert.equal(await refusal(401, 'UNAUTHENTICATED', '/me', as('eve')), 'Bearer error="invalid_token"');
    assert.equal(await refusal(403, 'ACCESS_DENIED', '/admin', as('bob')), 'Bearer error="insufficient_scope"');
    assert.equal(
      await refusal(403, 'ACCESS_DENIED', '/write', as('bob')),
      'Bearer error="insufficient_scope", scope="read write"',
    );
    assert.deepEqual((await request('/me', as('bob'))).json, { sub: 'bob' });
    assert.equal(await statuses(request, '/admin'), '401 403 200');
    assert.equal(await statuses(request, '/write'), '401 403 200');
    assert.equal((await request('/maybe', as('eve'))).text, 'nobody');
    assert.equal((await request('/maybe', as('bob'))).text, 'bob');
  });

  it('all hold, up to the nearest Public()', async () => {
    const table = routes('/t').with(Roles('staff', 'admin')).get('/a', ok, Scopes('write')).get('/b', ok, Public());
    const open = routes('/o').with(Public()).get('/a', ok).get('/b', ok, Authenticated());
    const controllers = [group('/v1', [table, open]), group('/v2', [table, open], Roles('admin'))];
    const { request } = await serve(secured({ controllers }));
    for (const version of ['/v1', '/v2']) {
      assert.equal(await statuses(request, `${version}/t/a`), '401 403 200');
      assert.equal(await statuses(request, `${version}/t/b`), '200 200 200');
      assert.equal(await statuses(request, `${version}/o/a`), '200 200 200');
      assert.equal(await statuses(request, `${version}/o/b`), '401 200 200');
    }
  });

  it('of a base class stay on an override, until that is made public', async () => {
    class Base {
      @GetMapping('/kept') @Roles('admin') kept() {}
      @GetMapping('/added') @Roles('admin') added() {}
      @GetMapping('/opened') @Roles('admin') opened() {}
      @GetMapping('/closed') @Public() closed() {}
    }
    @RestController()
    class Derived extends Base {
      override kept() {}
      @Roles('staff', 'admin') override added() {}
      @Public() override opened() {}
      @Roles('admin') override closed() {}
    }
    const { request } = await serve(secured({ controllers: [Derived] }));
    for (const path of ['/kept', '/added', '/closed']) assert.equal(await statuses(request, path), '401 403 200', path);
    assert.equal(await statuses(request, '/opened'), '200 200 200');
  });

  it('hold under a path that security.public lists', async () => {
    const table = routes('/pub').get('/a', ok).get('/b', ok, Roles('admin')).get('/c', ok, Authenticated());
    const { request } = await serve(secured({ controllers: [table], properties: { 'security.public': '/pub/**' } }));
    assert.equal(await statuses(request, '/pub/a'), '200 200 200');
    assert.equal(await statuses(request, '/pub/b'), '401 403 200');
    assert.equal(await statuses(request, '/pub/c'), '401 200 200');
  });

  it('find roles and scopes where providers put them, as whole names', async () => {
    const table = routes().get('/role', ok, Roles('admin')).get('/scope', ok, Scopes('a', 'b'));
    const status = async (path: string, user: object, claim = 'roles') => {
      const mvc = await dispatcher(secured({ controllers: [table], properties: { 'security.rolesClaim': claim } }));
      return (await mockMvc(actAs(mvc, user)).fetch(path)).status;
    };
    assert.equal(await status('/role', { realm_access: { roles: ['admin'] } }, 'realm_access.roles'), 200);
    assert.equal(await status('/role', { roles: ['admin'] }, 'realm_access.roles'), 403);
    assert.equal(await status('/role', { 'https://a.example/roles': ['admin'] }, 'https://a.example/roles'), 200);
    for (const roles of ['admin', new Set(['admin'])]) assert.equal(await status('/role', { roles }), 200);
    for (const roles of ['not admin', 'administrator', ['Admin'], { admin: true }, null, [['admin']]]) {
      assert.equal(await status('/role', { roles }), 403);
    }
    for (const user of [{ scope: 'b c a' }, { scp: ['a', 'b'] }, { scp: 'a b' }]) {
      assert.equal(await status('/scope', user), 200);
    }
    for (const user of [{ scope: 'a' }, { scope: 'ab' }, {}]) assert.equal(await status('/scope', user), 403);
  });

  it("keep their challenge under the application's own exception handler, and for a public Principal", async () => {
    const table = routes()
      .get(
        '/closed',
        ok,
        Challenge((ctx) => ({ resource_metadata: `${ctx.path}"` })),
      )
      .get('/open', [Principal()], ok, Public());
    const errors = advice().exceptionHandler(MvcError, ({ status }) => new ResponseEntity('no', { status }));
    const { request } = await serve(secured({ controllers: [table], advice: [errors] }));
    const closed = await request('/closed');
    assert.deepEqual(
      [closed.text, closed.headers['www-authenticate']],
      ['no', 'Bearer resource_metadata="/closed\\""'],
    );
    const open = await request('/open');
    assert.deepEqual([open.status, open.headers['www-authenticate']], [401, 'Bearer']);
  });

  it('send a browser to security.loginPage, and nobody else', async () => {
    const table = routes().request('/**', ok).get('/admin', ok, Roles('admin'));
    const properties = { 'security.loginPage': '/login?next={path}' };
    const { request } = await serve(secured({ controllers: [table], properties }));
    const accept = 'text/html,*/*;q=0.8';
    const outcome = async (line: string, headers: Record<string, string> = { accept }) => {
      const answer = await request(line, { headers });
      return `${answer.status} ${answer.headers.location}`;
    };
    assert.equal(await outcome('/a?b=c'), '302 /login?next=%2Fa%3Fb%3Dc');
    assert.equal(await outcome('//other.example/a'), '302 /login?next=%2Fother.example%2Fa');
    assert.equal(await outcome('POST /a'), '303 /login?next=');
    assert.equal(await outcome('/a', { accept: '*/*' }), '401 undefined');
    assert.equal(await outcome('/login'), '401 undefined');
    assert.equal(await outcome('/admin', as('bob', { accept }).headers), '403 undefined');
  });
});

describe('Authorize', () => {
  it('gets declared, typed arguments, and only for a user who has passed the other rules', async () => {
    const seen: unknown[] = [];
    const rule = Authorize([PathVariable('id', Int), Principal(User), Ctx()], async (id, user, ctx) => {
      seen.push([id satisfies number, user.sub satisfies string, ctx.method satisfies string]);
      return id === 1;
    });
    const { request } = await serve(secured({ controllers: [routes().get('/{id}', ok, rule, Roles('admin'))] }));
    assert.equal(await statuses(request, '/1'), '401 403 200');
    assert.equal(await statuses(request, '/2'), '401 403 403');
    assert.equal(await statuses(request, '/x'), '401 403 400');
    assert.deepEqual(seen, [
      [1, 'ann', 'GET'],
      [2, 'ann', 'GET'],
    ]);
    // @ts-expect-error The id is a number.
    Authorize([PathVariable('id', Int)], (id: string) => id === '1');
  });

  it('passes only by true', async () => {
    const verdicts = [undefined, null, 1, 'true', {}, [], Promise.resolve('yes'), new Error('no')];
    const table = routes().get(
      '/throws',
      ok,
      Authorize([], () => Promise.reject(new Error('down'))),
    );
    for (const [index, verdict] of verdicts.entries())
      table.get(
        `/${index}`,
        ok,
        Authorize([], () => verdict as never),
      );
    const { request } = await serve(secured({ controllers: [table] }));
    for (const index of verdicts.keys()) assert.equal((await request(`/${index}`, as('ann'))).status, 403);
    assert.equal((await request('/throws', as('ann'))).status, 500);
  });

  it('shares the body with the handler, whose BindingResult does not excuse a fault in it', async () => {
    const Order = z.object({ total: z.number().min(0) });
    const small = Authorize([RequestBody(Order)], ({ total }) => total < 100);
    const named = Authorize([RequestParam('owner')], (owner) => owner === 'ann');
    const table = routes()
      .post('/order', [RequestBody(Order), Arg(BindingResult)], (order) => order, small)
      .post('/upload', [RequestPart('file', File)], (file) => file.text(), named);
    const { request, url } = await serve(secured({ controllers: [table] }));
    const post = (total: number) => request('POST /order', { ...as('ann'), json: { total } });
    assert.deepEqual((await post(5)).json, { total: 5 });
    assert.deepEqual([(await post(500)).status, (await post(-1)).status], [403, 400]);

    const body = new FormData();
    body.set('file', new File(['hello'], 'a.txt'));
    body.set('owner', 'ann');
    assert.equal(await (await fetch(`${url}/upload`, { method: 'POST', ...as('ann'), body })).text(), 'hello');
  });

  it("reads the body under the handler's BodyLimit, and before Use", async () => {
    const used: string[] = [];
    const rule = Authorize([RequestBody(String)], (text) => text === 'yes');
    const table = routes().post(
      '/',
      ok,
      rule,
      BodyLimit('8b'),
      Use((_ctx, next) => (used.push('used'), next())),
    );
    const { request } = await serve(secured({ controllers: [table] }));
    const post = async (body: string) =>
      (await request('POST /', { ...as('ann', { 'content-type': 'text/plain' }), body })).status;
    assert.deepEqual([await post('no'), await post('far too long'), used], [403, 413, []]);
    assert.deepEqual([await post('yes'), used], [200, ['used']]);
  });

  it('refuses before the body has come, unless it declares the body', async () => {
    const rules = [Authorize([RequestBody()], () => true), Authorize([], () => false)];
    const { url } = await serve(secured({ controllers: [routes().post('/', [RequestBody()], ok, ...rules)] }));
    const outgoing = httpRequest(url, { method: 'POST', ...as('ann', { 'content-length': '100' }) });
    outgoing.on('error', () => {}).flushHeaders();
    const [response] = await once(outgoing, 'response');
    outgoing.destroy();
    assert.equal(response.statusCode, 403);
  });
});

describe('start-up with koa-webmvc/security', () => {
  const withRule = (...markers) => ({ controllers: [routes().post('/a', ok, ...markers)] });

  it('stops for a rule with the plugin off', async () => {
    for (const rule of [Roles('a'), Scopes('a'), Authenticated(), Authorize([], () => true)]) {
      assert.deepEqual(await codesOf(withRule(rule)), ['UNENFORCED_MARKER']);
    }
  });

  it('stops if a list has dropped the guard, even with no rule anywhere', async () => {
    const [problem] = await startupProblems(secured({ ...withRule(), strategies: { HandlerInterceptor: [] } }));
    assert.match(`${problem!.message} ${problem!.remedy}`, /would be open.*HandlerInterceptor=\.\.\./);
  });

  it('stops for Public() beside a rule, also where that would be lifted, and in a late mapping', async () => {
    assert.deepEqual(await codesOf(secured(withRule(Public(), Roles('a')))), ['INVALID_RULE']);
    const lifted = routes().with(Public(), Roles('a')).get('/a', ok, Public());
    assert.deepEqual(await codesOf(secured({ controllers: [lifted] })), ['INVALID_RULE']);
    const { context } = await dispatcher(secured({}));
    await assert.rejects(RequestMappingHandlerMapping.of(context, lifted), /both Public\(\) and Roles\(\)/);
  });

  it('stops for a rule on something that is no handler', async () => {
    const table = routes().get('/a', ok).exceptionHandler(Error, ok, Roles('a'));
    assert.deepEqual(await codesOf(secured({ controllers: [table] })), ['MISPLACED_MARKER']);
  });

  it('stops for an Authorize whose arguments cannot be supplied', async () => {
    const codes = (list, rule: () => boolean = () => true) => codesOf(secured(withRule(Authorize(list, rule))));
    assert.deepEqual(await codes([PathVariable('id')]), ['INVALID_PARAMETER']);
    for (const stream of [RequestItems(User), RequestParts(), RequestBody(ReadableStream)]) {
      assert.deepEqual(await codes([stream]), ['INVALID_RULE']);
    }
    assert.deepEqual(await codes([ModelAttribute('user', User)]), ['INVALID_RULE']);
    assert.deepEqual(await codes([], ((user) => !user) as never), ['INVALID_RULE']);
    const plain = () => 'ok';
    Authorize([Principal()], () => true)(plain);
    assert.deepEqual(await codesOf(secured({ handlers: { '/a': plain } })), ['INVALID_RULE']);
  });

  it('refuses a rule that names nothing', () => {
    const wrong = [
      () => Roles(),
      () => Roles(undefined!),
      () => Scopes(),
      () => Scopes('a b'),
      () => Roles([] as never),
    ];
    for (const make of wrong) assert.throws(make, /Give one name or more/);
    assert.throws(() => Authorize((() => true) as never, undefined!), /list of declarations/);
  });

  it('stops for a malformed public path, and warns if nobody can sign in', async () => {
    assert.equal((await startupProblems(secured({ properties: { 'security.public': '/{a' } }))).length, 1);
    const warned = once(process, 'warning');
    const { request } = await serve(secured({ ...withRule(), strategies: { Authenticator: [] } }));
    assert.equal((await warned)[0].code, 'NO_AUTHENTICATOR');
    assert.equal((await request('POST /a')).status, 401);
  });
});

describe('actAs', () => {
  it('makes a test that user, under all rules, and leaves the application as it was', async () => {
    const table = routes()
      .get('/me', [Principal(User)], (user) => user.sub, Roles('admin'))
      .get('/inner', [Ctx()], (ctx) => ctx.mvc.fetch('/me'));
    const { app, request } = await serve(secured({ controllers: [table] }));
    assert.equal(await (await mockMvc(actAs(app, { sub: 'cy', roles: ['admin'] })).fetch('/me')).text(), 'cy');
    assert.equal(await (await mockMvc(actAs(app, { sub: 'cy', roles: ['admin'] })).fetch('/inner')).text(), 'cy');
    assert.equal((await mockMvc(actAs(app, null!)).fetch('/me')).status, 401);
    assert.equal((await mockMvc(actAs(app, { sub: 'di' })).fetch('/me')).status, 403);
    assert.deepEqual([(await mockMvc(app).fetch('/me')).status, (await request('/me')).status], [401, 401]);
  });
});
