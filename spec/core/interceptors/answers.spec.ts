import assert from 'node:assert/strict';
import { type HandlerInterceptor, routes } from 'koa-webmvc';
import { serve } from '../../support/serve.js';

describe('a preHandle that sets a body', () => {
  const textWith = async (...interceptors: HandlerInterceptor[]) =>
    (await (await serve({ controllers: [routes().get('/', () => 'secret')], interceptors })).request('/')).text;

  it('has answered, if it returns nothing', async () => {
    assert.equal(await textWith({ preHandle: (ctx) => void (ctx.body = 'sign in') }), 'sign in');
    assert.equal(await textWith({ preHandle: async (ctx) => void (ctx.body = 'sign in') }), 'sign in');
  });

  it('passes if it returns true, and so does a later one that leaves that body alone', async () => {
    assert.equal(await textWith({ preHandle: (ctx) => ((ctx.body = 'default'), true) }, { preHandle() {} }), 'secret');
  });
});
