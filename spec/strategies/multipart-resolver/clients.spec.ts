import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { DiskFile, ModelAttribute, type Part, RequestParam, RequestPart, routes } from 'koa-webmvc';
import { z } from 'zod';
import { assertNothingLeft, file, multipart, part, scratchFolder } from '../../core/exchange/support.js';
import { assertProblem, serve } from '../../support/serve.js';

const BINARY = 'Content-Type: application/octet-stream';
const Form = z.object({ note: z.string(), photos: z.array(z.object({ image: z.file() })) });
const table = routes()
  .post('/file', [RequestPart('file', DiskFile)], ({ name, path }) => ({ name, size: readFileSync(path).length }))
  .post('/files', [RequestPart('file', [File], { default: [] })], (files) => files.map(({ size }) => size))
  .post('/form', [ModelAttribute('form', Form)], ({ note, photos }) => [note, photos[0]!.image.size])
  .post('/fields', [RequestParam(), RequestPart('file'), RequestPart('meta', Object)], (fields, { name }, meta) => [
    fields,
    name,
    meta,
  ]);

describe('a part with no file name', () => {
  it('is a file of any size where one is declared, if its media type is not that of a text field', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const size of [3, 2_000_000]) {
      const answer = await request('POST /file', multipart(part('name=file', 'x'.repeat(size), BINARY)));
      assert.deepEqual(answer.json, { name: 'file', size });
    }
    for (const field of [part('name=file', 'a.txt'), part('name=file', '', BINARY)]) {
      assertProblem(await request('POST /file', multipart(field)), 400, 'MISSING_VALUE');
    }
  });

  it('is a file in a list or a form object, beside fields of the same media type', async () => {
    const { request } = await serve({ controllers: [table] });
    const listed = multipart(part('name="file[]"', 'a', 'Content-Type: image/png'), file('b', 'bb'));
    assert.deepEqual((await request('POST /files', listed)).json, [1, 2]);
    const indexed = multipart(part('name="file[0]"; filename=a', 'a'), part('name="file[1]"', 'bb', BINARY));
    assert.deepEqual((await request('POST /files', indexed)).json, [1, 2]);
    const form = multipart(part('name=note', 'hi', BINARY), part('name="photos[0].image"', 'abc', BINARY));
    assert.deepEqual((await request('POST /form', form)).json, ['hi', 3]);
  });
});

describe('the text of a multipart body', () => {
  it('is in the charset that its _charset_ field names, wherever that stands', async () => {
    const { request } = await serve({ controllers: [table] });
    const { body, headers } = multipart(
      part('name="表"', '日本'),
      part('name=meta', '["語"]'),
      file('ソ.txt', 'x'),
      part('name=_charset_', 'Shift_JIS'),
    );
    const { json } = await request('POST /fields', { headers, body: iconv.encode(String(body), 'Shift_JIS') });
    assert.deepEqual(json, [{ 表: '日本', meta: '["語"]', _charset_: 'Shift_JIS' }, 'ソ.txt', ['語']]);
  });

  it('may name a file by filename* in any form', async () => {
    const { request } = await serve({ controllers: [table] });
    for (const [written, name] of Object.entries({
      'a.txt': 'a.txt',
      '"UTF-8\'\'%C3%A9.txt"': 'é.txt',
      "windows-1252'fr'%80.txt": '€.txt',
      "klingon''a.txt": 'a.txt',
    })) {
      const answer = await request('POST /file', multipart(part(`name=file; filename*=${written}`, 'x')));
      assert.deepEqual(answer.json, { name, size: 1 }, written);
    }
  });
});

describe("an application's multipart resolver", () => {
  it('has blank file inputs dropped, and a part with no file name taken for a file', async () => {
    const parts = (ctx: { mvc: { body: { mediaType: Part['mediaType'] } } }): Part[] => [
      { name: 'file', mediaType: undefined, content: new File([], '') },
      { name: 'file', mediaType: undefined, content: new File([], 'empty') },
      { name: 'file', mediaType: ctx.mvc.body.mediaType, content: Buffer.from('') },
      { name: 'file', mediaType: ctx.mvc.body.mediaType, content: Buffer.from('abc') },
    ];
    const strategies = { MultipartResolver: { resolveMultipart: parts } };
    const { request } = await serve({ controllers: [table], strategies });
    assert.deepEqual((await request('POST /files', multipart())).json, [0, 3]);
  });
});

describe('an uploaded file', () => {
  async function start(handler: (sent: DiskFile) => unknown) {
    const folder = scratchFolder();
    const controllers = [routes().post('/', [RequestPart('file', DiskFile)], handler)];
    return { folder, ...(await serve({ controllers, properties: { 'multipart.folder': folder } })) };
  }

  it('can be added to a FormData under another name after it was moved', async () => {
    const kept = scratchFolder();
    const { request, folder } = await start(async (sent) => {
      await sent.moveTo(join(kept, 'first'));
      await sent.moveTo(join(kept, 'second'));
      const form = new FormData();
      form.append('file', sent, 'other.txt');
      return new Response(form).text();
    });
    assert.match((await request('POST /', multipart(file('a', 'content')))).text, /filename="other.txt"[^]*content/);
    assert.deepEqual([readdirSync(folder), readdirSync(kept)], [[], ['second']]);
  });

  it('is exact where stretches with many and few carriage returns alternate', async () => {
    const stretches = ['\r', '\r\n--\x01\x02', 'line\r\n', '\x01', `${'\x03'.repeat(73)}\r\n--\x01\r`];
    const content = Buffer.concat(stretches.flatMap((fill) => [Buffer.alloc(100_001, fill), randomBytes(100_001)]));
    const { request } = await start((sent) => sent);
    assert.ok((await request('POST /', multipart(file('a', content), file('b', 'next')))).bytes.equals(content));
  });

  it('is removed when its request ends, while other uploads go on', async () => {
    let release!: () => void;
    let arrived!: () => void;
    const waiting = new Promise<void>((resolve) => (arrived = resolve));
    const { request, folder } = await start(async (sent) => {
      if (sent.name === 'slow') {
        writeFileSync(`${sent.path}.thumbnail`, '');
        await new Promise<void>((resolve) => ((release = resolve), arrived()));
      }
      return sent.text();
    });
    const slow = request('POST /', multipart(file('slow', 'first')));
    await waiting;
    const before = readdirSync(folder, { recursive: true });
    const others = await Promise.all(['a', 'b', 'c'].map((text) => request('POST /', multipart(file('quick', text)))));
    assert.deepEqual(
      [others.map(({ text }) => text).join(), readdirSync(folder, { recursive: true })],
      ['a,b,c', before],
    );
    release();
    assert.equal((await slow).text, 'first');
    await assertNothingLeft(folder);
  });
});
