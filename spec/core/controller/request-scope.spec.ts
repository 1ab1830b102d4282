import assert from 'node:assert/strict';
import { setImmediate as tick } from 'node:timers/promises';
import { asClass, asFunction, asValue, type AwilixContainer, createContainer } from 'awilix';
import type { Context } from 'koa';
import {
  Arg,
  Args,
  Component,
  ExceptionHandler,
  GetMapping,
  InitBinder,
  Model,
  ModelAttribute,
  RequestParam,
  RequestScope,
  RestController,
  RestControllerAdvice,
  routes,
} from 'koa-webmvc';
import { eventually, serve, startupProblems } from '../../support/serve.js';

describe('@RequestScope()', () => {
  it("disposes of an instance only after its generator's finally", async () => {
    const log: string[] = [];
    @RestController()
    @RequestScope()
    class Rows {
      @GetMapping('/')
      async *all() {
        try {
          for (;;) yield 'x'.repeat(1000);
        } finally {
          await tick();
          log.push('finally');
        }
      }

      [Symbol.dispose]() {
        log.push('dispose');
      }
    }
    const { url } = await serve({ controllers: [Rows] });
    await (await fetch(url)).body!.cancel();
    await eventually(() => assert.deepEqual(log, ['finally', 'dispose']));
  });

  it("shares one instance between a request's attribute, binder, handler and exception methods, and no further", async () => {
    let made = 0;
    @RestController()
    @RequestScope()
    class Orders {
      readonly #calls = [`instance ${++made}`];

      @ModelAttribute('shop')
      shop() {
        return this.#calls.push('attribute');
      }

      @InitBinder()
      bind() {
        this.#calls.push('binder');
      }

      @GetMapping('/')
      @Args(RequestParam('q'), Arg(Model))
      async list(_q: string, _model: Model) {
        await tick();
        this.#calls.push('handler');
        throw new RangeError();
      }

      @ExceptionHandler(RangeError)
      failed() {
        return this.#calls;
      }
    }
    const { request, mvc } = await serve({ controllers: [Orders] });
    assert.equal((await mvc.explain('/?q=a')).scope, 'request');
    assert.equal(made, 0);
    const answers = await Promise.all([request('/?q=a'), request('/?q=b')]);
    assert.deepEqual(
      answers.map(({ json }) => json as string[]).sort((a, b) => a[0]!.localeCompare(b[0]!)),
      [1, 2].map((n) => [`instance ${n}`, 'attribute', 'binder', 'handler']),
    );
  });

  it('serves fields that hold functions, components and advice', async () => {
    let made = 0;
    @RestController()
    @RequestScope()
    class Fields {
      id = ++made;
      @GetMapping('/field')
      show = () => this.id;
    }
    @Component('/component')
    @RequestScope()
    class Page {
      #id = ++made;
      handleRequest() {
        return this.#id;
      }
    }
    @RestControllerAdvice()
    @RequestScope()
    class Wrap {
      #id = ++made;
      beforeBodyWrite(body: unknown) {
        return [body, this.#id];
      }
    }
    const { request } = await serve({ controllers: [Fields, Page], advice: [Wrap] });
    assert.deepEqual((await request('/field')).json, [1, 2]);
    assert.deepEqual((await request('/component')).json, [3, 4]);
  });

  it('disposes of the instance after its stream has ended, after an error, and reports a failure to', async () => {
    const log: string[] = [];
    @RestController()
    @RequestScope()
    class Feed {
      @GetMapping('/stream')
      async *stream() {
        yield 'a';
        await tick();
        log.push('last item');
        yield 'b';
      }

      @GetMapping('/fail')
      fail() {
        throw new Error('handler');
      }

      async [Symbol.asyncDispose]() {
        log.push('disposed');
        throw new Error('dispose');
      }
    }
    const { request, errors } = await serve({ controllers: [Feed] });
    assert.equal((await request('/stream')).status, 200);
    await eventually(() => assert.deepEqual(log, ['last item', 'disposed']));
    assert.equal((await request('/fail')).status, 500);
    assert.deepEqual(
      errors.map(({ message }) => message),
      ['dispose', 'dispose', 'handler'],
    );
  });

  it('constructs nothing for a refused request, and answers a failed construction as an error', async () => {
    @RestController()
    @RequestScope()
    class Orders {
      @GetMapping('/{name}')
      list() {}
    }
    let calls = 0;
    const { request } = await serve({
      controllers: [Orders],
      interceptors: [{ include: '/closed', preHandle: () => false }],
      instantiate: (_type, ctx) => (calls++, ctx!.throw(401)),
    });
    assert.deepEqual([(await request('/closed')).status, calls], [403, 0]);
    assert.deepEqual([(await request('/open')).status, calls], [401, 1]);
  });

  it('takes its services from an awilix scope', async () => {
    const closed: string[] = [];
    @RestController()
    @RequestScope()
    class Orders {
      constructor(private readonly services: { cart: { owner: string } }) {}

      @GetMapping('/')
      async owner() {
        await tick();
        return this.services.cart.owner;
      }
    }
    const cart = asFunction(({ user }: { user: string }) => ({ owner: user })).scoped();
    const container = createContainer().register({ cart: cart.disposer(({ owner }) => closed.push(owner)) });
    const scopeFor = (ctx: Context): AwilixContainer => {
      const scope = container.createScope().register({ user: asValue(ctx.get('User')) });
      ctx.mvc.onCompletion(() => scope.dispose());
      return scope;
    };
    const { request } = await serve({
      controllers: [Orders],
      instantiate: (type, ctx) => (ctx ? scopeFor(ctx) : container).build(asClass(type)),
    });
    const answers = await Promise.all(['ann', 'bob'].map((user) => request('/', { headers: { user } })));
    assert.deepEqual([...answers.map(({ text }) => text), ...closed.sort()], ['ann', 'bob', 'ann', 'bob']);
  });

  it('stops start-up where it would leave one instance shared', async () => {
    @RestController()
    @RequestScope()
    class Orders {
      @GetMapping('/')
      list() {}
    }
    const table = routes('/a').with(RequestScope());
    const method = routes('/b').get('/', () => 1, RequestScope());
    const problems = await startupProblems({ controllers: [new Orders(), table, method] });
    assert.deepEqual(
      problems.map(({ code, message }) => `${code} ${/is on (.*),/.exec(message)?.[1]}`),
      ['an instance or a table', 'an instance or a table', 'a method'].map((on) => `INVALID_CONTROLLER ${on}`),
    );
  });
});
