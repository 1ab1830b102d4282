import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import {
  advice,
  Ctx,
  type DispatcherOptions,
  RequestBody,
  RequestParam,
  RequestPart,
  RequestParts,
  routes,
  type StreamedPart,
} from 'koa-webmvc';
import { assertProblem, eventually, serve, startupProblems } from '../../support/serve.js';
import {
  answerOf,
  chunked,
  file,
  MULTIPART,
  multipart,
  overHttp2,
  part,
  scratchFolder,
  startPost,
  typed,
} from './support.js';

/** A server whose handlers record what they have read, and how that ended. */
async function start(options: DispatcherOptions = {}) {
  const seen = { bytes: 0, outcome: undefined as string | undefined };
  const drain = async (stream: ReadableStream<Uint8Array>) => {
    const chunks: Uint8Array[] = [];
    try {
      for await (const chunk of stream) seen.bytes += chunks[chunks.push(chunk) - 1]!.length;
      seen.outcome = 'complete';
    } catch (error: any) {
      seen.outcome = error.code;
      throw error;
    }
    return Buffer.concat(chunks).toString('latin1');
  };
  const table = routes()
    .post('/stream', [RequestBody(ReadableStream)], async (stream) => [await drain(stream)])
    .post('/parts', [RequestParts()], async (parts) => {
      const read: unknown[] = [];
      for await (const { name, filename, type, stream } of parts)
        read.push([name, filename, type, await drain(stream)]);
      return read;
    });
  return { seen, ...(await serve({ controllers: [table], ...options })) };
}

function withParts(handler: (parts: AsyncIterable<StreamedPart>) => unknown, options: DispatcherOptions = {}) {
  return serve({ controllers: [routes().post('/', [RequestParts()], handler)], ...options });
}

describe('RequestBody(ReadableStream)', () => {
  it('gives the bytes of any media type, decompressed, also past body.limit and over HTTP/2', async () => {
    const { app, request } = await start({ properties: { 'body.limit': '1kb' } });
    const bytes = randomBytes(200_000);
    for (const sent of [
      typed('application/json', bytes),
      typed('video/mp4', gzipSync(bytes), { 'content-encoding': 'gzip' }),
    ]) {
      assert.deepEqual((await request('POST /stream', sent)).json, [bytes.toString('latin1')]);
    }
    const stream = (await overHttp2(app)).request({ ':method': 'POST', ':path': '/stream' });
    assert.deepEqual((await answerOf(stream.end('abc'))).json, ['abc']);
  });

  it('can be returned, cancelled, left unread or absent', async () => {
    const table = routes()
      .post('/echo', [RequestBody(ReadableStream)], (stream) => stream)
      .post('/unread', [RequestBody(ReadableStream, { required: false })], (stream) => [stream !== undefined])
      .post('/cancel', [RequestBody(ReadableStream)], async (stream) => {
        const reader = stream.getReader();
        await reader.read();
        return reader.cancel().then(() => 'cancelled');
      });
    const { request, errors } = await serve({ controllers: [table] });
    const body = randomBytes(500_000);
    assert.ok((await request('POST /echo', { body })).bytes.equals(body), 'the echo differs');
    assert.equal((await request('POST /cancel', { body })).text, 'cancelled');
    assert.deepEqual((await request('POST /unread', { body: 'x' })).json, [true]);
    assert.deepEqual((await request('POST /unread')).json, [false]);
    assertProblem(await request('POST /echo'), 400, 'MISSING_VALUE');
    assert.deepEqual(errors, []);
  });

  it('fails if it is read after the answer', async () => {
    let kept!: ReadableStream;
    const table = routes().post('/', [RequestBody(ReadableStream)], (stream) => void (kept = stream));
    await (await serve({ controllers: [table] })).request('POST /', { body: 'abc' });
    await assert.rejects(buffer(kept as never), { code: 'BODY_CONSUMED' });
  });

  it('gets its own answer for a fault, also through a fetch that sends it on', async () => {
    const sink = await start();
    const table = routes().post('/', [RequestBody(ReadableStream)], (body) =>
      fetch(`${sink.url}/stream`, { method: 'POST', body, duplex: 'half' }),
    );
    const { request } = await serve({ controllers: [table], properties: { 'body.streamLimit': '100kb' } });
    const post = (size: number) =>
      request('POST /', { body: 'x'.repeat(size), headers: { 'transfer-encoding': 'chunked' } });
    assert.equal((await post(90_000)).json[0].length, 90_000);
    assertProblem(await post(300_000), 413, 'LIMIT_EXCEEDED');
  });

  it('never passes by advice that looks at the bytes', async () => {
    const { request } = await start({
      advice: [advice().bodyAdvice({ beforeBodyRead: (bytes) => bytes.toReversed() })],
    });
    assert.deepEqual((await request('POST /stream', { body: 'abc' })).json, ['cba']);
  });
});

describe('RequestParts()', () => {
  const sent = multipart(
    part('name="note"', Buffer.from('née', 'latin1')),
    file('', '', 'Content-Type: application/octet-stream'),
    file('../a.png', '\r\n--X\r', 'Content-Type: image/png'),
    file('b', `${btoa('one, two').replace(/^.{5}/, '$&\r\n')}`, 'Content-Transfer-Encoding: base64'),
    file('empty', ''),
  );
  const expected = [
    ['note', null, 'text/plain', 'née'],
    ['file', 'a.png', 'image/png', '\r\n--X\r'],
    ['file', 'b', 'application/octet-stream', 'one, two'],
    ['file', 'empty', 'application/octet-stream', ''],
  ];

  it('gives the parts in order, wherever the chunks end, and writes no file', async () => {
    const folder = scratchFolder();
    const { request, port } = await start({ properties: { 'multipart.folder': folder } });
    assert.deepEqual((await request('POST /parts', sent)).json, expected);
    const { socket, received } = await startPost(port, '/parts', {
      'content-type': MULTIPART,
      'transfer-encoding': 'chunked',
    });
    socket.write(chunked(Array.from(sent.body as Buffer, (byte) => Buffer.of(byte))));
    await eventually(() => assert.match(received(), /]]$/));
    assert.deepEqual([JSON.parse(received().split('\r\n\r\n')[1]!), readdirSync(folder)], [expected, []]);
  });

  it("reads text in the part's charset or in the form's, and skips what is not read", async () => {
    const { request } = await withParts(async (parts) => {
      const texts: string[] = [];
      for await (const { name, filename, text } of parts) if (!filename && name[0] !== '_') texts.push(await text());
      return texts;
    });
    const body = multipart(
      part('name=a', 'é'),
      file('large', randomBytes(300_000)),
      part('name=_charset_', 'windows-1251'),
      part('name=b', Buffer.of(0xe9)),
      part('name=c', Buffer.of(0xe9), 'Content-Type: text/plain; charset=latin1'),
    );
    assert.deepEqual((await request('POST /', body)).json, ['é', 'й', 'é']);
  });

  it('refuses to give a part that was skipped, a part twice, or a second loop', async () => {
    const { request } = await withParts(async (parts) => {
      const all: StreamedPart[] = [];
      for await (const one of parts) if (all.push(one) === 1) await one.text();
      const again = [buffer(all[0]!.stream as never), all[1]!.text(), parts[Symbol.asyncIterator]().next()];
      return Promise.all(again.map((work) => work.catch((error) => error.code)));
    });
    assert.deepEqual(
      (await request('POST /', multipart(file('a', '1'), file('b', '2')))).json,
      Array(3).fill('BODY_CONSUMED'),
    );
  });

  it('lets a handler leave the loop and read the part at which it stopped', async () => {
    const { request, errors } = await withParts(async (parts) => {
      for await (const { filename, stream } of parts) if (filename) return stream;
      return undefined;
    });
    const content = randomBytes(300_000);
    const answer = await request('POST /', multipart(part('name=a', '1'), file('a', content), file('b', content)));
    assert.deepEqual([answer.bytes.equals(content), errors], [true, []]);
  });

  it('fails the part of a body that lacks its closing boundary', async () => {
    const { request, seen } = await start();
    assertProblem(await request('POST /parts', typed(MULTIPART, file('a', 'x'))), 400, 'MALFORMED_REQUEST');
    assert.equal(seen.outcome, 'MALFORMED_REQUEST');
  });

  it('is under the limits of files, fields, headers and text', async () => {
    const read = async (parts: AsyncIterable<StreamedPart>) => {
      for await (const { text } of parts) await text();
    };
    const properties = { 'multipart.fileLimit': 1, 'parameters.limit': 1, 'body.limit': '20kb' };
    const { request } = await withParts(read, { properties });
    for (const [limit, parts] of Object.entries({
      'multipart.fileLimit': [file('a', ''), file('b', '')],
      'parameters.limit': [part('name=a', ''), part('name=b', '')],
      'multipart.headerLimit': [file('a'.repeat(9000), '')],
      'body.limit': [file('a', 'x'.repeat(30_000))],
    })) {
      assert.equal((await request('POST /', multipart(...parts))).json.limit, limit);
    }
  });

  it('needs a multipart body before the handler runs', async () => {
    const { request } = await start();
    assertProblem(await request('POST /parts'), 400, 'MISSING_VALUE');
    assert.equal((await request('POST /parts', { json: {} })).headers['accept'], 'multipart/form-data');
  });
});

for (const [path, declaration, setting] of [
  ['/stream', RequestBody(ReadableStream), 'body.streamLimit'],
  ['/parts', RequestParts(), 'multipart.limit'],
] as const) {
  describe(`an upload to ${path} as it arrives`, () => {
    const beginning = file('a', 'x'.repeat(1000));
    async function begin(options: DispatcherOptions = {}) {
      const served = await start(options);
      const post = await startPost(served.port, path, { 'content-type': MULTIPART, 'transfer-encoding': 'chunked' });
      post.socket.write(chunked([beginning]).subarray(0, -5));
      await eventually(() => assert.ok(served.seen.bytes >= 1000, 'nothing was read'));
      return { ...served, ...post };
    }

    it('fails when the client leaves', async () => {
      const { socket, seen, errors } = await begin();
      socket.end();
      await eventually(() => assert.deepEqual([seen.outcome, errors], ['REQUEST_ABORTED', []]));
    });

    it('fails with a 408 when the client stalls', async () => {
      const { received, seen } = await begin({ properties: { 'body.timeout': '200ms' } });
      await eventually(() => assert.match(received(), /^HTTP\/1.1 408/));
      assert.equal(seen.outcome, 'LIMIT_EXCEEDED');
    });

    it(`fails with a 413 past ${setting}`, async () => {
      const { socket, received, seen } = await begin({ properties: { [setting]: '2kb' } });
      socket.write(chunked([Buffer.alloc(2000)]));
      await eventually(() => assert.match(received(), new RegExp(`^HTTP/1.1 413[^]*${setting}`)));
      assert.equal(seen.outcome, 'LIMIT_EXCEEDED');
    });

    it('holds the client back while the handler does not read, and does not blame it', async () => {
      const table = routes().post('/', [declaration, Ctx()], async (body: AsyncIterable<unknown>, ctx) => {
        await body[Symbol.asyncIterator]().next();
        await sleep(300);
        return ctx.socket.bytesRead;
      });
      const { request } = await serve({ controllers: [table], properties: { 'body.timeout': '200ms' } });
      const { json } = await request('POST /', { ...multipart(file('a', Buffer.alloc(8_000_000))) });
      assert.ok(json < 500_000, `${json} bytes were read`);
    });

    it('leaves the query to a RequestParam, and nothing to another reader of the body', async () => {
      const table = routes().post('/', [RequestParam('to'), declaration], async (to, body: AsyncIterable<unknown>) => [
        to,
        (await body[Symbol.asyncIterator]().next()).done,
      ]);
      const { request } = await serve({ controllers: [table] });
      assert.deepEqual((await request('POST /?to=a', multipart(part('name=to', 'b')))).json, ['a', false]);
      const controllers = [routes().post('/', [RequestPart('a'), declaration], () => {})];
      assert.match((await startupProblems({ controllers }))[0]!.message, /leaves nothing for parameter 1/);
    });
  });
}
