import assert from 'node:assert/strict';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { Ctx, type DispatcherOptions, RequestBody, RequestParam, RequestPart, routes } from 'koa-webmvc';
import sinon from 'sinon';
import { type Answer, assertProblem, eventually, serve } from '../../support/serve.js';
import {
  answerOf,
  assertNothingLeft,
  file,
  MULTIPART,
  multipart,
  overHttp2,
  part,
  scratchFolder,
  startPost,
  typed,
} from './support.js';

const MIB = 1024 * 1024;
const table = routes()
  .post('/bytes', [RequestBody(Uint8Array)], (bytes) => ({ size: bytes.length }))
  .post('/value', [RequestBody()], () => 'read')
  .post('/fields', [RequestParam()], () => 'read')
  .post('/files', [RequestPart('file', [File])], (files) => ({ count: files.length }))
  .post('/text', [RequestPart('file', String)], () => 'read')
  .post('/slow', [Ctx()], async ({ mvc }) => {
    await mvc.body.stream(() => new Promise((resolve) => setTimeout(resolve, 120)));
    return 'read';
  });

function assertLimit(answer: Answer, status: number, setting: string) {
  const { limit, detail } = assertProblem(answer, status, 'LIMIT_EXCEEDED');
  assert.equal(limit, setting);
  assert.ok(detail.includes(setting), detail);
}

describe('the limits on a body', () => {
  let folder: string;
  function start(properties: DispatcherOptions['properties'] = {}) {
    folder = scratchFolder();
    return serve({
      controllers: [table],
      plugins: ['koa-webmvc/xml'],
      properties: { 'multipart.folder': folder, ...properties },
    });
  }

  it('allow 1 MiB, counted after decompression and without Content-Length too', async () => {
    const { request, errors } = await start();
    for (const send of [
      (body: Buffer) => ({ body }),
      (body: Buffer) => ({ body, headers: { 'transfer-encoding': 'chunked' } }),
      (body: Buffer) => ({ body: gzipSync(body), headers: { 'content-encoding': 'gzip' } }),
    ]) {
      assert.deepEqual((await request('POST /bytes', send(Buffer.alloc(MIB)))).json, { size: MIB });
      assertLimit(await request('POST /bytes', send(Buffer.alloc(MIB + 1))), 413, 'body.limit');
    }
    assert.deepEqual(errors, []);
  });

  it('bound compressed input that inflates to nothing', async () => {
    const { request } = await start({ 'body.limit': '1kb' });
    const body = Buffer.concat(Array.from({ length: 500 }, () => gzipSync('')));
    const headers = { 'content-encoding': 'gzip', 'transfer-encoding': 'chunked' };
    assertLimit(await request('POST /bytes', { body, headers }), 413, 'body.limit');
  });

  it('allow JSON and XML to nest 128 deep', async () => {
    const { request } = await start();
    for (const nest of [
      (depth: number) => typed('application/json', '['.repeat(depth) + ']'.repeat(depth)),
      (depth: number) => typed('application/json', `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`),
      (depth: number) => typed('application/xml', '<a>'.repeat(depth) + '</a>'.repeat(depth)),
    ]) {
      assert.equal((await request('POST /value', nest(128))).status, 200);
      for (const depth of [129, 100_000])
        assertLimit(await request('POST /value', nest(depth)), 400, 'body.depthLimit');
    }
  });

  it('count the parameters of either kind of form', async () => {
    const { request } = await start({ 'parameters.limit': 2 });
    const field = part('name="a"', '1');
    assert.equal((await request('POST /fields', multipart(field, field))).status, 200);
    assertLimit(await request('POST /fields', multipart(field, field, file('', ''))), 400, 'parameters.limit');
    assertLimit(await request('POST /value', { form: 'a&a&a' }), 400, 'parameters.limit');
  });

  it('allow 100 files', async () => {
    const { request } = await start();
    const files = (length: number) => multipart(...Array.from({ length }, () => file('a', 'x')));
    assert.deepEqual((await request('POST /files', files(100))).json, { count: 100 });
    assertLimit(await request('POST /files', files(101)), 413, 'multipart.fileLimit');
    await assertNothingLeft(folder);
  });

  it('bound an upload, what of it is kept in memory, and its headers', async () => {
    const { request } = await start({ 'multipart.limit': '200kb', 'body.limit': '1kb' });
    const first = file('a', 'x'.repeat(2000));
    assert.equal((await request('POST /files', multipart(first))).status, 200);
    assertLimit(await request('POST /text', multipart(first)), 413, 'body.limit');
    for (const [second, setting] of [
      [file('b', 'x'.repeat(300_000)), 'multipart.limit'],
      [part('name="b"', 'x'.repeat(2000)), 'body.limit'],
      [part(`name="${'b'.repeat(2000)}"`, ''), 'body.limit'],
      [file('b'.repeat(9000), ''), 'multipart.headerLimit'],
      [Buffer.from(`--XX\r\nX: ${'x'.repeat(100_000)}`), 'multipart.headerLimit'],
    ] as const) {
      const sent = typed(MULTIPART, multipart(first, second).body, { 'transfer-encoding': 'chunked' });
      assertLimit(await request('POST /files', sent), 413, setting);
    }
    await assertNothingLeft(folder);
  });

  for (const connection of ['keep-alive', 'close']) {
    it(`answer at once, and let a client with Connection: ${connection} finish sending`, async () => {
      const { port, errors } = await start();
      const { socket, received } = await startPost(port, '/bytes', { connection, 'content-length': 16 * MIB });
      await eventually(() => assert.match(received(), /^HTTP\/1.1 413[^]*body\.limit/));
      for (let sent = 0; sent < 16; sent++) {
        assert.ifError(await new Promise((resolve) => socket.write(Buffer.alloc(MIB), resolve)));
      }
      if (connection === 'keep-alive') {
        socket.write('POST /bytes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\n\r\nx');
        await eventually(() => assert.match(received(), /\{"size":1\}$/));
      }
      assert.deepEqual(errors, []);
    });
  }

  it('answer a client that is still sending over HTTP/2', async () => {
    const stream = (await overHttp2((await start()).app)).request({ ':method': 'POST', ':path': '/bytes' });
    stream.write(Buffer.alloc(2 * MIB));
    assert.equal((await answerOf(stream)).json.limit, 'body.limit');
  });

  it('answer fetch while it is still sending an upload', async () => {
    const { url, errors } = await start({ 'multipart.limit': '1mb' });
    const body = new FormData();
    body.append('file', new File([Buffer.alloc(8 * MIB)], 'large'));
    const response = await fetch(`${url}/files`, { method: 'POST', body });
    assert.deepEqual([response.status, ((await response.json()) as any).limit, errors], [413, 'multipart.limit', []]);
  });

  it('cut off a client that goes on sending a refused body', async () => {
    const { port, server } = await start();
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldClearNativeTimers: true });
    try {
      const accepted = once(server, 'connection');
      const { socket } = await startPost(port, '/bytes', { 'content-length': 100 * MIB });
      const [[serverSide]] = await Promise.all([accepted, once(socket, 'data')]);
      assert.equal(serverSide.destroyed, false);
      clock.tick(5000);
      assert.equal(serverSide.destroyed, true);
    } finally {
      clock.restore();
    }
  });

  it('give a 408 for a body that stalls', async () => {
    const { port, errors } = await start({ 'body.timeout': '40ms' });
    for (const [path, headers, beginning] of [
      ['/bytes', {}, 'some'],
      ['/bytes', { 'content-encoding': 'gzip' }, gzipSync('some').subarray(0, 12)],
      ['/files', { 'content-type': MULTIPART }, file('a', 'some')],
    ] as const) {
      const { socket, received } = await startPost(port, path, { 'content-length': 1000, ...headers });
      socket.write(beginning);
      await once(socket, 'end');
      assert.match(received(), /^HTTP\/1.1 408[^]*body\.timeout/);
    }
    await assertNothingLeft(folder);
    assert.deepEqual(errors, []);
  });

  it('do not blame the client for a slow consumer', async () => {
    const { request } = await start({ 'body.timeout': '60ms' });
    assert.equal((await request('POST /slow', { body: Buffer.alloc(70_000) })).status, 200);
  });
});
