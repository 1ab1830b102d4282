import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import Koa from 'koa';
import compress from 'koa-compress';
import session from 'koa-session';
import Koa2 from 'koa2';
import { advice, Arg, Controller, Ctx, dispatcher, Int, ModelAndView, PathVariable } from 'koa-webmvc';
import {
  RedirectAttributes,
  RequestBody,
  RequestPart,
  ResponseEntity,
  routes,
  SseEmitter,
  UriBuilder,
} from 'koa-webmvc';
import { mockMvc } from 'koa-webmvc/testing';
import { eventually } from '../support/serve.js';

const visit = async (table, options = {}) => mockMvc(await dispatcher({ controllers: [table], ...options })).fetch;

describe('mockMvc', () => {
  it('says which handler and pattern served a request, each of several at once', async () => {
    const fetch = await visit(
      routes()
        .get('/a/{id}', [PathVariable('id', Int)], (id) => delay(10, { id }))
        .get('/b', () => 'b'),
    );
    const [a, b, none] = await Promise.all([fetch('/a/7'), fetch('b'), fetch('/none')]);
    assert.deepEqual([a.mvc.handler, a.mvc.pattern, await a.json()], ['routes().get(/a/{id})', '/a/{id}', { id: 7 }]);
    assert.deepEqual([b.mvc.pattern, b.url], ['/b', 'http://localhost/b']);
    assert.deepEqual([none.status, none.mvc.handler, none.mvc.pattern], [404, undefined, undefined]);
  });

  it('gives the error, also one that an exception handler took', async () => {
    const error = new RangeError('no');
    const table = routes()
      .get('/', () => Promise.reject(error))
      .get('/{n}', [PathVariable('n', Int)], (n) => n);
    const fetch = await visit(table, { advice: [advice().exceptionHandler(RangeError, () => 'taken')] });
    assert.equal((await fetch('/')).mvc.error, error);
    assert.equal((await fetch('/x')).mvc.error?.name, 'TypeMismatchError');
    assert.equal((await fetch('/1')).mvc.error, undefined);
  });

  for (const [name, Application] of Object.entries({ 'Koa 3': Koa, 'Koa 2': Koa2 })) {
    it(`keeps a visitor's cookies across a redirect, and gives view, model and flash, on ${name}`, async () => {
      const pages = routes()
        .with(Controller())
        .post('/save', [Arg(RedirectAttributes)], (next) => (next.flash('note', 'saved'), 'redirect:/page'))
        .get('/page', () => new ModelAndView('page', { n: 1 }));
      const ViewResolver = ['koa-webmvc#RedirectViewResolver', { resolveViewName: () => ({ render: () => 'html' }) }];
      const app = new Application({ keys: ['k'] });
      const { fetch } = mockMvc(app);
      app.use(session(app)).use(await dispatcher({ controllers: [pages], strategies: { ViewResolver } }));

      const followed = await fetch('/save', { method: 'POST', body: 'x' });
      assert.deepEqual([followed.redirected, followed.url, followed.mvc.view], [true, 'http://localhost/page', 'page']);
      assert.deepEqual(followed.mvc.model, { n: 1, note: 'saved' });

      const stopped = await fetch('/save', { method: 'POST', redirect: 'manual' });
      assert.deepEqual([stopped.status, stopped.mvc.flash], [302, { note: 'saved' }]);
      assert.deepEqual((await mockMvc(app).fetch('/page')).mvc.model, { n: 1 });
    });
  }

  it('sends a cookie only to its host and path, until it expires', async () => {
    const { fetch } = mockMvc((ctx) => {
      ctx.body = ctx.get('Cookie');
      if (ctx.query['set']) ctx.set('Set-Cookie', ctx.query['set']);
    });
    const sent = async (url: string, init?) => (await fetch(url, init)).text();
    await fetch(
      `/?${new URLSearchParams([
        ['set', 'a=1'],
        ['set', 'b=%20; Path=/in'],
      ]).toString()}`,
    );
    assert.deepEqual(
      [await sent('/in/x'), await sent('/inner'), await sent('http://other.test/')],
      ['b=%20; a=1', 'a=1', ''],
    );
    assert.equal(await sent('/', { credentials: 'omit' }), '');
    await fetch('/?set=a=;Max-Age=0');
    assert.equal(await sent('/'), '');
  });

  it('stops at a redirect to another site, and fails in a circle of them', async () => {
    const fetch = await visit(
      routes()
        .get('/out', () => ResponseEntity.seeOther('https://other.test/'))
        .get('/loop', () => ResponseEntity.seeOther('/loop')),
    );
    assert.equal((await fetch('/out')).status, 303);
    await assert.rejects(fetch('/loop'), TypeError);
  });

  it('takes forms, streams and a Request, and answers a body that is too large', async () => {
    const fetch = await visit(
      routes()
        .post('/file', [RequestPart('f', File)], (file) => file)
        .post('/text', [RequestBody(String), Arg(UriBuilder)], (text, uris) => `${text} ${uris.current().href}`),
    );
    const body = new FormData();
    body.append('f', new File([Buffer.alloc(3_000_000, 'x')], 'a.bin'));
    assert.equal((await (await fetch('/file', { method: 'POST', body })).arrayBuffer()).byteLength, 3_000_000);
    const streamed = await fetch('/text?é', { method: 'POST', body: new Blob(['hi']).stream() });
    assert.equal(await streamed.text(), 'hi http://localhost/text?%C3%A9');
    const whole = await fetch(new Request('https://shop.test/text', { method: 'POST', body: 'hi' }));
    assert.equal(await whole.text(), 'hi https://shop.test/text');
    assert.equal((await fetch('/text', { method: 'POST', body: 'x'.repeat(3_000_000) })).status, 413);
  });

  it('decompresses, as fetch does', async () => {
    const app = new Koa().use(compress()).use((ctx) => (ctx.body = 'x'.repeat(5000)));
    const response = await mockMvc(app).fetch('/', { headers: { 'Accept-Encoding': 'gzip' } });
    assert.deepEqual([response.headers.get('Content-Encoding'), (await response.text()).length], ['gzip', 5000]);
  });

  it('gives events as they come, and tells the handler when the visitor leaves', async () => {
    const emitter = new SseEmitter();
    void emitter.send('first');
    const fetch = await visit(routes().get('/', () => emitter));
    const reader = (await fetch('/')).body!.getReader();
    assert.equal(Buffer.from((await reader.read()).value!).toString(), 'data: first\n\n');
    await reader.cancel();
    await eventually(() => assert.equal(emitter.closed, true));
  });

  it("rejects with an abort signal's reason, which fires the handler's signal", async () => {
    const abort = new AbortController();
    let signal;
    const fetch = await visit(
      routes().get('/', [Ctx()], (ctx) => {
        signal = ctx.mvc.signal;
        abort.abort('enough');
        return delay(5000, undefined, { signal });
      }),
    );
    await assert.rejects(fetch('/', { signal: abort.signal }), (reason) => reason === 'enough');
    await eventually(() => assert.equal(signal.aborted, true));
  });

  it('fails the body of a stream that breaks off', async () => {
    const table = routes().get('/', async function* () {
      yield 'a';
      throw new Error('midway');
    });
    const app = new Koa().use(await dispatcher({ controllers: [table] })).on('error', () => {});
    const response = await mockMvc(app).fetch('/');
    await assert.rejects(response.text(), /terminated/);
    assert.equal(response.mvc.error?.message, 'midway');
  });

  it('says so if the dispatcher was not awaited', () => {
    assert.throws(() => mockMvc(dispatcher() as never), /await missing/);
  });
});
