import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { file, MULTIPART, multipart, part, scratchFolder, startPost } from '../../core/exchange/support.js';
import { ROOT, withServer } from '../../support/process.js';
import { eventually, send } from '../../support/serve.js';

const MIB = 1024 * 1024;

function withStreamServer(use: (port: number, folder: string) => Promise<void>) {
  const folder = scratchFolder();
  const script = 'spec/strategies/multipart-resolver/stream-server.ts';
  const command = [process.execPath, '--expose-gc', '--import', 'tsx/esm', script];
  return withServer(command, { cwd: ROOT, env: { UPLOADS: folder } }, (port) => use(port, folder));
}

async function upload(port: number, path: string, mebibytes: number): Promise<any> {
  const block = randomBytes(MIB);
  const hash = createHash('sha256');
  function* body() {
    if (path === '/parts') yield Buffer.concat([part('name=note', 'skipped'), file('large.bin', '').subarray(0, -2)]);
    for (let sent = 0; sent < mebibytes; sent++) {
      // No two blocks are equal, so that the hash also shows their order.
      const numbered = Buffer.concat([Buffer.from(String(sent)), block], MIB);
      hash.update(numbered);
      yield numbered;
    }
    if (path === '/parts') yield '\r\n--XX--\r\n';
  }
  const headers = { 'content-type': path === '/parts' ? MULTIPART : 'video/mp4' };
  const outgoing = request({ host: '127.0.0.1', port, path, method: 'POST', headers, agent: false });
  const [[response]] = await Promise.all([once(outgoing, 'response'), pipeline(body(), outgoing)]);
  return { ...((await json(response)) as object), expected: hash.digest('hex') };
}

describe('a server process', function () {
  this.timeout(300_000);

  for (const path of ['/stream', '/parts']) {
    it(`passes 1 GiB through ${path} to a slow consumer, with no file and under 100 MiB of growth`, () =>
      withStreamServer(async (port) => {
        const before = await upload(port, path, 1);
        const { hash, expected, files, memory } = await upload(port, path, 1024);
        assert.deepEqual([hash, files], [expected, []]);
        const growth = (memory.peak - before.memory.now) / MIB;
        assert.ok(growth < 100, `The process grew by ${growth.toFixed()} MiB.`);
      }));
  }

  it('holds under 128 KiB for an upload to disk that has paused', () =>
    withStreamServer(async (port, folder) => {
      const [count, size] = [40, 900_000];
      await send(port, 'POST /file', multipart(file('a', randomBytes(size))));
      const before = (await send(port, '/held')).json;
      for (let index = 0; index < count; index++) {
        const { socket } = await startPost(port, '/file', { 'content-type': MULTIPART, 'content-length': 2 * size });
        socket.write(file('a', randomBytes(size)));
      }
      await eventually(() => {
        const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
        assert.equal(names.filter((name) => statSync(join(folder, name)).size >= size).length, count);
      });
      const held = ((await send(port, '/held')).json - before) / count / 1024;
      assert.ok(held < 128, `Each holds ${held.toFixed()} KiB.`);
    }));
});
