import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { RequestBody, RequestParam, RequestPart, routes } from 'koa-webmvc';
import { inject } from 'light-my-request';
import serverless from 'serverless-http';
import sinon from 'sinon';
import { serve, type Served } from '../../support/serve.js';
import { answerOf, file, MULTIPART, multipart, overHttp2 } from './support.js';

type Post = (served: Served, path: string, headers: Record<string, string>, body: Buffer) => Promise<[number, any]>;

const JSON_TYPE = { 'content-type': 'application/json' };
const table = routes()
  .post('/json', [RequestBody()], (value) => value)
  .post('/form', [RequestParam('a')], (a) => [a])
  .post('/file', [RequestPart('file')], ({ size }) => [size]);
const start = () => serve({ controllers: [table], properties: { 'body.limit': '1kb' } });

const injecting =
  (payloadOf: (body: Buffer) => Buffer | Readable): Post =>
  async ({ app }, url, headers, body) => {
    const answer = await inject(app.callback() as never, { method: 'POST', url, headers, payload: payloadOf(body) });
    return [answer.statusCode, answer.json()];
  };

const HOSTS: Record<string, Post> = {
  async 'serverless-http'({ app }, path, headers, body) {
    const event = { httpMethod: 'POST', path, headers, body: body.toString('base64'), isBase64Encoded: true };
    const answer: any = await serverless(app)({ ...event, requestContext: { identity: {} } }, {});
    return [answer.statusCode, JSON.parse(answer.body)];
  },
  'light-my-request': injecting((body) => body),
  'light-my-request, from a stream': injecting((body) => Readable.from([body], { objectMode: false })),
  async 'HTTP/2'({ app }, path, headers, body) {
    const stream = (await overHttp2(app)).request({ ':method': 'POST', ':path': path, ...headers });
    const { status, json } = await answerOf(stream.end(body));
    return [status, json];
  },
  async 'HTTP/1.0'({ port }, path, headers, body) {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    const lines = Object.entries({ ...headers, 'content-length': body.length }).map((pair) => pair.join(': '));
    socket.write(Buffer.concat([Buffer.from([`POST ${path} HTTP/1.0`, ...lines, '', ''].join('\r\n')), body]));
    const [head, json] = (await text(socket)).split('\r\n\r\n');
    return [Number(head!.split(' ')[1]), JSON.parse(json!)];
  },
};

describe('a body is read, or refused', () => {
  for (const [host, post] of Object.entries(HOSTS)) {
    it(`under ${host}`, async () => {
      const served = await start();
      const gzip = { ...JSON_TYPE, 'content-encoding': 'gzip' };
      const form = { 'content-type': 'application/x-www-form-urlencoded' };
      const upload = multipart(file('a', Buffer.alloc(200_000))).body;
      assert.deepEqual(await post(served, '/json', JSON_TYPE, Buffer.from('["é"]')), [200, ['é']]);
      assert.deepEqual(await post(served, '/json', gzip, gzipSync('[2]')), [200, [2]]);
      assert.deepEqual(await post(served, '/form', form, Buffer.from('a=1')), [200, ['1']]);
      assert.deepEqual(await post(served, '/file', { 'content-type': MULTIPART }, upload), [200, [200_000]]);
      assert.equal((await post(served, '/json', JSON_TYPE, Buffer.alloc(0)))[1].code, 'MISSING_VALUE');
      assert.equal((await post(served, '/json', JSON_TYPE, Buffer.alloc(2000)))[0], 413);
      assert.deepEqual(served.errors, []);
    });
  }

  it('with no attempt to close the connection that an injected request lacks', async () => {
    const { app } = await start();
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldClearNativeTimers: true });
    try {
      const payload = new PassThrough();
      payload.write(Buffer.alloc(2000));
      const answer = await inject(app.callback() as never, {
        method: 'POST',
        url: '/json',
        headers: JSON_TYPE,
        payload,
      });
      assert.deepEqual([answer.statusCode, clock.countTimers()], [413, 0]);
    } finally {
      clock.restore();
    }
  });
});
