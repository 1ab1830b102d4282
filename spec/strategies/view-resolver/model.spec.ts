import assert from 'node:assert/strict';
import type { Context } from 'koa';
import {
  advice,
  Arg,
  Args,
  Controller,
  ControllerAdvice,
  Ctx,
  type DispatcherOptions,
  ExceptionHandler,
  GetMapping,
  Model,
  ModelAndView,
  ModelAndViewError,
  ModelAttribute,
  RequestParam,
  ResponseStatus,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';
import { pages, withJsonViews } from './support.js';

const site = (options: DispatcherOptions) => serve(withJsonViews(options));

describe('what a handler of pages returns', () => {
  @Controller()
  class Results {
    @GetMapping('/name')
    @Args(Arg(Model))
    name(model: Model) {
      model.set('n', 1);
      return 'home';
    }
    @GetMapping('/object') object() {
      return { n: 2 };
    }
    @GetMapping('/map') map() {
      return new Map([['n', 3]]);
    }
    @GetMapping('/nothing') nothing() {}
    @GetMapping('/both') async both() {
      return new ModelAndView('teapot', { n: 4 }, { status: 418 });
    }
    @GetMapping('/unnamed') unnamed() {
      return new ModelAndView(undefined, new Model().set('n', 5));
    }
    @GetMapping('/attribute') @ModelAttribute('greeting') attribute() {
      return 'redirect:/not-a-view';
    }
  }
  const table = pages()
    .get('/name', [Arg(Model)], (model) => (model.set('n', 1), 'home'))
    .get('/object', () => ({ n: 2 }))
    .get('/map', () => new Map([['n', 3]]))
    .get('/nothing', () => {})
    .get('/both', async () => new ModelAndView('teapot', { n: 4 }, { status: 418 }))
    .get('/unnamed', () => new ModelAndView(undefined, new Model().set('n', 5)))
    .get('/attribute', () => 'redirect:/not-a-view', ModelAttribute('greeting'));

  for (const [style, controller] of Object.entries({ decorators: Results, 'routes()': table })) {
    it(`gives the view and the model, with ${style}`, async () => {
      const { request } = await site({ controllers: [controller] });
      for (const [path, status, view, model] of [
        ['/name', 200, 'home', { n: 1 }],
        ['/object', 200, 'object', { n: 2 }],
        ['/map', 200, 'map', { n: 3 }],
        ['/nothing', 200, 'nothing', {}],
        ['/both', 418, 'teapot', { n: 4 }],
        ['/unnamed', 200, 'unnamed', { n: 5 }],
        ['/attribute', 200, 'attribute', { greeting: 'redirect:/not-a-view' }],
      ] as const) {
        const answer = await request(path);
        assert.deepEqual([answer.status, answer.json], [status, { view, model }]);
      }
    });
  }

  it('renders a view object, and a ModelAndView from a handler of bodies', async () => {
    const csv = { mediaType: 'text/csv', render: (model, ctx: Context) => (ctx.body = `n\n${model.n}`) };
    const { request } = await site({
      controllers: [
        pages().get('/view', [Arg(Model)], (model) => (model.set('n', 1), csv)),
        routes().get('/rest', () => new ModelAndView(csv, { n: 2 })),
      ],
    });
    assert.equal((await request('/view')).text, 'n\n1');
    const answer = await request('/rest');
    assert.deepEqual([answer.headers['content-type'], answer.text], ['text/csv; charset=utf-8', 'n\n2']);
  });

  it('renders no view when a handler that returns nothing has answered', async () => {
    const own = pages()
      .get('/body', [Ctx()], (ctx) => void (ctx.body = 'mine'))
      .get('/status', () => {}, ResponseStatus(202));
    const { request } = await site({ controllers: [own] });
    assert.equal((await request('/body')).text, 'mine');
    const answer = await request('/status');
    assert.deepEqual([answer.status, answer.text], [202, '']);
  });

  it('refuses a value that is neither view nor model, and says how to send it', async () => {
    const { request, errors } = await site({ controllers: [pages().get('/', () => [1])] });
    assertProblem(await request('/'), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /ResponseBody/);
  });

  it('lets postHandle change the view and the model', async () => {
    const postHandle = ({ mvc }: Context) => {
      mvc.model.set('was', mvc.view);
      mvc.view = 'other';
    };
    const { request } = await site({ controllers: [pages().get('/', () => 'home')], interceptors: [{ postHandle }] });
    assert.deepEqual((await request('/')).json, { view: 'other', model: { was: 'home' } });
  });
});

describe('the default view name', () => {
  const anything = pages().get('/**', () => {});

  it('is the path without slashes at its ends, matrix parts and extension', async () => {
    const { request } = await site({ controllers: [anything] });
    for (const [path, view] of Object.entries({
      '/': 'index',
      '/owners/list.html?x=1': 'owners/list',
      '/v1.2/list/': 'v1.2/list',
      '/owners;a=1//caf%C3%A9': 'owners/café',
    })) {
      assert.equal((await request(path)).json.view, view);
    }
  });

  it('cannot spell a redirect or a forward', async () => {
    const { request } = await site({ controllers: [anything] });
    assert.equal((await request('/redirect:%2Fx')).json.view, 'redirect%3A/x');
    assert.equal((await request('/forward%3Ax')).json.view, 'forward%3Ax');
  });

  it('comes from the first translator that has one', async () => {
    const getViewName = async (ctx: Context) => (ctx.path === '/a' ? 'mine' : undefined);
    const { request } = await site({ controllers: [anything], strategies: { ViewNameTranslator: [{ getViewName }] } });
    assert.equal((await request('/a')).json.view, 'mine');
    assertProblem(await request('/b'), 500, 'VIEW_NOT_FOUND');
  });
});

describe('@ModelAttribute methods', () => {
  const Text = z.string();

  @ControllerAdvice()
  class Site {
    @ModelAttribute('title')
    @Args(ModelAttribute('greeting', Text))
    title(greeting: string) {
      return `${greeting}!`;
    }
    @ModelAttribute('site') site() {
      return 'advice';
    }
  }
  @Controller()
  class Home {
    @ModelAttribute('greeting')
    @Args(ModelAttribute('user', Text))
    greeting(user: string) {
      return `Hello, ${user}`;
    }
    @ModelAttribute('user')
    @Args(RequestParam('user'))
    async user(user: string) {
      return user;
    }
    @ModelAttribute('site') site() {
      return 'controller';
    }
    @GetMapping('/') home() {}
  }
  const tables = {
    advice: [
      advice()
        .modelAttribute('title', [ModelAttribute('greeting', Text)], (greeting) => `${greeting}!`)
        .modelAttribute('site', () => 'advice'),
    ],
    controllers: [
      pages()
        .modelAttribute('greeting', [ModelAttribute('user', Text)], (user) => `Hello, ${user}`)
        .modelAttribute('user', [RequestParam('user')], async (user) => user)
        .modelAttribute('site', () => 'controller')
        .get('/', () => {}),
    ],
  };

  for (const [style, options] of Object.entries({
    decorators: { advice: [Site], controllers: [Home] },
    'routes()': tables,
  })) {
    it(`run advice first, each after those that it needs, with ${style}`, async () => {
      const { request } = await site(options);
      assert.deepEqual(Object.entries((await request('/?user=Ann')).json.model), [
        ['site', 'advice'],
        ['user', 'Ann'],
        ['greeting', 'Hello, Ann'],
        ['title', 'Hello, Ann!'],
      ]);
      assertProblem(await request('/'), 400, 'MISSING_VALUE');
    });
  }

  it('run as declared when they need each other', async () => {
    const Maybe = Text.optional();
    const circle = pages()
      .modelAttribute('a', [ModelAttribute('b', Maybe)], (b) => `a(${b})`)
      .modelAttribute('b', [ModelAttribute('a', Maybe)], (a) => `b(${a})`)
      .get('/', () => {});
    const { request } = await site({ controllers: [circle] });
    assert.equal((await request('/')).json.model.a, 'a(undefined)');
  });

  it('add several attributes when they have no name, without replacing any', async () => {
    @Controller()
    class Several {
      @ModelAttribute() object() {
        return { a: 1 };
      }
      @ModelAttribute() map() {
        return new Map(Object.entries({ a: 0, b: 2 }));
      }
      @ModelAttribute()
      @Args(Arg(Model))
      direct(model: Model) {
        model.set('c', 3);
      }
      @GetMapping('/') home() {}
    }
    const { request } = await site({ controllers: [Several] });
    assert.deepEqual((await request('/')).json.model, { a: 1, b: 2, c: 3 });
  });

  it('do not drop a value that has no name', async () => {
    @Controller()
    class Nameless {
      @ModelAttribute() species() {
        return ['cat'];
      }
      @GetMapping('/') home() {}
    }
    const { request, errors } = await site({ controllers: [Nameless] });
    assertProblem(await request('/'), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /Nameless\.species.*@ModelAttribute\('name'\)/);
  });
});

describe('views for errors', () => {
  class Gone extends Error {}
  const failing = (error: Error) =>
    pages().get('/', [Arg(Model)], (model) => {
      model.set('halfDone', true);
      throw error;
    });

  it("renders the view that an error carries, without the handler's model", async () => {
    for (const status of [undefined, 403]) {
      const error = new ModelAndViewError(new ModelAndView('sorry', { why: 'closed' }, status ? { status } : {}));
      const { request } = await site({ controllers: [failing(error)] });
      const answer = await request('/');
      assert.deepEqual([answer.status, answer.json], [status ?? 500, { view: 'sorry', model: { why: 'closed' } }]);
    }
  });

  it('lets an interceptor end a request with a redirect', async () => {
    const preHandle = () => Promise.reject(new ModelAndViewError(new ModelAndView('redirect:/login', { from: '/' })));
    const { request } = await site({ controllers: [pages().get('/', () => {})], interceptors: [{ preHandle }] });
    const answer = await request('/');
    assert.deepEqual([answer.status, answer.headers.location], [302, '/login?from=%2F']);
  });

  it('renders the view of an exception handler, in both styles', async () => {
    @ControllerAdvice()
    class Errors {
      @ExceptionHandler(Gone)
      @ResponseStatus(410)
      @Args(Arg(Gone), Arg(Model))
      gone(error: Gone, model: Model) {
        model.set('why', error.message);
        return 'gone';
      }
    }
    const table = advice().exceptionHandler(
      Gone,
      (error) => new ModelAndView('gone', { why: error.message }, { status: 410 }),
    );
    for (const handlers of [Errors, table]) {
      const { request } = await site({ controllers: [failing(new Gone('sold'))], advice: [handlers] });
      const answer = await request('/');
      assert.deepEqual([answer.status, answer.json], [410, { view: 'gone', model: { why: 'sold' } }]);
    }
  });

  it("keeps an exception handler's status through a forward", async () => {
    const table = failing(new Gone())
      .exceptionHandler(Gone, () => 'forward:/gone', ResponseStatus(410))
      .get('/gone', () => 'gone');
    const answer = await (await site({ controllers: [table] })).request('/');
    assert.deepEqual([answer.status, answer.json.view], [410, 'gone']);
  });
});
