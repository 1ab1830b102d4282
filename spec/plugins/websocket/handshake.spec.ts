import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import Koa from 'koa';
import mount from 'koa-mount';
import { createSession } from 'koa-session';
import {
  Arg,
  Args,
  BindingResult,
  Controller,
  CrossOrigin,
  Ctx,
  dispatcher,
  GetMapping,
  group,
  Int,
  PathVariable,
  Principal,
  RequestBody,
  ResponseBody,
  routes,
  SessionAttribute,
  Timeout,
  Use,
} from 'koa-webmvc';
import { clientTypes, openApiDocument } from 'koa-webmvc/openapi';
import security, { bearer, fromSession, Public, Roles } from 'koa-webmvc/security';
import { checkPlugin } from 'koa-webmvc/testing';
import websocket, { acceptWebSockets, Socket } from 'koa-webmvc/websocket';
import { WebSocketServer } from 'ws';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';
import { connect, echo, echoes, Note, serveSockets, talkTo } from './support.js';

const HI = { text: 'hi' };
const cookiesOf = (headers: any) => headers['set-cookie'].map((cookie: string) => cookie.split(';')[0]).join('; ');
const handshake = (path: string, key = 'dGhlIHNhbXBsZSBub25jZQ==') =>
  `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${key}\r\n\r\n`;

describe('a WebSocket handshake', function () {
  this.timeout(10_000);

  it('resolves the arguments of a controller, and a wrong one is a 400', async () => {
    @Controller()
    class Rooms {
      @GetMapping('/rooms/{id}')
      @ResponseBody([Note])
      @Args(PathVariable('id', Int), Socket(Note))
      async *join(id: number, socket: Socket<{ text: string }>) {
        for await (const { text } of socket) yield { text: `${id + 1} ${text}` };
      }
      @GetMapping('/plain')
      @Args(Socket())
      plain(socket: Socket) {
        return echo(socket);
      }
    }
    const { open } = await serveSockets({ controllers: [Rooms] });
    assert.deepEqual(await (await open('/rooms/1')).ask(HI), { text: '2 hi' });
    assert.deepEqual(await (await open('/plain')).ask([1]), [1]);
    await assert.rejects(open('/rooms/x'), { status: 400, text: /TYPE_MISMATCH/ });
    await assert.rejects(open('/nothing'), { status: 404 });
  });

  it('is required: a plain GET is a 426', async () => {
    const { request } = await serveSockets({ controllers: [echoes()] });
    const answer = await request('/echo');
    assertProblem(answer, 426, 'UPGRADE_REQUIRED');
    assert.equal(answer.headers.upgrade, 'websocket');
  });

  it('warns of a server without acceptWebSockets', async () => {
    const { url } = await serve({ controllers: [echoes()], plugins: [websocket] });
    const warned = once(process, 'warning');
    await assert.rejects(connect(`${url}/echo`), { status: 426 });
    assert.match((await warned)[0].message, /acceptWebSockets\(server, app\)/);
    assert.throws(() => acceptWebSockets(new Koa() as any, new Koa()), /takes the HTTP server/);
  });

  it('from another origin needs CORS to name that origin', async () => {
    const table = echoes()
      .get('/named', [Socket(Note)], echo, CrossOrigin({ origins: ['https://shop.example'] }))
      .get('/any', [Socket(Note)], echo, CrossOrigin());
    const { open, url } = await serveSockets({ controllers: [table] });
    await open('/echo', { origin: url });
    await open('/echo', { origin: url.replace('http', 'https') });
    await open('/named', { origin: 'https://shop.example' });
    for (const path of ['/echo', '/named', '/any'])
      for (const origin of ['https://other.example', 'null', 'http://127.0.0.1:1'])
        await assert.rejects(open(path, { origin }), { status: 403, text: /CORS_REJECTED/ });
  });

  it('reads the session, and carries the headers and cookies that middleware sets', async () => {
    const table = routes().get('/', [SessionAttribute('visits'), Socket()], async (visits, socket) => {
      for await (const _ of socket) await socket.send(visits);
    });
    const options = { controllers: [table], properties: { 'session.synchronize': 'true' } };
    const { open } = await serveSockets(options, (app, mvc) =>
      app
        .use(createSession(app))
        .use(async (ctx: any, next) => {
          ctx.session.visits = (ctx.session.visits ?? 0) + 1;
          await next();
          ctx.set('X-Status', String(ctx.status));
        })
        .use(mvc),
    );
    const first = await open('/');
    assert.equal(first.headers['x-status'], '101');
    const second = await open('/', { headers: { cookie: cookiesOf(first.headers) } });
    assert.deepEqual([await first.ask(0), await second.ask(0)], [1, 2]);
  });

  it('passes the security plugin', async () => {
    const greet = (user: any, socket: Socket) => socket.send(user.name);
    const table = echoes()
      .get('/admin', [Principal(), Socket()], greet, Roles('admin'))
      .post('/login', [Ctx()], (ctx: any) => void (ctx.session.user = { name: 'ann', roles: ['admin'] }), Public());
    const Authenticator = [bearer({ verify: (name) => ({ name }) }), fromSession('user')];
    const { open, request } = await serveSockets(
      { controllers: [table], plugins: [security], strategies: { Authenticator } } as any,
      (app, mvc) => app.use(createSession(app)).use(mvc),
    );
    await assert.rejects(
      open('/echo'),
      (refusal: any) => refusal.status === 401 && refusal.headers['www-authenticate'].startsWith('Bearer'),
    );
    await assert.rejects(open('/admin', { headers: { authorization: 'Bearer bob' } }), { status: 403 });
    const headers = { cookie: cookiesOf((await request('POST /login')).headers) };
    assert.equal(await (await open('/admin', { headers })).next(), 'ann');
    await assert.rejects(open('/admin', { headers, origin: 'https://other.example' }), { status: 403 });
  });

  it("works under koa-mount, in a group, and with the group's Use", async () => {
    const guard = Use((ctx, next) => (ctx.query['key'] ? next() : void (ctx.status = 402)));
    const { open } = await serveSockets({ controllers: [group('/v1', [echoes()], guard)] }, (app, mvc) =>
      app.use(mount('/api', new Koa().use(mvc))),
    );
    assert.deepEqual(await (await open('/api/v1/echo?key=1')).ask(HI), HI);
    await assert.rejects(open('/api/v1/echo'), { status: 402 });
    await assert.rejects(open('/v1/echo?key=1'), { status: 404 });
  });

  it('is all that Timeout and around hooks cover, and afterCompletion waits for the socket', async () => {
    const events: string[] = [];
    const interceptor = {
      around: (_ctx: any, _handler: any, proceed: any) => proceed().finally(() => events.push('around')),
      postHandle: () => events.push('postHandle'),
      afterCompletion: () => events.push('afterCompletion'),
    };
    const handler = async (socket: Socket) => {
      events.push('handler');
      for await (const message of socket) await socket.send(message);
    };
    const { ws, ask } = await talkTo(Note, handler, { markers: [Timeout(200), Use(interceptor)] });
    await sleep(250);
    assert.deepEqual([await ask(HI), events], [HI, ['around', 'postHandle', 'handler']]);
    ws.close();
    await eventually(() => assert.equal(events[3], 'afterCompletion'));

    const slow = Use({ around: (_ctx, _handler, proceed) => sleep(100).then(proceed) });
    await assert.rejects(talkTo(Note, handler, { markers: [Timeout(10), slow] }), { status: 503 });
  });

  const refuse = (ctx: any) => ctx.throw(409);
  for (const [who, entry] of Object.entries({
    'middleware that throws': (ctx: any, next: any) => next().then(() => refuse(ctx)),
    'middleware that sets a status': (ctx: any, next: any) => next().then(() => (ctx.status = 409)),
    'an around hook': { around: (ctx: any, _handler: any, proceed: any) => proceed().then(() => refuse(ctx)) },
    postHandle: { postHandle: refuse },
  })) {
    it(`can still be refused on its way out, by ${who}`, async () => {
      let called = false;
      await assert.rejects(
        talkTo(Note, () => (called = true), { markers: [Use(entry)] }),
        { status: 409 },
      );
      assert.equal(called, false);
    });
  }

  it('takes the subprotocol that middleware names, or else the first', async () => {
    const choose = Use((ctx, next) => (ctx.set('Sec-WebSocket-Protocol', 'b'), next()));
    const { open } = await serveSockets({ controllers: [echoes().get('/b', [Socket()], echo, choose)] });
    assert.equal((await open('/echo', {}, ['a', 'b'])).ws.protocol, 'a');
    assert.equal((await open('/b', {}, ['a', 'b'])).ws.protocol, 'b');
  });

  it('calls no handler if it is malformed, abandoned or sent behind another request', async () => {
    let [called, completed] = [0, 0];
    const slow = Use({ preHandle: () => sleep(30), afterCompletion: () => completed++ });
    const table = echoes()
      .get('/', [Socket()], () => called++, slow)
      .get('/slow', () => sleep(50, 'ok'));
    const { port, open, errors } = await serveSockets({ controllers: [table] });
    const raw = (text: string) =>
      ((socket) => (socket.write(text), socket))(connectTcp(port, '127.0.0.1').on('error', () => {}));
    assert.match((await raw(handshake('/', 'short')).toArray()).join(''), /^HTTP\/1.1 400/);
    await once(raw(handshake('/')).end().resume(), 'close');
    await eventually(() => assert.equal(completed, 2));
    await once(raw(`GET /slow HTTP/1.1\r\nHost: a\r\n\r\n${handshake('/')}`).resume(), 'close');
    await eventually(() => assert.equal(completed, 3));
    assert.deepEqual([called, errors, await (await open('/echo')).ask(HI)], [0, [], HI]);
  });

  it('gets the whole answer of an ordinary route', async () => {
    const table = routes().get('/', () => Readable.from(Array(64).fill(Buffer.alloc(65_536, 'a'))));
    const { open } = await serveSockets({ controllers: [table] });
    await assert.rejects(open('/'), ({ status, text }: any) => status === 200 && text.length === 64 * 65_536);
  });
});

describe('beside other upgrades', function () {
  this.timeout(10_000);

  it('a listener keeps the connections that it takes, at once or soon, and the rest are answered', async () => {
    const seen: string[] = [];
    const fallback = Readable.from(Array(64).fill(Buffer.alloc(65_536)));
    const { server, open } = await serveSockets({ controllers: [echoes()] }, (app, mvc) =>
      app.use((ctx, next) => (seen.push(ctx.path), ctx.path === '/soon' ? (ctx.body = fallback) : next())).use(mvc),
    );
    const other = new WebSocketServer({ noServer: true });
    server.on('upgrade', (req, socket, head) => {
      const take = () => other.handleUpgrade(req, socket, head, (ws) => ws.on('message', () => ws.send('"theirs"')));
      if (req.url === '/now') take();
      if (req.url === '/soon') setTimeout(take, 50);
    });
    const clients = [await open('/now'), await open('/soon'), await open('/echo')];
    await assert.rejects(open('/nobody'), { status: 404 });
    assert.deepEqual(await Promise.all(clients.map(({ ask }) => ask(HI))), ['theirs', 'theirs', HI]);
    assert.deepEqual(seen, ['/soon', '/echo', '/nobody']);
    await eventually(() => assert.ok(fallback.destroyed));
  });

  it('two applications can share a server', async () => {
    const { server, open } = await serveSockets({ controllers: [echoes()] });
    const second = await dispatcher({ controllers: [group('/second', [echoes()])], plugins: [websocket] });
    acceptWebSockets(server, new Koa().use(second));
    const clients = [await open('/echo'), await open('/second/echo')];
    await assert.rejects(open('/nobody'), { status: 404 });
    for (const { ask } of clients) assert.deepEqual(await ask(HI), HI);
    await second.close();
  });

  it('a request that only offers h2c is served as it was before, with its body', async () => {
    const table = routes().post('/', [RequestBody(Note)], ({ text }) => ({ length: text.length }));
    const { request } = await serveSockets({ controllers: [table] });
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
    for (const length of [1, 500_000])
      assert.deepEqual((await request('POST /', { headers, json: { text: 'a'.repeat(length) } })).json, { length });
  });
});

describe('the WebSocket plugin', () => {
  it('keeps the contracts of a plugin', () => checkPlugin(websocket));

  it('is needed by Socket', async () => {
    const [problem] = await startupProblems({ controllers: [echoes()] });
    assert.equal(problem!.code, 'UNRESOLVED_PARAMETER');
  });

  it('stops start-up for a Socket that cannot work', async () => {
    const table = routes()
      .post('/a', [Socket(Note)], echo)
      .get('/b', [Socket(Note), Socket(Note)], echo)
      .get('/c', [Socket(Note), Arg(BindingResult)], echo)
      .get('/d', [Socket(undefined)], echo)
      .get('/e', [Socket(class Said {})], echo)
      .get('/f', [Socket({ text: Note } as any)], echo);
    const problems = await startupProblems({ controllers: [table], plugins: [websocket] });
    for (const path of 'abcdef')
      assert.ok(
        problems.some(({ code, place }) => code === 'INVALID_PARAMETER' && place!.includes(`/${path}`)),
        path,
      );
  });

  it("shows a socket in routes(), and not as an operation of OpenAPI or of the client's types", async () => {
    const table = echoes().get('/plain', () => HI, ResponseBody(Note));
    const mvc = await dispatcher({ controllers: [table], plugins: [websocket, 'koa-webmvc/openapi'] });
    assert.deepEqual(mvc.routes().find(({ pattern }) => pattern === '/echo')!.facts, { protocol: 'WebSocket' });
    assert.deepEqual(Object.keys((await openApiDocument(mvc)).paths), ['/plain']);
    assert.deepEqual((await clientTypes(mvc)).match(/\/(?:echo|plain)/g), ['/plain']);
  });
});
