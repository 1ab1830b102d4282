import assert from 'node:assert/strict';
import { openAsBlob } from 'node:fs';
import { mkdtemp, rm, truncate, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse as parseDisposition } from 'content-disposition-2';
import { DiskFile, ResponseEntity } from 'koa-webmvc';
import { assertProblem } from '../../support/serve.js';
import { answerOf, serving } from '../return-value-handler/answers.js';

/** Longer than the slices in which a Blob is read, and different at every offset that a spec compares. */
const CONTENT = Buffer.from(Array.from({ length: 100_000 }, (_, index) => index).join());

describe('files and Blobs', () => {
  let folder: string;
  let path: string;
  before(async () => {
    folder = await mkdtemp(join(tmpdir(), 'results-'));
    await writeFile((path = join(folder, 'numbers.csv')), CONTENT);
  });
  after(() => rm(folder, { recursive: true }));

  const kinds: Record<string, () => Blob | Promise<Blob>> = {
    'a Blob': () => new Blob([CONTENT]),
    'a Blob from fs.openAsBlob': () => openAsBlob(path),
    'a DiskFile': () => DiskFile.open(path),
  };
  for (const [kind, open] of Object.entries(kinds)) {
    it(`sends ${kind} whole, in part, and for HEAD`, async () => {
      const { ask } = await serving(open);
      assert.equal(Buffer.compare((await ask()).bytes, CONTENT), 0);
      const part = await ask({ range: 'bytes=10-400000' });
      assert.deepEqual([part.status, part.headers['content-range']], [206, `bytes 10-400000/${CONTENT.length}`]);
      assert.equal(Buffer.compare(part.bytes, CONTENT.subarray(10, 400_001)), 0);
      const { status, headers } = await ask({ range: 'bytes=0-1' }, 'HEAD /');
      assert.deepEqual(
        [status, headers['content-length'], headers['accept-ranges']],
        [200, `${CONTENT.length}`, 'bytes'],
      );
    });
  }

  it('reads the forms of Range', async () => {
    const { ask } = await serving(() => new Blob(['0123456789']));
    const expected = {
      'bytes=7-': '789',
      'bytes=-2': '89',
      'bytes=-500': '0123456789',
      'Bytes = 8-99': '89',
      'bytes=3-4, 1-2, 50-': '1234',
      'bytes=0-0,5-5': undefined,
      'bytes=4-2': undefined,
      'lines=1-2': undefined,
    };
    for (const [range, part] of Object.entries(expected)) {
      const { status, text } = await ask({ range });
      assert.deepEqual([status, text], part ? [206, part] : [200, '0123456789'], range);
    }
  });

  it('answers a range outside the file with a 416 that is no download', async () => {
    const answer = await answerOf(() => new File(['abc'], 'a.txt'), { range: 'bytes=3-' });
    assertProblem(answer, 416, 'RANGE_NOT_SATISFIABLE');
    assert.deepEqual(
      [answer.headers['content-range'], answer.headers['content-disposition']],
      ['bytes */3', undefined],
    );
  });

  it('ignores Range for another status or method', async () => {
    const range = { range: 'bytes=0-0' };
    assert.equal((await answerOf(() => ResponseEntity.notFound(new Blob(['abc'])), range)).text, 'abc');
    assert.equal((await answerOf(() => new Blob(['abc']), range, 'PUT /')).text, 'abc');
  });

  it('resumes a download only of the same version', async () => {
    const { ask } = await serving(() => DiskFile.open(path));
    const { etag = '', 'last-modified': modified = '' } = (await ask({}, 'HEAD /')).headers;
    const rows: [Record<string, string>, number][] = [
      [{ 'if-range': etag }, 206],
      [{ 'if-range': modified }, 206],
      [{ 'if-range': `W/${etag}` }, 200],
      [{ 'if-range': '"other"' }, 200],
      [{ 'if-range': new Date(0).toUTCString() }, 200],
      [{ 'if-match': etag }, 206],
      [{ 'if-match': '"other"' }, 412],
      [{ 'if-unmodified-since': new Date(0).toUTCString() }, 412],
      [{ 'if-none-match': etag }, 304],
    ];
    for (const [headers, status] of rows)
      assert.equal((await ask({ range: 'bytes=0-1', ...headers })).status, status, JSON.stringify(headers));
  });

  it('sends an empty Blob', async () => {
    const { status, headers } = await answerOf(() => new Blob([]));
    assert.deepEqual([status, headers['content-length']], [200, '0']);
  });

  it("uses the Blob's type, unless the handler names only others", async () => {
    const rows: [own: string, produces: string[], sent: string][] = [
      ['image/png', [], 'image/png'],
      ['', [], 'application/octet-stream'],
      ['image/png', ['image/jpeg', 'image/png'], 'image/png'],
      ['', ['image/jpeg'], 'image/jpeg'],
    ];
    for (const [type, produces, sent] of rows) {
      const { headers } = await (await serving(() => new Blob(['a'], { type }), {}, { path: '/', produces })).ask();
      assert.deepEqual([headers['content-type'], headers['x-content-type-options']], [sent, 'nosniff']);
    }
  });

  it('gives a File its download name, whatever that holds', async () => {
    const names = {
      'résumé 日本.pdf': 'résumé 日本.pdf',
      'a"; filename="b.exe': 'a"; filename="b.exe',
      '100%25.txt': '100%25.txt',
      'a\r\nX-Evil: 1\ud800': 'a__X-Evil: 1\ufffd',
      '../../etc\\passwd': 'passwd',
      '..': undefined,
    };
    for (const [name, received] of Object.entries(names)) {
      const header = (await answerOf(() => new File(['a'], name))).headers['content-disposition']!;
      const { type, parameters } = parseDisposition(header);
      assert.deepEqual([type, parameters['filename']], ['attachment', received], header);
      assert.match(header, /^[ -~]+$/);
    }
  });

  it('shows a file inline, or as the handler says', async () => {
    const inline = await answerOf(() => DiskFile.open(path, { inline: true, name: 'a.txt' }), {}, 'HEAD /');
    assert.match(inline.headers['content-disposition']!, /^inline; filename="?a\.txt"?$/);
    const headers = { 'Content-Disposition': 'inline' };
    const own = await answerOf(() => ResponseEntity.ok(new File(['a'], 'a.txt'), { headers }));
    assert.equal(own.headers['content-disposition'], 'inline');
  });

  it('cuts the connection if the file has shrunk since it was opened', async () => {
    const shrinking = join(folder, 'shrinking');
    await writeFile(shrinking, CONTENT);
    const { ask, errors } = await serving(async () => {
      const file = await DiskFile.open(shrinking);
      await truncate(shrinking, 10);
      return file;
    });
    await assert.rejects(ask());
    assert.equal(errors.length, 1);
  });
});
