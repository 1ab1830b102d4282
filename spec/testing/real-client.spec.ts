import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import Koa from 'koa';
import { dispatcher, RequestBody, routes } from 'koa-webmvc';
import { mockMvc } from 'koa-webmvc/testing';
import sinon from 'sinon';
import { eventually } from '../support/serve.js';

describe('mockMvc, as a real client', () => {
  it('answers while timers and microtasks are faked', async () => {
    const { fetch } = mockMvc(await dispatcher({ controllers: [routes().post('/', [RequestBody(String)], String)] }));
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'setImmediate', 'setInterval', 'queueMicrotask'] });
    const response = await fetch('/', { method: 'POST', body: 'hi' }).finally(() => clock.restore());
    assert.equal(await response.text(), 'hi');
  });

  it("fires the response's timeout, and closes the connection if nobody listens", async () => {
    const { fetch } = mockMvc(async (ctx) => {
      if (ctx.path === '/heard') ctx.body = await new Promise((done) => ctx.res.setTimeout(5, () => done('late')));
      else await new Promise((done) => ctx.res.setTimeout(5).on('close', done));
    });
    assert.equal(await (await fetch('/heard')).text(), 'late');
    await assert.rejects(fetch('/unheard'), /fetch failed/);
  });

  it("keeps the test's AsyncLocalStorage from the application, also when the visitor leaves", async () => {
    const storage = new AsyncLocalStorage();
    const seen: unknown[] = [];
    const visitor = new AbortController();
    await storage.run('test', async () => {
      const { fetch } = mockMvc(async (ctx) => {
        seen.push(storage.getStore());
        ctx.req.resume().on('end', () => seen.push(storage.getStore()));
        await new Promise((done) => ctx.res.on('close', () => done(seen.push(storage.getStore()))));
      });
      const answer = fetch('/', { method: 'POST', body: 'x', signal: visitor.signal });
      await eventually(() => assert.equal(seen.length, 2));
      visitor.abort();
      await assert.rejects(answer);
      assert.equal(storage.getStore(), 'test');
    });
    await eventually(() => assert.deepEqual(seen, [undefined, undefined, undefined]));
  });

  it('lets timers run during a long exchange', async () => {
    let waiting = true;
    void delay(5).then(() => (waiting = false));
    const { fetch } = mockMvc((ctx) => (ctx.body = { waiting }));
    while (((await (await fetch('/')).json()) as any).waiting);
    assert.equal(waiting, false);
  });

  it('comes from the address that the test chooses', async () => {
    const app = new Koa().use((ctx) => (ctx.body = ctx.ip));
    const from = async (options) => (await mockMvc(app, options).fetch('/')).text();
    assert.deepEqual([await from({}), await from({ address: '2001:db8::1' })], ['127.0.0.1', '2001:db8::1']);
    assert.throws(() => mockMvc(app, { address: 'me' }), /must be an IP address/);
    assert.throws(() => mockMvc(app, { ip: '10.0.0.1' } as never), /no option ip/);
  });

  for (const [cookie, from, to, kept] of [
    ['a=1; Domain=shop.test', 'https://www.shop.test', 'https://api.shop.test', true],
    ['a=1; Domain=other.test', 'https://shop.test', 'https://other.test', false],
    ['a=1; Domain=test', 'https://shop.test', '', false],
    ['a=1; Domain=0.0.1', 'http://10.0.0.1', '', false],
    ['a=1; Domain=', 'https://shop.test', '', true],
    ['a=1; Secure', 'http://localhost', '', true],
    ['a=1; Secure', 'http://shop.test', 'https://shop.test', false],
    ['a=1; Secure', 'https://shop.test', 'http://shop.test', false],
    ['a=1; SameSite=None', 'https://shop.test', '', false],
    ['a=1; SameSite=None; Secure', 'https://shop.test', '', true],
    ['a=1; Partitioned', 'https://shop.test', '', false],
    ['a=1; Path=/in/', 'https://shop.test', 'https://shop.test/in', false],
    ['__Secure-a=1', 'https://shop.test', '', false],
    ['__Host-a=1; Secure', 'https://shop.test', '', false],
    ['__Host-a=1; Secure; Path=/; Domain=shop.test', 'https://shop.test', '', false],
    ['__Host-a=1; Secure; Path=/', 'https://shop.test', '', true],
    [`a=${'x'.repeat(4095)}`, 'https://shop.test', '', true],
    [`a=${'x'.repeat(4096)}`, 'https://shop.test', '', false],
  ] as const) {
    const title = `${cookie.replace(/x{9,}/, (all) => `(${all.length} bytes)`)} from ${from}${to && ` to ${to}`}`;
    it(`${kept ? 'sends' : 'does not send'} ${title}`, async () => {
      const { fetch } = mockMvc((ctx) => ((ctx.body = ctx.get('Cookie')), ctx.set('Set-Cookie', cookie)));
      await fetch(from);
      assert.equal(await (await fetch(to || from)).text(), kept ? cookie.split(';')[0] : '');
    });
  }

  it('keeps Authorization from another origin after a redirect, and fails on a Location that is no URL', async () => {
    const { fetch } = mockMvc((ctx) => {
      ctx.body = ctx.get('Authorization');
      if (!ctx.querystring) return;
      ctx.status = 307;
      ctx.set('Location', ctx.querystring);
    });
    const sent = async (to: string) => (await fetch(`/?${to}`, { headers: { Authorization: 'key' } })).text();
    assert.deepEqual([await sent('/a'), await sent('http://localhost:81/')], ['key', '']);
    await assert.rejects(sent('http://['), /fetch failed/);
  });

  it('undoes each of several encodings', async () => {
    const { fetch } = mockMvc((ctx) => {
      ctx.set('Content-Encoding', 'gzip, br');
      ctx.body = brotliCompressSync(gzipSync('text'));
    });
    assert.equal(await (await fetch('/')).text(), 'text');
  });

  it('fails if the body that it sends does', async () => {
    const { fetch } = mockMvc(await dispatcher({ controllers: [routes().post('/', [RequestBody(String)], String)] }));
    const cause = new Error('disk');
    const body = new ReadableStream({ pull: (controller) => controller.error(cause) });
    await assert.rejects(fetch('/', { method: 'POST', body }), { message: 'fetch failed', cause });
  });
});
