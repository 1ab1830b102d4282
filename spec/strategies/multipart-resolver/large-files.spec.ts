import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DiskFile, RequestPart, routes } from 'koa-webmvc';
import {
  assertNothingLeft,
  chunked,
  file,
  MULTIPART,
  multipart,
  part,
  scratchFolder,
  startPost,
} from '../../core/exchange/support.js';
import { eventually, serve } from '../../support/serve.js';

const digest = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');
const table = routes().post('/', [RequestPart('file', [DiskFile])], (files) =>
  files.map(({ path }) => digest(readFileSync(path))),
);

async function start(properties = {}) {
  const folder = scratchFolder();
  const served = await serve({ controllers: [table], properties: { 'multipart.folder': folder, ...properties } });
  const open = () => startPost(served.port, '/', { 'content-type': MULTIPART, 'transfer-encoding': 'chunked' });
  const stored = () =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .map((name) => statSync(join(folder, name)))
      .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
  return { ...served, folder, open, stored };
}

/** As `chunked`, without the chunk that ends the body. */
const unfinished = (pieces: Uint8Array[]) => chunked(pieces).subarray(0, -5);

describe('files that take many writes', () => {
  it('are exact, one after another and in requests side by side', async () => {
    const { request, folder } = await start();
    const upload = async () => {
      const contents = [1_500_000, 10, 262_144, 0, 700_001, 90_000].map((size) => randomBytes(size));
      const parts = contents.flatMap((content) => [file('a', content), part('name="note"', 'between')]);
      assert.deepEqual((await request('POST /', multipart(...parts))).json, contents.map(digest));
    };
    await Promise.all([upload(), upload(), upload()]);
    await assertNothingLeft(folder);
  });

  it('are exact wherever their chunks end, in any mixture of bytes that delimiters are made of', async () => {
    const { open } = await start();
    const mixture = () =>
      Array.from(
        randomBytes(300),
        (byte) => ['\r', '\n', '\r\n--', '\r\n--X.', '\x01', '\x02', 'a', 'b'][byte % 8],
      ).join('');
    const contents = Array.from({ length: 40 }, () => Buffer.from(mixture()));
    const { body } = multipart(...contents.map((content) => file('a', content)));
    const pieces: Uint8Array[] = [];
    for (let at = 0, size = 1; at < body.length; at += size, size = (size % 37) + 1)
      pieces.push(body.subarray(at, at + size));
    const { socket, received } = await open();
    socket.write(chunked(pieces));
    await eventually(() => assert.deepEqual(JSON.parse(received().split('\r\n\r\n')[1]!), contents.map(digest)));
  });

  for (const [pieces, size, least] of [
    [40, 50_000, 1_700_000],
    [5000, 1, 3900],
  ] as const) {
    it(`reach the disk while the client is still sending, in pieces of ${size} bytes`, async () => {
      const { open, stored } = await start();
      const { socket } = await open();
      socket.write(unfinished([file('a', 'x'), ...Array.from({ length: pieces }, () => Buffer.alloc(size, 'x'))]));
      await eventually(() => assert.ok(stored() > least, `${stored()} bytes are on disk`));
    });
  }

  for (const [setting, value, next] of [
    ['multipart.fileLimit', 2, [Buffer.concat([file('b', 'x'), file('c', 'x')])]],
    ['body.limit', 100, [part('name="note"', 'x'), Buffer.alloc(200, 'x')]],
  ] as const) {
    it(`do not delay the refusal of a later part by ${setting}`, async () => {
      const { open, folder } = await start({ [setting]: value });
      const { socket, received } = await open();
      socket.write(unfinished([file('a', 'x'), Buffer.alloc(1000, 'x'), Buffer.from('\r\n'), ...next]));
      await eventually(() => assert.match(received(), new RegExp(`^HTTP/1.1 413[^]*${setting}`)));
      await assertNothingLeft(folder);
    });
  }
});
