import assert from 'node:assert/strict';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { Ctx, RequestBody, RequestEntity, RequestParam, routes } from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, eventually, serve } from '../../support/serve.js';
import { answerOf, chunked, multipart, overHttp2, part, startPost, typed } from './support.js';

const table = routes()
  .request('/json', [RequestBody()], (value) => ({ value }))
  .post('/optional', [RequestBody(z.unknown(), { required: false })], (value) => ({ value: value ?? 'absent' }))
  .post('/text', [RequestBody(String)], (value) => ({ value }))
  .delete('/none', [Ctx()], (ctx) => ({ read: ctx.req.readableDidRead }))
  .post('/both', [RequestBody(), RequestBody(Uint8Array)], (value, bytes) => ({ value, bytes: [...bytes] }))
  .post('/signed', [RequestParam('a'), RequestBody(Uint8Array)], (a, bytes) => ({ a, size: bytes.length }))
  .post('/entity', [RequestEntity(String)], (entity) => ({ ...entity, headers: entity.headers.get('x-tag') }))
  .post('/bare-entity', [RequestEntity()], ({ body }) => ({ absent: body === undefined }))
  .post('/streamed', [Ctx()], async ({ mvc, query }) => {
    const pieces: string[] = [];
    await mvc.body.stream(async (chunk) => void pieces.push(await Promise.resolve(String(chunk))));
    if (query['again']) await mvc.body.bytes();
    return { text: pieces.join('') };
  });
const start = () => serve({ controllers: [table] });

describe('reading a body', () => {
  it('works for any method', async () => {
    const { request } = await start();
    for (const method of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']) {
      assert.deepEqual((await request(`${method} /json`, { json: [1] })).json, { value: [1] }, method);
    }
  });

  it('does not happen for a handler that wants none', async () => {
    const { request } = await start();
    for (const body of ['', '{broken']) {
      assert.deepEqual((await request('DELETE /none', typed('application/json', body))).json, { read: false });
    }
  });

  it('takes an empty body as absent, also when it is chunked or compressed', async () => {
    const { request } = await start();
    for (const empty of [
      typed('application/json', ''),
      typed('application/json', '', { 'transfer-encoding': 'chunked' }),
      typed('application/json', '', { 'transfer-encoding': 'chunked', 'content-encoding': 'gzip' }),
      typed('application/json', gzipSync(''), { 'content-encoding': 'gzip' }),
    ]) {
      assert.deepEqual((await request('POST /optional', empty)).json, { value: 'absent' });
      assertProblem(await request('POST /json', empty), 400, 'MISSING_VALUE');
    }
  });

  it('gives a 415 for a media type that nothing reads, even if the required body is empty', async () => {
    const { request } = await start();
    for (const sent of [typed('image/png', 'x'), typed('image/png', ''), typed('nonsense', 'x'), { body: '{}' }]) {
      assertProblem(await request('POST /json', sent), 415, 'UNSUPPORTED_MEDIA_TYPE');
    }
  });

  it('joins a body that comes byte by byte', async () => {
    const { port } = await start();
    const value = 'é€'.repeat(50);
    for (const [coding, bytes] of Object.entries({ identity: Buffer.from(value), deflate: deflateSync(value) })) {
      const headers = { 'transfer-encoding': 'chunked', 'content-encoding': coding };
      const { socket, received } = await startPost(port, '/text', headers);
      socket.write(chunked(Array.from(bytes, (byte) => Buffer.of(byte))));
      await eventually(() => assert.ok(received().endsWith(JSON.stringify({ value })), received()));
    }
  });

  it('works over HTTP/2, without Content-Length', async () => {
    const session = await overHttp2((await start()).app);
    const post = (path: string, body?: string | Buffer, headers = {}) => {
      const head = { ':method': 'POST', ':path': path, 'content-type': 'application/json', ...headers };
      const stream = session.request(head, { endStream: body === undefined });
      return answerOf(body === undefined ? stream : stream.end(body));
    };
    assert.deepEqual((await post('/json', '[1]')).json, { value: [1] });
    assert.deepEqual((await post('/json', gzipSync('[2]'), { 'content-encoding': 'gzip' })).json, { value: [2] });
    assert.deepEqual((await post('/optional')).json, { value: 'absent' });
    assert.deepEqual((await post('/optional', '')).json, { value: 'absent' });
    assert.equal((await post('/entity', 'hi', { 'x-tag': 't' })).json.headers, 't');
  });

  it('gives one handler the exact bytes and the parsed value', async () => {
    const { request } = await start();
    const sent = Buffer.from('\ufeff{ "a" : 1 }');
    const { json } = await request('POST /both', typed('application/json', sent));
    assert.deepEqual(json, { value: { a: 1 }, bytes: [...sent] });
  });

  it('gives one handler the fields of a form and then its bytes', async () => {
    const { request } = await start();
    assert.deepEqual((await request('POST /signed', { form: 'a=1' })).json, { a: '1', size: 3 });
    const sent = multipart(part('name="a"', '1'));
    assert.deepEqual((await request('POST /signed', sent)).json, { a: '1', size: sent.body.length });
  });

  it('gives an entity its headers, method and URL', async () => {
    const { request } = await start();
    const { json } = await request('POST /entity?q=1', typed('text/plain', 'hi', { 'x-tag': ['a', 'b'] }));
    assert.deepEqual(json, { body: 'hi', headers: 'a, b', method: 'POST', url: '/entity?q=1' });
    assert.deepEqual((await request('POST /bare-entity')).json, { absent: true });
  });

  it('streams to a consumer, after which the bytes are gone', async () => {
    const { request, errors } = await start();
    assert.deepEqual((await request('POST /streamed', { body: 'abc' })).json, { text: 'abc' });
    assert.deepEqual((await request('POST /streamed')).json, { text: '' });
    assertProblem(await request('POST /streamed?again=1', { body: 'abc' }), 500, 'BODY_CONSUMED');
    assert.match(errors[0].message, /already streamed/);
  });
});

describe('a content coding', () => {
  const value = 'héllo '.repeat(20_000);
  const coded = (coding: string, body: Uint8Array | string) =>
    typed('text/plain', body, { 'content-encoding': coding });

  for (const [coding, compress, note = ''] of [
    ['gzip', gzipSync],
    ['GZIP', gzipSync],
    ['x-gzip', gzipSync],
    ['identity, gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync, ' without a zlib header'],
    ['br', brotliCompressSync],
  ] as const) {
    it(`is undone for ${coding}${note}, and is a 400 if it is cut off`, async () => {
      const { request, errors } = await start();
      const bytes = compress(value);
      assert.deepEqual((await request('POST /text', coded(coding, bytes))).json, { value });
      assertProblem(await request('POST /text', coded(coding, bytes.subarray(0, -6))), 400, 'MALFORMED_REQUEST');
      assert.deepEqual(errors, []);
    });
  }

  it('is a 400 if the body is not in it', async () => {
    const answer = await (await start()).request('POST /text', coded('gzip', value));
    assert.equal(assertProblem(answer, 400, 'MALFORMED_REQUEST').detail, 'The body is not valid gzip.');
  });

  it('ignores what follows the end of the compressed data', async () => {
    const padded = Buffer.concat([deflateSync('hi'), Buffer.alloc(300_000)]);
    assert.deepEqual((await (await start()).request('POST /text', coded('deflate', padded))).json, { value: 'hi' });
  });

  it('is a 415 that lists the known ones if it is unknown', async () => {
    const answer = await (await start()).request('POST /text', coded('compress', 'x'));
    assert.match(assertProblem(answer, 415, 'UNSUPPORTED_MEDIA_TYPE').detail, /compress/);
    assert.equal(answer.headers['accept-encoding'], 'gzip, deflate, br');
  });
});

describe('a charset', () => {
  it('is used as declared', async () => {
    const { request } = await start();
    for (const [charset, value] of Object.entries({
      '"UTF-8"': 'é😀',
      'ISO-8859-1': 'é',
      'windows-1252': '€“',
      GBK: '中文',
      Shift_JIS: '日本',
      cp850: 'é',
      'UTF-16LE': 'é😀',
      'UTF-32BE': 'é😀',
    })) {
      const encode = (text: string) => iconv.encode(text, charset.replaceAll('"', ''));
      const text = await request('POST /text', typed(`text/plain; charset=${charset}`, encode(value)));
      const json = await request('POST /json', typed(`application/json;charset=${charset}`, encode(`"${value}"`)));
      assert.deepEqual([text.json, json.json], [{ value }, { value }], charset);
    }
  });

  it('yields to a byte-order mark, which is dropped', async () => {
    const { request } = await start();
    for (const charset of ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be']) {
      const sent = typed('text/plain; charset=ISO-8859-1', iconv.encode('\ufeffé😀', charset));
      assert.deepEqual((await request('POST /text', sent)).json, { value: 'é😀' }, charset);
    }
  });

  it('is recognised in UTF-16 and UTF-32 JSON that has no mark', async () => {
    const { request } = await start();
    for (const charset of ['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be']) {
      for (const label of ['', `; charset=${charset.slice(0, -2)}`]) {
        const sent = typed(`application/json${label}`, iconv.encode('["é"]', charset));
        assert.deepEqual((await request('POST /json', sent)).json, { value: ['é'] }, charset + label);
      }
    }
  });

  it('is a 415 if it is unknown, or no charset at all', async () => {
    const { request } = await start();
    for (const charset of ['klingon', 'utf-7', 'base64', '__proto__']) {
      const answer = await request('POST /text', typed(`text/plain; charset=${charset}`, 'x'));
      assert.match(assertProblem(answer, 415, 'UNSUPPORTED_MEDIA_TYPE').detail, new RegExp(charset));
    }
  });

  it('never replaces bytes silently', async () => {
    const { request } = await start();
    for (const charset of ['utf-8', 'utf-16le', 'shift_jis', 'utf-32le']) {
      const answer = await request(
        'POST /text',
        typed(`text/plain; charset=${charset}`, Buffer.of(97, 97, 97, 97, 0xe9)),
      );
      assert.match(assertProblem(answer, 400, 'MALFORMED_REQUEST').detail, /name the charset/);
    }
  });
});
