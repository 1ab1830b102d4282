import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { DiskFile, ResponseEntity, routes } from 'koa-webmvc';
import { type Answer, serve } from '../../support/serve.js';
import { answerOf, serving } from '../return-value-handler/answers.js';

const compress = createRequire(import.meta.url)('koa-compress');
const FILE = new URL(import.meta.url);
const CONTENT = readFileSync(FILE, 'latin1');
const open = () => DiskFile.open(FILE, { type: 'text/plain' });

/** The headers and content of each part. */
function partsOf({ status, headers, bytes }: Answer): string[] {
  assert.deepEqual([status, headers['content-range'], headers['content-length']], [206, undefined, `${bytes.length}`]);
  const [, boundary] = /^multipart\/byteranges; boundary=(\w+)$/.exec(headers['content-type']!)!;
  const [preamble, ...parts] = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`);
  assert.deepEqual([preamble, parts.pop()], ['', '--\r\n']);
  return parts;
}

const part = (first: number, last: number) =>
  `\r\nContent-Type: text/plain\r\nContent-Range: bytes ${first}-${last}/${CONTENT.length}\r\n\r\n${CONTENT.slice(first, last + 1)}`;

describe('several ranges', () => {
  for (const [kind, file] of Object.entries({
    DiskFile: open,
    Blob: () => new Blob([CONTENT], { type: 'text/plain' }),
  })) {
    it(`of a ${kind} are parts in the order asked, joined where they touch`, async () => {
      const answer = await answerOf(file, { range: 'bytes=-2, 15-30, 0-3, 10-20, 99999-' });
      assert.deepEqual(partsOf(answer), [part(CONTENT.length - 2, CONTENT.length - 1), part(10, 30), part(0, 3)]);
    });
  }

  it('give the whole file beyond range.limit', async () => {
    const { ask } = await serving(open, { properties: { 'range.limit': 2 } });
    assert.equal(partsOf(await ask({ range: 'bytes=0-0,2-2' })).length, 2);
    const { status, text } = await ask({ range: 'bytes=0-0,2-2,4-4' });
    assert.deepEqual([status, text], [200, CONTENT]);
  });

  it('never make a response longer than the file', async () => {
    for (const range of [`bytes=${'0-,'.repeat(500)}`, 'bytes=0-0,2-'])
      assert.equal((await answerOf(open, { range })).text, CONTENT);
  });

  it('give the whole of a file that has a Content-Encoding', async () => {
    const encoded = async () => ResponseEntity.ok(await open(), { headers: { 'Content-Encoding': 'br' } });
    assert.equal((await answerOf(encoded, { range: 'bytes=0-0,2-2' })).status, 200);
  });
});

describe('an empty file', () => {
  it('is sent whole for a suffix range, and has no other range', async () => {
    const { ask } = await serving(() => new Blob([]));
    const answers = await Promise.all(['-5', '-0', '0-'].map((range) => ask({ range: `bytes=${range}` })));
    assert.deepEqual(
      answers.map(({ status }) => status),
      [200, 416, 416],
    );
  });
});

describe('a Blob in a charset that is not known', () => {
  it('is sent as it is', async () => {
    const { status, bytes } = await answerOf(
      () => new Blob([Buffer.of(0xff, 1)], { type: 'text/plain;charset=x-own' }),
    );
    assert.deepEqual([status, [...bytes]], [200, [0xff, 1]]);
  });
});

describe('a file behind koa-compress', () => {
  const table = routes()
    .get('/', open)
    .get('/tagged', async () => ResponseEntity.ok(await open(), { etag: 'v1' }));
  const site = () => serve({ controllers: [table] }, (app, mvc) => app.use(compress({ threshold: 0 })).use(mvc));

  for (const path of ['/', '/tagged']) {
    it(`does not resume a compressed download of ${path} with plain bytes, but revalidates it`, async () => {
      const { request } = await site();
      const { headers } = await request(path, { headers: { 'accept-encoding': 'gzip' } });
      assert.equal(headers['content-encoding'], 'gzip');
      for (const version of [headers.etag!, headers['last-modified']!]) {
        for (const encoding of ['gzip', 'identity']) {
          const sent = { range: 'bytes=5-', 'if-range': version, 'accept-encoding': encoding };
          assert.equal((await request(path, { headers: sent })).status, 200);
        }
      }
      assert.equal((await request(path, { headers: { 'if-none-match': headers.etag! } })).status, 304);
    });
  }

  it('resumes a plain download', async () => {
    const { request } = await site();
    const { etag = '' } = (await request('/')).headers;
    const { status, text } = await request('/', { headers: { range: 'bytes=0-5', 'if-range': etag } });
    assert.deepEqual([status, text], [206, 'import']);
  });
});
