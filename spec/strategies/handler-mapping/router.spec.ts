import assert from 'node:assert/strict';
import Router from '@koa/router';
import { advice, ResponseEntity, routes } from 'koa-webmvc';
import { type Answer, assertProblem, serve, startupProblems } from '../../support/serve.js';

const note = (name: string) => async (ctx, next) => {
  (ctx.state.steps ??= []).push(name);
  await next();
};

function legacyRouters(): Router[] {
  const show = (ctx) => {
    const { params, captures, routerPath, _matchedRoute, _matchedRouteName, state } = ctx;
    const router = routers.indexOf(ctx.router);
    ctx.body = { params, captures, _matchedRouteName, state, router, paths: [routerPath, _matchedRoute].map(String) };
  };
  const posts = new Router().use(note('posts')).get('/:post', show);
  const api = new Router({ prefix: '/api' })
    .use(note('api'))
    .use('/users', note('users'))
    .param('id', (id, ctx, next) => (id === '0' ? (ctx.status = 410) : note(`id ${id}`)(ctx, next)))
    .get('user', '/users/:id', note('route'), show)
    .get(['/one', '/two{/:optional}'], show)
    .get('/files/*path', show)
    .get('/link', (ctx) => (ctx.body = ctx.router.url('user', { id: 5 })))
    .get('/onward/:step', note('first'))
    .get('/onward/second', show)
    .use('/users/:id/posts', posts.routes())
    .redirect('/old', '/api/one');
  const routers = [
    new Router({ host: 'admin.example' }).get('/api/one', show),
    api,
    new Router().get(/^\/year\/(\d+)$/, show).get('/api/onward/other', show),
    new Router({ exclusive: true }).get('/last/:a', note('skipped')).get('/last/:b', show),
    new Router({ sensitive: true, strict: true }).get('/Exact', show),
  ];
  return routers;
}

describe('an unchanged @koa/router', () => {
  it('answers as it does alone', async () => {
    const downstream = (ctx) => (ctx.body = { downstream: ctx.state });
    const alone = await serve({}, (app) => {
      for (const router of legacyRouters()) app.use(router.routes());
      app.use(downstream);
    });
    const within = await serve({ routers: legacyRouters() }, (app, mvc) => app.use(mvc).use(downstream));
    const summary = (answer: Answer) => [answer.status, answer.text.startsWith('{') ? answer.json : answer.text];
    const lines = [
      ['/api/users/a%2Fb', '/api/users/0', '/API/Users/1/', 'HEAD /api/users/1', '/api/users/1/posts/2'],
      ['/api/one', '/api/two', '/api/two/x', '/api/files/a/b', '/api/link', '/api/old', '/year/2024', '/last/1'],
      ['/api/onward/second', '/api/onward/other', '/api/onward/none', '/Exact', '/exact', '/Exact/', 'PUT /api/one'],
    ];
    for (const line of lines.flat()) {
      for (const host of ['shop.example', 'admin.example']) {
        const [expected, actual] = await Promise.all(
          [alone, within].map(({ request }) => request(line, { headers: { host } })),
        );
        assert.deepEqual([line, summary(actual!)], [line, summary(expected!)]);
      }
    }
  });

  it('may return values, which its use middleware sees as the body', async () => {
    const router = new Router()
      .use(async (ctx, next) => {
        await next();
        ctx.set('X-Seen', String(ctx.body));
      })
      .get('/:id', async (ctx) => ({ id: ctx.params['id'] }))
      .post('/', () => new ResponseEntity('made', { status: 201 }));
    const { request } = await serve({ routers: [router] });
    const { json, headers } = await request('/7');
    assert.deepEqual([json, headers['x-seen']], [{ id: '7' }, '{"id":"7"}']);
    assert.equal((await request('POST /')).status, 201);
  });

  it('gains interceptors that see its params, and exception handlers', async () => {
    const { request } = await serve({
      routers: [new Router().get('/:id', (ctx) => Promise.reject(new RangeError(ctx.state['seen'])))],
      interceptors: [{ preHandle: (ctx) => void (ctx.state['seen'] = `${ctx['_matchedRoute']} ${ctx['params'].id}`) }],
      advice: [advice().exceptionHandler(RangeError, (error) => error.message)],
    });
    assert.equal((await request('/7')).text, '/:id 7');
  });

  it('has its route named for interceptors, and for earlier middleware if one of them refuses', async () => {
    const seen: unknown[] = [];
    const look = (ctx) => void seen.push([ctx._matchedRoute, ctx.routerPath, ctx.routerName, ctx._matchedRouteName]);
    const { request } = await serve(
      {
        routers: [new Router({ prefix: '/users' }).get('user', '/:id', () => 'found')],
        interceptors: [{ preHandle: (ctx) => (look(ctx), ctx['params'].id === '1') }],
      },
      (app, mvc) => app.use((ctx, next) => next().then(() => look(ctx))).use(mvc),
    );
    assert.deepEqual([(await request('/users/1')).status, (await request('/users/2')).status], [200, 403]);
    assert.deepEqual(seen, Array(4).fill(['/users/:id', '/users/:id', 'user', 'user']));
  });

  it("has only the chosen route's params under exclusive: 'specificity'", async () => {
    const show = (ctx) => ctx.params;
    const router = new Router({ exclusive: 'specificity' })
      .get('/:a/:b', show)
      .get('/x/:own', show)
      .get('/:c/:d', show);
    const { request } = await serve({ routers: [router] });
    assert.deepEqual((await request('/x/1')).json, { own: '1' });
  });

  it('has around hooks wrap its handler once, inside its use middleware', async () => {
    const log: string[] = [];
    const router = new Router()
      .use((ctx, next) =>
        next().catch((error) => (error instanceof RangeError ? (ctx.status = 409) : Promise.reject(error))),
      )
      .get('/twice', note('first'))
      .get('/:how', (ctx) => (ctx.params['how'] === 'refused' ? Promise.reject(new RangeError()) : 'row'));
    const around = async (ctx, _handler, proceed) => {
      const result = await proceed().catch((error) => (log.push('rollback'), Promise.reject(error)));
      if (ctx.path === '/lost') throw new Error('The commit failed.');
      log.push(`commit ${result}`);
      return result && `${result}!`;
    };
    const { request } = await serve({ routers: [router], interceptors: [{ around }] });
    const answers: unknown[] = [];
    for (const path of ['/kept', '/refused', '/lost', '/twice']) answers.push((await request(path)).text);
    assert.deepEqual(answers, ['row!', 'Conflict', 'Internal Server Error', 'row']);
    assert.deepEqual(log, ['commit row', 'rollback', 'commit undefined']);
  });

  it('shares a path with a controller, and both count for 405 and OPTIONS, with allowedMethods() left in place', async () => {
    const router = new Router().get('/', () => 'router').post('/', () => 'router');
    const { request } = await serve(
      {
        routers: [router],
        controllers: [
          routes()
            .get('/', () => 'controller')
            .put('/', () => {}),
        ],
      },
      (app, mvc) => app.use(mvc).use(router.allowedMethods()),
    );
    assert.deepEqual([(await request('/')).text, (await request('POST /')).text], ['controller', 'router']);
    assertProblem(await request('DELETE /'), 405, 'METHOD_NOT_ALLOWED');
    assert.equal((await request('OPTIONS /')).headers.allow, 'GET, HEAD, OPTIONS, POST, PUT');
  });

  it('takes routes and param handlers that are added later, and is itself left as it was', async () => {
    const handler = (ctx) => ctx.state;
    const router = new Router().get('/:id', handler);
    const { request } = await serve({ routers: [router] });
    assert.deepEqual((await request('/1')).json, {});
    assert.deepEqual(router.stack[0]!.stack, [handler]);
    router.param('id', (_id, ctx, next) => note('param')(ctx, next)).get('/late/:id', handler);
    for (const path of ['/1', '/late/1']) assert.deepEqual((await request(path)).json, { steps: ['param'] });
  });

  it('is not run for a path with a broken escape', async () => {
    const { request } = await serve({ routers: [new Router().get('/:id', () => assert.fail())] });
    assertProblem(await request('/%zz'), 400, 'MALFORMED_REQUEST');
  });

  it('can leave ctx.throw to earlier middleware', async () => {
    const { request } = await serve(
      {
        routers: [new Router().get('/', (ctx) => ctx.throw(409))],
        strategies: { HandlerExceptionResolver: ['...', '!ResponseStatusResolver'] },
      },
      (app, mvc) => app.use((ctx, next) => next().catch(({ status }) => (ctx.body = `caught ${status}`))).use(mvc),
    );
    assert.equal((await request('/')).text, 'caught 409');
  });

  it('must be given itself, not as its middleware', async () => {
    const [problem] = await startupProblems({ routers: [new Router().routes() as never] });
    assert.deepEqual([problem!.code, problem!.place], ['INVALID_OPTION', 'options.routers[0]']);
  });
});

describe('the private members of @koa/router that the dispatcher relies on', () => {
  const router = new Router({ host: 'a.example', exclusive: true })
    .use(() => assert.fail())
    .get('/:a{/:b}', () => assert.fail());
  const [use, route] = router.stack;

  it('match() runs nothing, and tells routes from use entries', () => {
    assert.deepEqual(router.match('/x', 'GET'), { path: [use, route], pathAndMethod: [use, route], route: true });
    assert.deepEqual(router.match('/x', 'PUT'), { path: [use, route], pathAndMethod: [use], route: false });
    assert.deepEqual([use!.methods, route!.methods], [[], ['HEAD', 'GET']]);
  });

  it('the host and exclusive options can be read', () => {
    assert.deepEqual(
      [router.matchHost('a.example'), router.matchHost('b.example'), router.exclusive],
      [true, false, true],
    );
  });

  it('a layer has its path, an expression that captures each variable in order, and decoded params', () => {
    assert.equal(route!.path, '/:a{/:b}');
    assert.deepEqual(route!.regexp.exec('/x/%79')!.slice(1).filter(Boolean), ['x', '%79']);
    assert.deepEqual(route!.params('/%78', route!.captures('/%78'), { outer: '1' }), { outer: '1', a: 'x' });
  });

  it('routes() runs the stacks of the layers that this.match() gives', async () => {
    const plain = new Router().get('/', () => assert.fail());
    const layer = Object.assign(Object.create(plain.stack[0]!), { stack: [(ctx) => (ctx.body = 'stand-in')] });
    const match = () => ({ path: [layer], pathAndMethod: [layer], route: true });
    const { request } = await serve({}, (app) => app.use(Object.assign(Object.create(plain), { match }).routes()));
    assert.equal((await request('/')).text, 'stand-in');
  });
});
