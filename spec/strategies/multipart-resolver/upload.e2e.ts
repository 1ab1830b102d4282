import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { ROOT, run, withServer } from '../../support/process.js';
import { assertNothingLeft, file, MULTIPART, part, scratchFolder } from '../../core/exchange/support.js';

const MIB = 1024 * 1024;

async function withUploadServer(use: (url: string) => unknown) {
  const folder = scratchFolder();
  const command = [process.execPath, '--import', 'tsx/esm', 'spec/strategies/multipart-resolver/upload-server.ts'];
  await withServer(command, { cwd: ROOT, env: { UPLOADS: folder } }, async (port) => {
    await use(`http://127.0.0.1:${port}/`);
    await assertNothingLeft(folder);
  });
}

async function upload(url: string, mebibytes: number): Promise<any> {
  const block = randomBytes(MIB).fill('end', MIB - 3);
  function* body() {
    yield part('name="note"', 'large');
    yield file('large.bin', '').subarray(0, -2);
    for (let sent = 0; sent < mebibytes; sent++) yield block;
    yield '\r\n--XX--\r\n';
  }
  const outgoing = request(url, { method: 'POST', headers: { 'content-type': MULTIPART }, agent: false });
  const [[response]] = await Promise.all([once(outgoing, 'response'), pipeline(body(), outgoing)]);
  return json(response);
}

describe('an upload to a server process', function () {
  this.timeout(300_000);

  it('of 1 GiB grows it by less than 100 MiB', () =>
    withUploadServer(async (url) => {
      const before = await upload(url, 1);
      const { size, end, memory } = await upload(url, 1024);
      assert.deepEqual([size, end], [1024 * MIB, 'end']);
      const growth = (memory.peak - before.memory.now) / MIB;
      assert.ok(growth < 100, `The process grew by ${growth.toFixed()} MiB.`);
    }));

  it('works from curl, which waits for 100 Continue before a large body', () =>
    withUploadServer((url) => {
      const folder = scratchFolder();
      writeFileSync(join(folder, 'naïve.bin'), Buffer.concat([randomBytes(2 * MIB), Buffer.from('end')]));
      const printed = run(folder, 'curl', '-sS', '--noproxy', '*', '-F', 'file=@naïve.bin', '-F', 'note=née', url);
      const { name, size, end, note } = JSON.parse(printed);
      assert.deepEqual([name, size, end, note], ['naïve.bin', 2 * MIB + 3, 'end', 'née']);
    }));
});
