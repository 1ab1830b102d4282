import assert from 'node:assert/strict';
import fc from 'fast-check';
import Koa, { type Context } from 'koa';
import {
  Arg,
  Args,
  Controller,
  Ctx,
  Model,
  ModelAndView,
  PathVariable,
  PostMapping,
  RedirectAttributes,
  RequestBody,
  RequestParam,
  ResponseStatus,
  routes,
} from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';
import { mount, pages, withJsonViews } from './support.js';

/** Redirects to the target, with the attributes, that the request's body names. */
const anywhere = pages().post(
  '/go',
  [RequestBody(z.tuple([z.string(), z.record(z.string(), z.unknown())])), Arg(RedirectAttributes)],
  ([target, attributes], redirect) => (redirect.addAll(attributes), `redirect:${target}`),
);

async function redirector() {
  const { request } = await serve({ controllers: [anywhere] });
  return (target: string, attributes = {}) => request('POST /go', { json: [target, attributes] });
}

describe('redirect:', () => {
  it('fills variables, encoded, and puts the other attributes in the query', async () => {
    const go = await redirector();
    for (const [target, attributes, location] of [
      ['/owners/{id}', { id: 'a/b?c#d é' }, '/owners/a%2Fb%3Fc%23d%20%C3%A9'],
      ['/find?q={q}#top', { q: 'x&y=z', tag: [1, 2], none: null }, '/find?q=x%26y%3Dz&tag=1&tag=2#top'],
      ['/café/50%25', {}, '/caf%C3%A9/50%25'],
      ['../list', { page: 0 }, '../list?page=0'],
      ['https://pay.example/{id}', { id: 7 }, 'https://pay.example/7'],
      ['/a\r\nSet-Cookie: x=1', {}, '/a%0D%0ASet-Cookie:%20x=1'],
    ] as const) {
      const answer = await go(target, attributes);
      assert.deepEqual([answer.status, answer.headers.location, answer.text], [302, location, '']);
    }
  });

  it('falls back on the path variables, and leaves the model out', async () => {
    @Controller('/owners/{id}')
    class Owners {
      @PostMapping('/edit')
      @Args(Arg(Model))
      edit(model: Model) {
        model.set('secret', 'x');
        return 'redirect:/owners/{id}';
      }
    }
    const { request } = await serve({ controllers: [Owners] });
    assert.equal((await request('POST /owners/a%20b/edit')).headers.location, '/owners/a%20b');
  });

  it("takes the simple values of a ModelAndView's model", async () => {
    const model = { id: 1, day: new Date(0), tags: ['a'], owner: { name: 'Ann' }, pets: [{}], call: () => 1 };
    const { request } = await serve({
      controllers: [routes().get('/', () => new ModelAndView('redirect:/{id}', model))],
    });
    assert.equal((await request('/')).headers.location, '/1?day=1970-01-01T00%3A00%3A00.000Z&tags=a');
  });

  it('keeps a 3xx status that the handler sets', async () => {
    const moved = pages()
      .get('/marker', () => 'redirect:/new', ResponseStatus(301))
      .get('/result', () => new ModelAndView('redirect:/new', {}, { status: 303 }));
    const { request } = await serve({ controllers: [moved] });
    assert.equal((await request('/marker')).status, 301);
    assert.equal((await request('/result')).status, 303);
  });

  it('refuses a variable with no value, and an object as an attribute', async () => {
    const go = await redirector();
    assertProblem(await go('/owners/{id}'), 500, 'INVALID_LINK');
    assertProblem(await go('/{constructor}'), 500, 'INVALID_LINK');
    assertProblem(await go('/owners', { owner: { name: 'Ann' } }), 500, 'INVALID_LINK');
  });

  it('refuses a variable in the scheme or host, and one that climbs the path', async () => {
    const go = await redirector();
    for (const target of [
      'https://{a}/',
      'https://shop.example{a}',
      'https://{a}.shop.example/',
      '{a}://x/',
      'https:{a}',
    ]) {
      assertProblem(await go(target, { a: 'other' }), 500, 'INVALID_LINK');
    }
    assertProblem(await go('/owners/{a}/edit', { a: '..' }), 400, 'INVALID_LINK');
  });

  it('stays on the host whatever its variables hold', async () => {
    const go = await redirector();
    const targets = fc.constantFrom(
      '{a}',
      '/{a}',
      '{a}{b}',
      '/{a}/{b}',
      '{a}/{b}/x',
      '//{a}',
      'https://shop.example/{a}',
    );
    const pieces = fc.constantFrom(
      '',
      '/',
      '//',
      '\\',
      '\t',
      '\n',
      ' ',
      ':',
      '@',
      '.',
      '%2F',
      'https:',
      'other.example',
    );
    const value = fc.array(pieces, { maxLength: 4 }).map((parts) => parts.join(''));
    const property = fc.asyncProperty(targets, value, value, async (target, a, b) => {
      const answer = await go(target, { a, b });
      if (answer.status !== 302) assert.equal(answer.json.code, 'INVALID_LINK');
      else assert.equal(new URL(answer.headers.location!, 'https://shop.example/go').origin, 'https://shop.example');
    });
    await fc.assert(property, { seed: 5, numRuns: 120 });
  });

  it('keeps the prefix of each mount, for paths only', async () => {
    const { request } = await serve({ controllers: [anywhere] }, (app, mvc) =>
      app.use(mount('/shop', mvc)).use(mount('/eu', new Koa().use(mount('/de', mvc)))),
    );
    const location = async (prefix: string, target: string) =>
      (await request(`POST ${prefix}/go`, { json: [target, {}] })).headers.location;
    assert.equal(await location('/shop', '/list'), '/shop/list');
    assert.equal(await location('/eu/de', '/list'), '/eu/de/list');
    assert.equal(await location('/eu/de', 'list'), 'list');
    assert.equal(await location('/eu/de', 'https://pay.example/x'), 'https://pay.example/x');
  });
});

describe('forward:', () => {
  it("serves another path with the same method, body and model, and the target's query first", async () => {
    const table = pages()
      .post('/old/{id}', [Arg(Model), RequestParam('name')], (model, name) => {
        model.set('first', name);
        return 'forward:/new/{id}?tag=b';
      })
      .post(
        '/new/{key}',
        [PathVariable('key'), RequestParam('name'), RequestParam('tag', [String])],
        (key, name, tags) => ({
          key,
          name,
          tags,
        }),
      );
    const { request } = await serve(withJsonViews({ controllers: [table] }));
    assert.deepEqual((await request('POST /old/a%20b?tag=a', { form: 'name=Ann' })).json, {
      view: 'new/a b',
      model: { first: 'Ann', key: 'a b', name: 'Ann', tags: ['b', 'a'] },
    });
  });

  it("runs the target's interceptors, and gives earlier middleware its URL back", async () => {
    const seen: string[] = [];
    const table = pages('/a')
      .get('/open', () => 'forward:../admin')
      .get('/relative', () => 'forward:page')
      .get('/page', () => 'page');
    const guard = { include: '/admin', preHandle: (ctx: Context) => ((ctx.status = 401), false) };
    const { request } = await serve(
      withJsonViews({ controllers: [table, routes().get('/admin', () => 'private')], interceptors: [guard] }),
      (app, mvc) => app.use((ctx, next) => next().then(() => seen.push(ctx.url))).use(mvc),
    );
    assert.equal((await request('/a/open?x=1')).status, 401);
    assert.equal((await request('/a/relative')).json.view, 'page');
    assert.deepEqual(seen, ['/a/open?x=1', '/a/relative']);
  });

  it('keeps the prefix of nested mounts for a redirect that follows', async () => {
    const table = pages()
      .get('/', () => 'forward:/deep/inner')
      .get('/deep/inner', () => 'redirect:/done');
    const { request } = await serve({ controllers: [table] }, (app, mvc) => app.use(mount('/eu', mount('/de', mvc))));
    assert.equal((await request('/eu/de')).headers.location, '/eu/de/done');
  });

  it('reaches later middleware when the dispatcher lacks the path', async () => {
    const table = pages().get('/{to}', () => 'forward:/legacy/{to}');
    const { request } = await serve({ controllers: [table] }, (app, mvc) =>
      app.use(mvc).use((ctx) => ctx.path === '/legacy/known' && (ctx.body = 'legacy')),
    );
    assert.equal((await request('/known')).text, 'legacy');
    assert.equal((await request('/unknown')).status, 404);
  });

  it('ends a loop at view.forwardLimit', async () => {
    let calls = 0;
    const loop = pages().get('/', () => (calls++, 'forward:/'));
    const { request, errors } = await serve({ controllers: [loop], properties: { 'view.forwardLimit': 3 } });
    assertProblem(await request('/'), 500, 'FORWARD_LOOP');
    assert.deepEqual([calls, errors.length], [4, 1]);
  });

  it('ends a loop through an exception handler', async () => {
    const loop = pages()
      .get('/', [Ctx()], (ctx) => ctx.throw(500))
      .exceptionHandler(Error, () => 'forward:/');
    assert.equal((await (await serve({ controllers: [loop] })).request('/')).status, 500);
  });

  it('refuses a URL with a host', async () => {
    const { request } = await serve({ controllers: [pages().get('/', () => 'forward:https://other.example/x')] });
    assertProblem(await request('/'), 500, 'INVALID_LINK');
  });
});
