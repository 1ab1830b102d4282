import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { connect, createServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { nodeHandler, routes } from 'koa-webmvc';
import { eventually, serve } from '../../support/serve.js';

describe('after close()', () => {
  const agent = new Agent({ keepAlive: true });
  after(() => agent.destroy());

  async function connectionOf(url: string): Promise<string> {
    const [response] = (await once(get(url, { agent }), 'response')) as [IncomingMessage];
    await response.toArray();
    return `${response.statusCode} ${response.headers.connection}`;
  }

  it('every kind of answer closes its connection', async () => {
    const table = routes()
      .get('/ok', () => 'ok')
      .get('/fail', () => Promise.reject(new Error('no')));
    const handlers = { '/node': nodeHandler((_req, res) => res.writeHead(200, { 'X-A': 'b' }).end()) };
    const { url, mvc } = await serve({ controllers: [table], handlers });
    assert.equal(await connectionOf(`${url}/ok`), '200 keep-alive');
    await mvc.close();
    const answers = await Promise.all(['ok', 'fail', 'node', 'other'].map((path) => connectionOf(`${url}/${path}`)));
    assert.deepEqual(answers, ['200 close', '500 close', '200 close', '404 close']);
  });

  it('so does a request that was under way, and the server stops without being forced', async () => {
    let finish: ((text: string) => void) | undefined;
    const table = routes().get('/', () => new Promise((resolve) => (finish = resolve)));
    const { url, mvc, server } = await serve({ controllers: [table] });
    server.keepAliveTimeout = 600_000;
    const answer = connectionOf(url);
    await eventually(() => assert.ok(finish));
    await mvc.close();
    const stopped = once(server.close(), 'close');
    finish!('done');
    assert.equal(await answer, '200 close');
    await stopped;
  });

  it('an HTTP/2 client gets its answer and a GOAWAY', async () => {
    const { app, mvc } = await serve({ controllers: [routes().get('/', () => 'ok')] });
    const callback = app.callback();
    const server = createServer((req, res) => void callback(req, res)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    await mvc.close();
    const client = connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    const goaway = once(client, 'goaway');
    assert.equal((await client.request({ ':path': '/' }).toArray()).join(''), 'ok');
    await goaway;
    await new Promise((resolve) => server.close(resolve));
  });
});
