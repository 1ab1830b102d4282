import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import Koa from 'koa';
import mount from 'koa-mount';
import { Ctx, DiskFile, dispatcher, Int, PathVariable, RequestBody, RequestPart } from 'koa-webmvc';
import { ResponseBody, ResponseEntity, routes } from 'koa-webmvc';
import { mockMvc } from 'koa-webmvc/testing';
import { z } from 'zod';
import { assertProblem, eventually, serve } from '../../support/serve.js';

/** `/who` says what it knows of its request, and `/ask` gets that by a sub-request. */
const asking = (init?: RequestInit) =>
  routes()
    .get('/who', [Ctx()], async (ctx) => {
      const locale = String(await ctx.mvc.locale());
      return { headers: ctx.headers, ip: ctx.ip, origin: ctx.mvc.origin, locale, state: ctx.state };
    })
    .post('/ask', [Ctx()], (ctx) => ((ctx.state['user'] = 'caller'), ctx.mvc.fetch('/who', init)));

describe('ctx.mvc.fetch', () => {
  it('goes through earlier middleware, guards, validation and picking', async () => {
    const table = routes()
      .post(
        '/in',
        [RequestBody(z.object({ n: z.int() }))],
        ({ n }) => ({ n, secret: 1 }),
        ResponseBody(z.object({ n: z.int() })),
      )
      .get('/admin', () => 'in')
      .get('/batch', [Ctx()], async (ctx) => {
        const post = (body: string) =>
          ctx.mvc.fetch('/in', { method: 'POST', body, headers: { 'Content-Type': 'application/json' } });
        const all = await Promise.all([post('{"n":1}'), post('{}'), ctx.mvc.fetch('/admin'), ctx.mvc.fetch('/koa')]);
        return [all.map(({ status }) => status), await all[0].json()];
      });
    const interceptors = [{ include: '/admin', preHandle: () => false }];
    const { request } = await serve({ controllers: [table], interceptors }, (app, mvc) =>
      app.use((ctx, next) => (ctx.path === '/koa' ? (ctx.status = 418) : next())).use(mvc),
    );
    assert.deepEqual((await request('/batch')).json, [[200, 400, 403, 418], { n: 1 }]);
  });

  it("carries the caller's credentials in any header, and nothing about its body, its conditions or its state", async () => {
    const { request } = await serve({ controllers: [asking()] });
    const carried = { authorization: 'Bearer t', cookie: 'a=1', 'x-api-key': 'k', host: 'shop.test' };
    const dropped = {
      'if-none-match': '*',
      range: 'bytes=0-1',
      'idempotency-key': '1',
      'x-http-method-override': 'PUT',
    };
    const { json } = await request('POST /ask', { json: {}, headers: { ...carried, ...dropped, accept: '*/*' } });
    assert.deepEqual([json.headers, json.state], [{ ...carried, connection: 'keep-alive' }, {}]);
  });

  it('takes other credentials, or none', async () => {
    const headers = { authorization: 'mine', 'x-api-key': 'k', origin: 'https://a.test' };
    const sent = async (init) =>
      (await (await serve({ controllers: [asking(init)] })).request('POST /ask', { headers })).json.headers;
    assert.equal((await sent({ headers: { Authorization: 'other' } })).authorization, 'other');
    assert.deepEqual(Object.keys(await sent({ credentials: 'omit' })).sort(), ['connection', 'host', 'origin']);
  });

  it("keeps the caller's address, origin and site, whatever headers it is given", async () => {
    const forged = {
      host: 'a.test',
      origin: 'https://shop.test',
      'sec-fetch-site': 'same-origin',
      'x-from': '1.1.1.1',
    };
    const app = new Koa({ proxy: true, proxyIpHeader: 'X-From' });
    app.use(await dispatcher({ controllers: [asking({ headers: { ...forged, 'x-forwarded-host': 'a.test' } })] }));
    const { fetch } = mockMvc(app, { address: '203.0.113.7' });
    const ask = async (headers) => (await fetch('https://shop.test/ask', { method: 'POST', headers })).json() as any;

    const plain = await ask({});
    assert.deepEqual([plain.ip, plain.origin], ['203.0.113.7', 'https://shop.test']);
    assert.deepEqual(Object.keys(plain.headers).sort(), ['connection', 'host']);
    const { headers, ip } = await ask({
      origin: 'https://b.test',
      'sec-fetch-site': 'cross-site',
      'x-from': '2.2.2.2',
    });
    assert.deepEqual([headers.origin, headers['sec-fetch-site'], ip], ['https://b.test', 'cross-site', '2.2.2.2']);
  });

  it('gives a body its true length, so that it cannot pass for a second request', async () => {
    const body = 'GET /other HTTP/1.1\r\nHost: a\r\n\r\n';
    const table = routes()
      .post('/echo', [RequestBody(String)], (given) => given)
      .get('/', [Ctx()], (ctx) => ctx.mvc.fetch('/echo', { method: 'POST', body, headers: { 'Content-Length': '0' } }));
    assert.equal((await (await serve({ controllers: [table] })).request('/')).text, body);
  });

  it("has the caller's locale, also one that it has just chosen, unless it asks for another", async () => {
    const options = { strategies: { LocaleResolver: ['koa-webmvc#CookieLocaleResolver'] } };
    const interceptors = [{ include: '/ask', preHandle: (ctx) => ctx.mvc.setLocale('fr') }];
    const locale = async (init, more = {}) => {
      const { request } = await serve({ controllers: [asking(init)], ...options, ...more });
      return (await request('POST /ask', { headers: { 'accept-language': 'de' } })).json.locale;
    };
    assert.equal(await locale({}), 'de');
    assert.equal(await locale({}, { interceptors }), 'fr');
    assert.equal(await locale({ headers: { 'Accept-Language': 'nl' } }, { interceptors }), 'nl');
  });

  it('takes the path that a client would write, under koa-mount and behind a proxy, also in a redirect', async () => {
    const table = routes()
      .get({ path: '/new', name: 'new' }, [Ctx()], (ctx) => ctx.originalUrl)
      .get({ path: '/old', name: 'old' }, [Ctx()], (ctx) => ResponseEntity.seeOther(ctx.mvc.link('new')))
      .get('/', [Ctx()], (ctx) => ctx.mvc.fetch(ctx.mvc.link('old')));
    const properties = { 'proxy.trustedHeaders': 'X-Forwarded-Prefix' };
    const { request } = await serve({ controllers: [table], properties }, (app, mvc) =>
      Object.assign(app, { proxy: true }).use(mount('/api', new Koa().use(mvc))),
    );
    assert.equal((await request('/api')).text, '/api/new');
    assert.equal((await request('/api', { headers: { 'x-forwarded-prefix': '/shop' } })).text, '/api/new');
  });

  it("has the caller's time zone", async () => {
    const table = routes()
      .get('/zone', [Ctx()], (ctx) => ctx.mvc.timeZone())
      .get('/', [Ctx()], async (ctx) => (await ctx.mvc.setTimeZone('Asia/Tokyo'), ctx.mvc.fetch('/zone')));
    const strategies = { LocaleResolver: ['koa-webmvc#CookieLocaleResolver'] };
    assert.equal((await (await serve({ controllers: [table], strategies })).request('/')).text, 'Asia/Tokyo');
  });

  it('serves a caller that came by HTTP/2', async () => {
    const listener = new Koa().use(await dispatcher({ controllers: [asking()] })).callback();
    const server = createServer((req, res) => void listener(req, res));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const session = connect(origin);
    try {
      const answer = JSON.parse(
        await text(session.request({ ':method': 'POST', ':path': '/ask', cookie: 'a=1' }).end()),
      );
      assert.deepEqual([answer.origin, answer.ip, answer.headers.cookie], [origin, '127.0.0.1', 'a=1']);
    } finally {
      session.close();
      server.close();
    }
  });

  it('takes only a path, and hands back a redirect to another origin', async () => {
    const others = ['http://localhost/a', '//a.test/', '/\\a.test', '/\t/a.test', '/x/..//a.test', 'a', '', undefined];
    const table = routes()
      .get('/out', () => ResponseEntity.seeOther('https://other.test/'))
      .get('/', [Ctx()], async (ctx) => [
        (await ctx.mvc.fetch('/out')).status,
        ...new Set(await Promise.all(others.map((url) => ctx.mvc.fetch(url!).catch(({ code }) => code)))),
      ]);
    assert.deepEqual((await (await serve({ controllers: [table] })).request('/')).json, [303, 'INVALID_SUB_REQUEST']);
  });

  describe('ends a sub-request', () => {
    let state: { open: number; file?: string };
    beforeEach(() => (state = { open: 0 }));
    const inner = routes()
      .get('/endless', async function* () {
        try {
          for (state.open++; ;) yield 'x'.repeat(10_000);
        } finally {
          state.open--;
        }
      })
      .post('/stuck', [RequestPart('f', File), Ctx()], async (file, ctx) => {
        state = { open: 1, file: (file as DiskFile).path };
        await once(ctx.mvc.signal, 'abort');
        state.open--;
      });
    const start = (handler: (ctx: Koa.Context) => unknown) =>
      serve({ controllers: [inner, routes().get('/', [Ctx()], handler)] });
    function upload(ctx: Koa.Context, init?: RequestInit) {
      const body = new FormData();
      body.append('f', new File([Buffer.alloc(2_000_000)], 'a.bin'));
      return ctx.mvc.fetch('/stuck', { method: 'POST', body, ...init });
    }
    const begun = () => eventually(() => assert.equal(existsSync(state.file ?? ''), true));
    const ended = () => eventually(() => assert.deepEqual([state.open, existsSync(state.file ?? '')], [0, false]));

    it('when its caller has answered without reading it', async () => {
      const { request, errors } = await start(async (ctx) => ((await ctx.mvc.fetch('/endless')).status, state.open));
      assert.equal((await request('/')).json, 1);
      await ended();
      assert.deepEqual(errors, []);
    });

    it("when the caller's client leaves, with its temporary files", async () => {
      const { url, errors } = await start((ctx) => upload(ctx));
      const client = new AbortController();
      const answer = fetch(url, client).catch(() => {});
      await begun();
      client.abort();
      await Promise.all([answer, ended()]);
      assert.deepEqual(errors, []);
    });

    it('by its own signal, and the caller goes on', async () => {
      const own = new AbortController();
      const { request } = await start((ctx) => upload(ctx, { signal: own.signal }).catch((reason) => reason));
      const answer = request('/');
      await begun();
      own.abort('enough');
      assert.equal((await answer).text, 'enough');
      await ended();
    });

    it('when the client of a stream that was passed on leaves', async () => {
      const { url } = await start((ctx) => ctx.mvc.fetch('/endless'));
      const reader = (await fetch(url)).body!.getReader();
      for (let size = 0; size < 3_000_000;) size += (await reader.read()).value.length;
      await reader.cancel();
      await ended();
    });

    it('before it begins, if its caller is over', async () => {
      let late;
      const { request } = await start((ctx) => ((late = ctx.mvc), 'done'));
      await request('/');
      await eventually(() => assert.rejects(late.fetch('/none'), { code: 'REQUEST_ABORTED' }));
    });
  });

  describe('refuses a loop', () => {
    for (const [routeCount, fanOut] of [
      [1, 1],
      [1, 20],
      [2, 5],
      [12, 4],
    ] as const) {
      it(`of ${routeCount} routes that each make ${fanOut} sub-requests`, async () => {
        let calls = 0;
        const controllers = Array.from({ length: routeCount }, (_, at) =>
          routes().get(`/${at}`, [Ctx()], async (ctx) => {
            calls++;
            await Promise.all(Array.from({ length: fanOut }, () => ctx.mvc.fetch(`/${(at + 1) % routeCount}`)));
          }),
        );
        const { request, errors } = await serve({ controllers });
        assertProblem(await request('/0'), 500, 'SUB_REQUEST_LOOP');
        await delay(20);
        assert.ok(calls < 200, String(calls));
        assert.match(errors[0].message, /: \/0 → /);
        assert.ok(errors.length <= 2, String(errors.length));
      });
    }

    it('but not a large batch of calls that make calls, nor a recursion that ends', async () => {
      const many = async (ctx, count: number, path: string) =>
        (await Promise.all(Array.from({ length: count }, () => ctx.mvc.fetch(path)))).filter(({ ok }) => ok).length;
      const table = routes()
        .get('/batch', [Ctx()], (ctx) => many(ctx, 60, '/page'))
        .get('/page', [Ctx()], (ctx) => many(ctx, 3, '/down/0'))
        .get('/down/{n}', [PathVariable('n', Int), Ctx()], (n, ctx) => (n ? ctx.mvc.fetch(`/down/${n - 1}`) : 'end'));
      const { request } = await serve({ controllers: [table] });
      assert.deepEqual([(await request('/batch')).json, (await request('/down/8')).text], [60, 'end']);
      assertProblem(await request('/down/9'), 500, 'SUB_REQUEST_LOOP');
    });
  });
});
