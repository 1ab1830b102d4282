import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import Koa from 'koa';
import mount from 'koa-mount';
import { createSession } from 'koa-session';
import { Ctx, Principal, ResponseBody, routes, SessionAttribute } from 'koa-webmvc';
import security, { bearer, fromSession, Public } from 'koa-webmvc/security';
import { Socket } from 'koa-webmvc/websocket';
import { chromium } from 'playwright-core';
import { WebSocketServer } from 'ws';
import { z } from 'zod';
import { serve } from '../../support/serve.js';
import { Note, serveSockets } from './support.js';

const Heard = z.object({ from: z.string(), text: z.string(), handshakes: z.int() });

/** A signed-in chat under /api, with sessions, beside another upgrade listener. */
async function serveChat() {
  const table: object = routes()
    .get('/page', () => new Response('<title>Chat</title>', { headers: { 'content-type': 'text/html' } }), Public())
    .post('/login', [Ctx()], (ctx: any) => void (ctx.session.user = { name: 'ann' }), Public())
    .get(
      '/chat',
      [Principal(), SessionAttribute('handshakes'), Socket(Note)],
      async function* (user: any, handshakes: any, socket) {
        for await (const { text } of socket) {
          if (text === 'end') return;
          if (text === 'stop') await served.mvc.close();
          if (text === 'fail') throw new Error('failed');
          yield { from: user.name, text, handshakes, secret: 'x' };
        }
      },
      ResponseBody([Heard]),
    );
  const options: any = {
    controllers: [table],
    plugins: [security],
    strategies: { Authenticator: [bearer({ verify: (name) => ({ name }) }), fromSession('user')] },
    properties: { 'body.limit': '1kb', 'websocket.heartbeat': '500ms' },
  };
  const count = (ctx: any, next: any) => {
    if (ctx.get('Upgrade')) ctx.session.handshakes = (ctx.session.handshakes ?? 0) + 1;
    return next();
  };
  const served = await serveSockets(options, (app, mvc) =>
    app
      .use(createSession(app))
      .use(count)
      .use(mount('/api', new Koa().use(mvc))),
  );
  const other = new WebSocketServer({ noServer: true });
  served.server.on('upgrade', (req, socket, head) => {
    if (req.url === '/hmr') other.handleUpgrade(req, socket, head, (ws) => ws.close(4000));
  });
  return served;
}

const ENDINGS = ['{"text":"end"}', '{"text":1}', `{"text":"${'a'.repeat(2000)}"}`, '{"text":"fail"}'];
const CODES = [1000, 1007, 1009, 1011];

const PYTHON = `
import asyncio, json, sys, websockets

async def main(url, endings):
    headers = {"Authorization": "Bearer bob"}
    connect = lambda path="/api/chat", **more: websockets.connect(url + path, **more)
    async def code(ws):
        await ws.wait_closed()
        return ws.close_code
    out = {"codes": [], "refusals": []}
    for options in [{}, {"extra_headers": headers, "origin": "https://other.example"}, {"path": "/nobody"}]:
        try:
            await connect(**options)
        except websockets.InvalidStatusCode as refusal:
            out["refusals"].append(refusal.status_code)
    for message in endings:
        ws = await connect(extra_headers=headers)
        await ws.send(message)
        out["codes"].append(await code(ws))
    out["other"] = await code(await connect("/hmr"))
    headers["Cookie"] = "; ".join(each.split(";")[0] for each in ws.response_headers.get_all("Set-Cookie"))
    ws = await connect(extra_headers=headers)
    await asyncio.sleep(1.2)
    await (await ws.ping())
    await ws.send(['{"text":', '"é😀"}'])
    out["heard"] = json.loads(await ws.recv())
    await ws.send('{"text":"stop"}')
    out["codes"].append(await code(ws))
    print(json.dumps(out))

asyncio.run(main(sys.argv[1], json.loads(sys.argv[2])))
`;

describe('WebSockets from real clients', function () {
  this.timeout(120_000);

  it('work from Chromium', async () => {
    const { url, mvc } = await serveChat();
    const elsewhere = await serve({ controllers: [routes().get('/', () => 'another origin')] });
    const browser = await chromium.launch({ executablePath: process.env['CHROMIUM'] ?? '/usr/bin/chromium' });
    try {
      const page = await browser.newPage();
      const talk = (path: string, message = '') =>
        page.evaluate(`new Promise((resolve) => {
          const socket = new WebSocket('${url}${path}');
          window.ended = new Promise((end) => socket.addEventListener('close', ({ code }) => end(code)));
          socket.onopen = () => socket.send(${JSON.stringify(message)});
          socket.onmessage = ({ data }) => resolve(JSON.parse(data));
          socket.onclose = ({ code }) => resolve(code);
        })`);
      const hello = '{"text":"é😀"}';
      await page.goto(`${url}/api/page`);
      assert.equal(await talk('/api/chat', hello), 1006);
      await page.context().clearCookies();
      await page.evaluate("fetch('/api/login', { method: 'POST' })");
      for (const handshakes of [1, 2])
        assert.deepEqual(await talk('/api/chat', hello), { from: 'ann', text: 'é😀', handshakes });
      for (const [index, message] of ENDINGS.entries()) assert.equal(await talk('/api/chat', message), CODES[index]);
      assert.deepEqual([await talk('/hmr'), await talk('/nobody')], [4000, 1006]);

      // Another port is another origin, and is sent the same cookies.
      await page.goto(elsewhere.url);
      assert.equal(await talk('/api/chat', hello), 1006);

      await page.goto(`${url}/api/page`);
      await talk('/api/chat', hello);
      await page.waitForTimeout(1200);
      await mvc.close();
      assert.equal(await page.evaluate('ended'), 1001);
    } finally {
      await browser.close();
    }
  });

  it("work from Python's websockets", async () => {
    const { url } = await serveChat();
    const args = ['-c', PYTHON, url.replace('http', 'ws'), JSON.stringify(ENDINGS)];
    const { stdout } = await promisify(execFile)(process.env['PYTHON'] ?? '/usr/bin/python3', args, {
      timeout: 60_000,
    });
    assert.deepEqual(JSON.parse(stdout), {
      refusals: [401, 403, 404],
      codes: [...CODES, 1001],
      other: 4000,
      heard: { from: 'bob', text: 'é😀', handshakes: 2 },
    });
  });
});
