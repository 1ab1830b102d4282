import assert from 'node:assert/strict';
import { runInNewContext } from 'node:vm';
import Router from '@koa/router';
import {
  advice,
  Arg,
  Args,
  Component,
  Controller,
  ControllerAdvice,
  Ctx,
  defineMarker,
  ExceptionHandler,
  GetMapping,
  Int,
  MethodNotAllowedError,
  Model,
  ModelAndView,
  ModelAndViewError,
  MvcError,
  PathVariable,
  ProblemDetail,
  RequestParam,
  ResponseEntity,
  ResponseStatus,
  RestController,
  RestControllerAdvice,
  routes,
  TypeMismatchError,
} from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

class ShopError extends Error {}
class OutOfStock extends ShopError {}

const throwing = (error: unknown) => () => {
  throw error;
};
const failingWith = (error: unknown, path = '/') => routes().get(path, throwing(error));
const get = async (options) => (await serve(options)).request('/');
const jsonViews = { resolveViewName: (view) => ({ render: (model, ctx) => void (ctx.body = { view, model }) }) };

describe('exception handlers', () => {
  const choosing = (error: Error) =>
    failingWith(error)
      .exceptionHandler(ShopError, ({ message }) => `shop ${message}`)
      .exceptionHandler([OutOfStock, RangeError], ({ message }) => `stock ${message}`);

  it('are chosen by the closest class', async () => {
    class Discontinued extends OutOfStock {}
    assert.equal((await get({ controllers: [choosing(new Discontinued('a'))] })).text, 'stock a');
  });

  it('get the cause that they name, at any depth', async () => {
    const error = new Error('a', { cause: new Error('b', { cause: new RangeError('c') }) });
    assert.equal((await get({ controllers: [choosing(error)] })).text, 'stock c');
  });

  it('prefer a distant class of the error to a close one of its cause', async () => {
    class Other extends ShopError {}
    assert.equal((await get({ controllers: [choosing(new Other('a', { cause: new OutOfStock() }))] })).text, 'shop a');
  });

  it('get past a cause chain that is a circle', async () => {
    const error = new Error();
    error.cause = new Error('', { cause: error });
    assert.equal((await get({ controllers: [choosing(error)] })).status, 500);
  });

  for (const [name, thrown] of Object.entries({
    null: null,
    'an error of another realm': runInNewContext('Error()'),
  })) {
    it(`take ${name} as an Error`, async () => {
      const table = failingWith(thrown).exceptionHandler(Error, (error) => typeof error.stack);
      assert.equal((await get({ controllers: [table] })).text, 'string');
    });
  }

  it('take the usual arguments, and are inherited', async () => {
    class Base {
      @ExceptionHandler(ShopError)
      @Args(PathVariable('id', Int), Arg(ShopError), Ctx())
      async failed(id: number, error: ShopError, ctx) {
        return new ResponseEntity([id, error.message, ctx.method], { status: 409 });
      }
    }
    @RestController()
    class Shop extends Base {
      @GetMapping({ path: '/{id}', produces: ['text/csv'] }) show() {
        throw new OutOfStock('gone');
      }
    }
    const { status, json } = await (await serve({ controllers: [Shop] })).request('/7');
    assert.deepEqual([status, json], [409, [7, 'gone', 'GET']]);
  });

  it('render a view with a fresh model', async () => {
    @Controller()
    class Pages {
      @GetMapping('/') @Args(Arg(Model)) home(model: Model) {
        model.set('private', 1);
        throw new ShopError();
      }
    }
    @ControllerAdvice()
    class Errors {
      @ExceptionHandler() @ResponseStatus(503) @Args(Arg(Model)) sorry(model: Model) {
        model.set('retry', true);
        return 'sorry';
      }
    }
    const { status, json } = await get({
      controllers: [Pages],
      advice: [Errors],
      strategies: { ViewResolver: jsonViews },
    });
    assert.deepEqual([status, json], [503, { view: 'sorry', model: { retry: true } }]);
  });

  it('answer with the reason of their @ResponseStatus', async () => {
    const table = failingWith(new ShopError()).exceptionHandler(ShopError, () => {}, ResponseStatus(409, 'Taken.'));
    assert.equal(assertProblem(await get({ controllers: [table] }), 409).detail, 'Taken.');
  });

  it('serve the component that they belong to', async () => {
    @Component('/')
    class Page {
      handleRequest = throwing(new ShopError());
      @ExceptionHandler(ShopError) failed() {
        return new ProblemDetail(410);
      }
    }
    assertProblem(await get({ controllers: [Page] }), 410);
  });

  it("reword the framework's errors, also those from before there is a handler", async () => {
    const wording = advice()
      .exceptionHandler(TypeMismatchError, (error) => `bad ${error.parameter}`, ResponseStatus(422))
      .exceptionHandler(MethodNotAllowedError, (error) => error.allowed, ResponseStatus(405))
      .exceptionHandler(MvcError, (error) => new ProblemDetail(error.status, { kind: error.code }));
    const table = routes().get('/', [RequestParam('n', Int)], (n) => n);
    const { request } = await serve({ controllers: [table], advice: [wording] });
    assert.equal((await request('/?n=x')).text, 'bad n');
    assert.deepEqual((await request('PUT /')).json, ['GET', 'HEAD', 'OPTIONS']);
    assert.equal((await request('/')).json.kind, 'MISSING_VALUE');
  });

  it('are not needed for a ModelAndViewError', async () => {
    const table = failingWith(new ModelAndViewError(new ModelAndView('login', {}, { status: 401 })));
    const { status, json } = await get({ controllers: [table], strategies: { ViewResolver: jsonViews } });
    assert.deepEqual([status, json.view], [401, 'login']);
  });

  it('do not start if two take one class, or one takes what is no class', async () => {
    const twice = choosing(new Error()).exceptionHandler(ShopError, () => {});
    assert.equal((await startupProblems({ controllers: [twice] }))[0]!.code, 'DUPLICATE_EXCEPTION_HANDLER');
    @RestControllerAdvice()
    class Broken {
      @ExceptionHandler(undefined as never) failed() {}
    }
    assert.match((await startupProblems({ advice: [Broken] }))[0]!.message, /undefined is not an error class/);
  });
});

describe('advice', () => {
  const says = (text: string, options?, type: typeof ShopError = ShopError) =>
    advice(options).exceptionHandler(type, () => text);

  it("comes after the controller's own handlers, however close its class", async () => {
    const table = failingWith(new OutOfStock()).exceptionHandler(Error, () => 'own');
    assert.equal((await get({ controllers: [table], advice: [says('advice', {}, OutOfStock)] })).text, 'own');
  });

  it('goes by order, then as given', async () => {
    const controllers = [failingWith(new OutOfStock())];
    const unordered = [says('first'), says('second', {}, OutOfStock)];
    assert.equal((await get({ controllers, advice: unordered })).text, 'first');
    const ordered = [...unordered, says('two', { order: 2 }), says('one', { order: 1 })];
    assert.equal((await get({ controllers, advice: ordered })).text, 'one');
  });

  const Api = defineMarker('Api', () => true);
  abstract class Base {}
  @RestController()
  @Api()
  class Picked extends Base {
    @GetMapping('/picked') go() {
      throw new ShopError();
    }
  }

  for (const [by, scope] of Object.entries({
    class: { assignableTypes: [Base] },
    marker: { markers: [Api] },
    predicate: { predicate: (controller) => controller instanceof Picked },
  })) {
    it(`is scoped by ${by}, while unscoped advice serves every kind of handler`, async () => {
      @RestControllerAdvice(scope)
      class Scoped {
        @ExceptionHandler(ShopError) failed() {
          return 'scoped';
        }
      }
      const { request } = await serve({
        controllers: [Picked, failingWith(new ShopError(), '/table')],
        handlers: { '/url': throwing(new ShopError()) },
        routers: [new Router().get('/router', throwing(new ShopError()))],
        advice: [Scoped, says('global')],
      });
      assert.equal((await request('/picked')).text, 'scoped');
      for (const path of ['/table', '/url', '/router']) assert.equal((await request(path)).text, 'global');
    });
  }
});

describe('an exception handler that throws', () => {
  @ResponseStatus(402)
  class Unpaid extends Error {}

  it('leaves the first error to Koa, with its own attached', async () => {
    const [first, second] = [new ShopError('first'), new Error('second')];
    const table = failingWith(first).exceptionHandler(ShopError, throwing(second), ResponseStatus(409));
    const { request, errors } = await serve({ controllers: [table] });
    const { status, text } = await request('/');
    assert.deepEqual([status, text, errors], [500, 'Internal Server Error', [first]]);
    assert.equal(errors[0].suppressed, second);
    assert.match(errors[0].stack, /first[^]*second/);
  });

  it('is reported, while a later resolver answers the first error', async () => {
    const second = new Error('second');
    const table = failingWith(new Unpaid()).exceptionHandler(Error, throwing(second));
    const { request, errors } = await serve({ controllers: [table] });
    assertProblem(await request('/'), 402);
    assert.deepEqual(errors, [second]);
  });

  it('declines by rethrowing what it was given', async () => {
    const table = failingWith(new Error('', { cause: new Unpaid() })).exceptionHandler(Unpaid, (error) =>
      Promise.reject(error),
    );
    const { request, errors } = await serve({ controllers: [table] });
    assertProblem(await request('/'), 402);
    assert.deepEqual(errors, []);
  });
});
