import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Ctx, Int, RequestParam, RequestPart, routes } from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';
import {
  answerOf,
  assertNothingLeft,
  chunked,
  file,
  MULTIPART,
  multipart,
  overHttp2,
  part,
  scratchFolder,
  startPost,
  typed,
} from '../../core/exchange/support.js';

const table = routes()
  .post('/parts', [Ctx()], async ({ mvc }) => {
    const described: unknown[] = [];
    for (const { name, content } of await mvc.body.parts()) {
      const bytes = Buffer.from(content instanceof File ? new Uint8Array(await content.arrayBuffer()) : content);
      described.push([name, content instanceof File ? content.name : null, bytes.toString('latin1')]);
    }
    return described;
  })
  .post('/fields', [RequestParam()], (fields) => Object.entries(fields))
  .post('/file', [RequestPart('file')], ({ name, type, size }) => ({ name, type, size }))
  .post('/optional', [RequestParam('file', File, { required: false })], (sent) => ({ absent: sent === undefined }))
  .post('/files', [RequestPart('file', [File])], (files) => files.map(({ name }) => name))
  .post('/small', [RequestPart('file', z.file().max(3))], ({ size }) => ({ size }))
  .post('/meta', [RequestPart('meta', z.object({ a: z.number() }))], (meta) => meta)
  .post('/plain', [RequestPart('n', [Int]), RequestPart('s', z.string()), RequestPart('b', Uint8Array)], (n, s, b) => [
    n,
    s,
    [...b],
  ]);

describe('a multipart body', () => {
  let folder: string;
  const start = () => serve({ controllers: [table], properties: { 'multipart.folder': (folder = scratchFolder()) } });

  it('is read as FormData sends it, with the files in order', async () => {
    const { url } = await start();
    const large = randomBytes(300_000);
    const body = new FormData();
    body.append('file', new File([large], 'naïve "1".bin'));
    body.append('file', new File([], 'empty'));
    body.append('a "b"', 'c');
    assert.deepEqual(await (await fetch(`${url}/parts`, { method: 'POST', body })).json(), [
      ['file', 'naïve "1".bin', large.toString('latin1')],
      ['file', 'empty', ''],
      ['a "b"', null, 'c'],
    ]);
    await assertNothingLeft(folder);
  });

  it('may be compressed, or come over HTTP/2 without a length', async () => {
    const { app, request } = await start();
    const { body } = multipart(file('a', 'x'));
    const compressed = typed(MULTIPART, gzipSync(body), { 'content-encoding': 'gzip' });
    assert.deepEqual((await request('POST /parts', compressed)).json, [['file', 'a', 'x']]);
    const stream = (await overHttp2(app)).request({ ':method': 'POST', ':path': '/parts', 'content-type': MULTIPART });
    assert.deepEqual((await answerOf(stream.end(body))).json, [['file', 'a', 'x']]);
  });

  it('gives the same parts however it is framed', async () => {
    const { request } = await start();
    const head = 'Content-Disposition: form-data; name="a"';
    const plain = `--XX\r\n${head}\r\n\r\n1\r\n--XX\r\n${head}\r\n\r\n\r\n--XX--\r\n`;
    for (const [framing, sent] of Object.entries({
      'a preamble and an epilogue': typed(MULTIPART, `${'note '.repeat(20_000)}\r\n${plain}bye\r\n${plain}`),
      'a byte-order mark': typed(MULTIPART, `\ufeff${plain}`),
      'no final line break': typed(MULTIPART, plain.trimEnd()),
      'padded delimiters': typed(MULTIPART, plain.replace(/(--XX(?:--)?)/g, '$1 \t')),
      'a part that is only headers': typed(MULTIPART, plain.replace('\r\n\r\n\r\n', '\r\n\r\n')),
      'other headers': typed(MULTIPART, plain.replaceAll(head, `Content-MD5: x\r\n${head}\r\nX-Empty:`)),
      'folded headers': typed(MULTIPART, plain.replaceAll(head, 'content-disposition:form-data;\r\n\tNAME=a')),
      'a boundary with json in it': typed('multipart/form-data; boundary=json', plain.replaceAll('XX', 'json')),
      'a quoted boundary': typed('Multipart/Mixed; Boundary="a; (b)"; x=y', plain.replaceAll('XX', 'a; (b)')),
    })) {
      assert.deepEqual(
        (await request('POST /parts', sent)).json,
        [
          ['a', null, '1'],
          ['a', null, ''],
        ],
        framing,
      );
    }
    assert.deepEqual((await request('POST /parts', multipart())).json, []);
  });

  describe('with content that nearly equals the boundary', () => {
    async function assertReadBack(port: number, contents: string[], cutsOf: (length: number) => number[]) {
      const { body } = multipart(...contents.map((content) => part('name=f', Buffer.from(content, 'latin1'))));
      const cuts = [...new Set([0, ...cutsOf(body.length)])].sort((a, b) => a - b);
      const { socket, received } = await startPost(port, '/parts', {
        connection: 'close',
        'content-type': MULTIPART,
        'transfer-encoding': 'chunked',
      });
      socket.write(chunked(cuts.map((cut, index) => body.subarray(cut, cuts[index + 1]))));
      await once(socket, 'end');
      assert.deepEqual(
        JSON.parse(received().split('\r\n\r\n')[1]!),
        contents.map((content) => ['f', null, content]),
      );
      socket.destroy();
    }

    it('is exact at every split', async () => {
      const { port, request } = await start();
      const content = '\r\n--X\r\n--XXX\r\n--XX-x\r\n--XX\rx\r\n--XX--x\r\n--XX x\n--XX\r\n\0\xff\r\r\n--X';
      await assertReadBack(port, [content, '\r'], (length) => Array.from({ length }, (_, index) => index));
      const { length } = multipart(part('name=f', Buffer.from(content, 'latin1'))).body;
      for (let cut = 1; cut < length; cut++) await assertReadBack(port, [content], () => [cut]);
      const { json } = await request('POST /parts', multipart(file('f', Buffer.from(content, 'latin1'))));
      assert.deepEqual(json, [['file', 'f', content]]);
    });

    it('is exact for any such content and splits', async () => {
      const { port } = await start();
      const pieces = fc.constantFrom('\r', '\n', '\r\n', '-', '--', 'X', '\r\n--XX', ' ', '\xff');
      const content = fc
        .string({ unit: pieces })
        .filter((text) => !/\r\n--XX(?:--[ ]*[\r\n]|[ ]*\r\n)/.test(`\r\n${text}\r\n`));
      await fc.assert(
        fc.asyncProperty(fc.array(content, { maxLength: 3 }), fc.array(fc.nat()), (contents, cuts) =>
          assertReadBack(port, contents, (length) => cuts.map((cut) => cut % length)),
        ),
        { seed: 1, numRuns: 50 },
      );
    });
  });

  it('is a 400 that names the fault if it is malformed, and leaves no file', async () => {
    const { request, errors } = await start();
    const first = String(file('a', 'x'));
    for (const [sent, fault] of [
      [typed('multipart/form-data', first), /needs a boundary/],
      [typed(`multipart/form-data; boundary=${'x'.repeat(300)}`, first), /needs a boundary/],
      [typed(MULTIPART, 'text'), /no line with the boundary/],
      [typed(MULTIPART, `${first}--XX--`.replaceAll('\r', '')), /must end in CRLF/],
      [typed(MULTIPART, first), /cut off/],
      [typed(MULTIPART, `${first}--XX`), /cut off/],
      [typed(MULTIPART, `${first}--XX\r\n`), /cut off/],
      [typed(MULTIPART, `${first}--XX\r\nContent-Dispo`), /cut off/],
      [typed(MULTIPART, `${first}--XX\r\n\r\nx\r\n${first}--XX--`), /no name/],
      [multipart(file('a', 'x'), part('name="b"', 'x', 'no colon')), /malformed header/],
      [multipart(file('a', 'x', 'Content-Transfer-Encoding: rot13'), file('b', 'x')), /transfer-encoding/],
    ] as const) {
      assert.match(assertProblem(await request('POST /parts', sent), 400, 'MALFORMED_REQUEST').detail, fault);
    }
    await assertNothingLeft(folder);
    assert.deepEqual(errors, []);
  });

  it('has text fields in any transfer encoding, charset and media type', async () => {
    const { request } = await start();
    for (const field of [
      ...['7bit', '8bit', 'BINARY'].map((name) => part('name="à"', 'née', `Content-Transfer-Encoding: ${name}`)),
      part('name="à"', Buffer.from('née').toString('base64'), 'Content-Transfer-Encoding: base64'),
      part('name="à"', Buffer.from('née', 'latin1'), 'Content-Type: text/plain; charset=ISO-8859-1'),
      part('name=à', 'née', 'Content-Type: application/octet-stream'),
    ]) {
      assert.deepEqual((await request('POST /fields', multipart(field))).json, [['à', 'née']], String(field));
    }
    const binary = part('name="b"', Buffer.of(0xff), 'Content-Type: image/png');
    assert.deepEqual((await request('POST /fields', multipart(binary, file('a', 'x')))).json, []);
  });

  it('has no name that changes a prototype', async () => {
    const { request } = await start();
    const names = ['__proto__', '__proto__[x]', 'constructor', 'toString'];
    const sent = multipart(...[...names, ...names].map((name) => part(`name="${name}"`, 'v')));
    assert.deepEqual(
      (await request('POST /fields', sent)).json,
      names.map((name) => [name, 'v']),
    );
    assert.equal('x' in {}, false);
  });

  it('gives a file a name without folders, however that was written', async () => {
    const { request } = await start();
    for (const [written, name] of Object.entries({
      'filename="../../etc/passwd"': 'passwd',
      'filename="C:\\Users\\me\\a.txt"': 'a.txt',
      'filename=".."': 'file',
      'filename="a/"': 'file',
      'filename="a\0b%0D%0A"': 'a_b__',
      'filename="a \\"b\\".txt"': 'a "b".txt',
      'filename="a;b";size=1': 'a;b',
      'filename=""': 'file',
      "filename*=UTF-8''..%2F%E2%82%AC.txt": '€.txt',
    })) {
      const { json } = await request('POST /file', multipart(part(`name="file"; ${written}`, 'x')));
      assert.deepEqual(json, { name, type: 'application/octet-stream', size: 1 }, written);
    }
  });

  it('has no file for a file input that was left blank', async () => {
    const { request } = await start();
    const blank = multipart(file('', '', 'Content-Type: application/octet-stream'));
    for (const sent of [blank, { form: 'file=a.txt' }, { json: {} }, {}]) {
      assert.deepEqual((await request('POST /optional', sent)).json, { absent: true });
    }
    assert.equal(assertProblem(await request('POST /file', blank), 400, 'MISSING_VALUE').parameter, 'file');
    assertProblem(await request('POST /file', { json: {} }), 415, 'UNSUPPORTED_MEDIA_TYPE');
  });

  it('gives a list of files, also under name[], and lets a schema check a file', async () => {
    const { request } = await start();
    const sent = multipart(file('a', '1234'), part('name="file[]"; filename="b"', ''));
    assert.deepEqual((await request('POST /files', sent)).json, ['a', 'b']);
    assertProblem(await request('POST /small', sent), 400, 'VALIDATION_FAILED');
    assert.deepEqual((await request('POST /small', multipart(file('a', '123')))).json, { size: 3 });
  });

  it('has JSON parts read by the converters, whether they are fields or files', async () => {
    const { request } = await start();
    const post = (...given: Parameters<typeof part>) => request('POST /meta', multipart(part(...given)));
    const asJson = 'Content-Type: application/json';
    assert.deepEqual((await post('name="meta"', '{"a":1}')).json, { a: 1 });
    assert.deepEqual((await post('name="meta"; filename="blob"', '{"a":1}', asJson)).json, { a: 1 });
    assert.match(assertProblem(await post('name="meta"', '{', asJson), 400, 'MALFORMED_REQUEST').detail, /part 'meta'/);
    assertProblem(await post('name="meta"', '{}', asJson), 400, 'VALIDATION_FAILED');
    assertProblem(await post('name="meta"', '{}', 'Content-Type: image/png'), 415, 'UNSUPPORTED_MEDIA_TYPE');
    assertProblem(await post('name="other"', '{}'), 400, 'MISSING_VALUE');
  });

  it('has parts of plain types', async () => {
    const { request } = await start();
    const sent = multipart(
      part('name=n', '1'),
      part('name=n', '2'),
      part('name=s', 'text'),
      part('name=b', Buffer.of(255)),
    );
    assert.deepEqual((await request('POST /plain', sent)).json, [[1, 2], 'text', [255]]);
  });

  it("is left to an application's resolver, or refused if none takes it", async () => {
    const content = new File(['abc'], 'mine');
    const resolveMultipart = ({ query }: { query: object }) =>
      'mine' in query ? [{ name: 'file', mediaType: undefined, content }] : undefined;
    const { request } = await serve({ controllers: [table], strategies: { MultipartResolver: { resolveMultipart } } });
    assert.equal((await request('POST /file?mine', multipart())).json.name, 'mine');
    assertProblem(await request('POST /file', multipart()), 415, 'UNSUPPORTED_MEDIA_TYPE');
  });
});
