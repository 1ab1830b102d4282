import assert from 'node:assert/strict';
import { Arg, dispatcher, Int, ModelAndView, PathVariable, RequestParam, routes } from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

describe('a slip in a strategy', () => {
  const controllers = [routes().get('/', [RequestParam('n', Int, { default: 1 })], (n) => ({ n }))];
  const summary = async (options) => (await startupProblems(options)).map(({ code, remedy }) => `${code}: ${remedy}`);

  for (const [kind, rest] of Object.entries({
    ArgumentResolver: { prepare: () => () => 0 },
    TypeConverter: { convert: () => 0 },
  })) {
    it(`stops start-up if the supports of a ${kind} is async`, async () => {
      const strategies = { [kind]: [{ supports: async () => false, ...rest }, '...'] };
      assert.deepEqual(await summary({ controllers, strategies }), [
        'WRONG_KIND: Answer at once, and do any waiting in init().',
      ]);
    });
  }

  for (const [name, meant] of [
    ['prehandle', 'preHandle'],
    ['preHandler', 'preHandle'],
    ['includes', 'include'],
  ]) {
    it(`stops start-up if an interceptor has ${name}`, async () => {
      const interceptors = [{ [name!]: () => false, afterCompletion() {} }];
      assert.deepEqual(await summary({ interceptors }), [`WRONG_KIND: Did you mean ${meant}?`]);
    });
  }

  it('stops start-up if advice has nothing to offer', async () => {
    const [problem] = await startupProblems({ advice: [class Empty {}] });
    assert.deepEqual([problem!.code, problem!.place], ['INVALID_CONTROLLER', 'Empty']);
  });

  it('is named if a ReturnValueHandler takes a result and does not answer', async () => {
    const silent = { name: 'silent', supports: () => true, handle: (value) => ({ wrapped: value }) };
    const { request, errors } = await serve({ controllers, strategies: { ReturnValueHandler: [silent, '...'] } });
    assertProblem(await request('/'), 500, 'UNHANDLED_RESULT');
    assert.match(errors[0].message, /silent took a result/);
  });

  it('does not swallow an error that a resolver claims and does not answer', async () => {
    const strategies = { HandlerExceptionResolver: [{ name: 'claimer', resolveException: () => true }, '...'] };
    const { request, errors } = await serve({ controllers, strategies });
    assertProblem(await request('/?n=x'), 400, 'TYPE_MISMATCH');
    assert.match(errors[0].message, /claimer returned true/);
  });

  it('is none if a view returns its text', async () => {
    const { request } = await serve({
      controllers: [routes().get('/', () => new ModelAndView({ render: () => '<p>hi' }))],
    });
    assert.equal((await request('/')).text, '<p>hi');
  });
});

describe('a resolver that is listed after the built-ins', () => {
  it('is asked before the catch-alls, which would bind its argument from the query', async () => {
    const User = z.object({ name: z.string() });
    const mine = { supports: ({ type }) => type === User, prepare: () => () => ({ name: 'signed in' }) };
    const controllers = [routes().get('/', [Arg(User), Arg('who', User), Arg('n', Int)], (...values) => values)];
    const { request } = await serve({ controllers, strategies: { ArgumentResolver: ['...', mine] } });
    assert.deepEqual((await request('/?name=admin&n=2')).json, [{ name: 'signed in' }, { name: 'signed in' }, 2]);
  });
});

describe('a link', () => {
  it("is refused if a value does not match its variable's regular expression", async () => {
    const mvc = await dispatcher({
      controllers: [routes().get({ path: '/u/{id:\\d+}', name: 'u' }, [PathVariable('id')], String)],
    });
    assert.equal(mvc.link('u', { id: 7 }), '/u/7');
    assert.throws(() => mvc.link('u', { id: 'x' }), { code: 'INVALID_LINK' });
  });
});
