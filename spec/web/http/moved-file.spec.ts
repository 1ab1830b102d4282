import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DiskFile, RequestPart, routes } from 'koa-webmvc';
import { assertNothingLeft, file, multipart, scratchFolder } from '../../core/exchange/support.js';
import { serve } from '../../support/serve.js';

async function assertCopiesWork(moved: DiskFile) {
  const form = new FormData();
  form.append('file', moved, 'other.txt');
  assert.match(await new Response(form).text(), /filename="other.txt"\r\nContent-Type: text\/csv[^]*a,b/);
  assert.deepEqual([await new Blob([moved, '!']).text(), moved.name, moved.size], ['a,b!', 'a.csv', 3]);
}

describe('a DiskFile that was moved', () => {
  it('can be put in a FormData under another name, or in a Blob', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'a.csv'), 'a,b');
    const opened = await DiskFile.open(join(folder, 'a.csv'));
    await opened.moveTo(join(folder, 'b'));
    await assertCopiesWork(opened);
  });

  it('can be, too, after the request that brought it', async () => {
    const [uploads, kept] = [scratchFolder(), scratchFolder()];
    let moved!: DiskFile;
    const table = routes().post('/', [RequestPart('file', DiskFile)], (sent) => (moved = sent).moveTo(join(kept, 'b')));
    const { request } = await serve({ controllers: [table], properties: { 'multipart.folder': uploads } });
    await request('POST /', multipart(file('a.csv', 'a,b', 'Content-Type: text/csv')));
    await assertNothingLeft(uploads);
    await assertCopiesWork(moved);
  });
});
