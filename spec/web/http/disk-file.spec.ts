import assert from 'node:assert/strict';
import fs, { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { DiskFile, type DispatcherOptions, RequestPart, routes } from 'koa-webmvc';
import sinon from 'sinon';
import { serve } from '../../support/serve.js';
import { assertNothingLeft, file, multipart, openFilesIn, scratchFolder } from '../../core/exchange/support.js';

const upload = multipart(file('notes.txt', 'héllo world', 'Content-Type: text/plain'));

async function uploadTo(handler: (sent: DiskFile) => unknown, options: DispatcherOptions = {}) {
  const folder = scratchFolder();
  const table = routes().post('/', [RequestPart('file', DiskFile)], handler);
  const served = await serve({ controllers: [table], properties: { 'multipart.folder': folder }, ...options });
  const answer = await served.request('POST /', upload);
  await assertNothingLeft(folder);
  return { status: answer.status, text: answer.text, errors: served.errors };
}

async function assertReadable(sent: DiskFile) {
  assert.ok(sent instanceof File);
  assert.deepEqual([sent.name, sent.type, sent.size], ['notes.txt', 'text/plain', 12]);
  const form = new FormData();
  form.append('file', sent);
  const forwarded = await new Response(await new Response(form).blob()).text();
  assert.match(forwarded, /filename="notes.txt"[^]*héllo world/);
  for (const content of [
    await sent.text(),
    Buffer.from(await sent.arrayBuffer()).toString(),
    Buffer.from(await sent.bytes()).toString(),
    await text(sent.stream()),
    await text(sent.createReadStream()),
    await new Response(sent).text(),
  ]) {
    assert.equal(content, 'héllo world');
  }
  assert.equal(await sent.slice(-5).text(), 'world');
  assert.equal(await text(sent.createReadStream(3, 3)), '');
}

describe('an uploaded file', () => {
  it('is a standard File', async () => {
    const { errors } = await uploadTo(async (sent) => {
      await assertReadable(sent);
      assert.equal(await new Blob([sent, '!']).text(), 'héllo world!');
    });
    assert.deepEqual(errors, []);
  });

  it('can be moved into place without a copy, and still be read', async () => {
    const target = join(scratchFolder(), 'new', 'kept');
    const { errors } = await uploadTo(async (sent) => {
      const { ino } = statSync(sent.path);
      await sent.moveTo(pathToFileURL(target));
      assert.deepEqual([sent.path, statSync(target).ino], [target, ino]);
      await assertReadable(sent);
    });
    assert.deepEqual(errors, []);
    assert.equal(readFileSync(target, 'utf8'), 'héllo world');
  });

  it('can be returned, and is deleted once it has been sent', async () => {
    assert.equal((await uploadTo((sent) => sent)).text, 'héllo world');
  });

  it('is deleted when the handler throws, and not before afterCompletion', async () => {
    let path = '';
    let existed = false;
    const { status } = await uploadTo(
      (sent) => {
        path = sent.path;
        throw new Error('no');
      },
      { interceptors: [{ afterCompletion: () => void (existed = existsSync(path)) }] },
    );
    assert.deepEqual([status, existed], [500, true]);
  });

  it('is never written for an unmapped path, or a request that an interceptor refuses', async () => {
    // Any attempt to write would fail with a 500, since the folder is missing.
    const { request } = await serve({
      controllers: [routes().post('/{path:open|closed}', [RequestPart('file')], () => 'stored')],
      interceptors: [{ include: ['/closed'], preHandle: (ctx) => ctx.throw(403) }],
      properties: { 'multipart.folder': join(scratchFolder(), 'missing') },
    });
    const statuses: number[] = [];
    for (const path of ['/open', '/closed', '/unmapped']) statuses.push((await request(`POST ${path}`, upload)).status);
    assert.deepEqual(statuses, [500, 403, 404]);
  });
});

describe('a DiskFile', () => {
  let folder: string;
  beforeEach(() => writeFileSync(join((folder = scratchFolder()), 'a.csv'), 'a,b'));

  it('takes its name and type from its path, and is a 404 if that is no file', async () => {
    const { name, type } = await DiskFile.open(join(folder, 'a.csv'));
    assert.deepEqual([name, type], ['a.csv', 'text/csv; charset=utf-8']);
    for (const path of [folder, join(folder, 'b'), join(folder, 'a.csv', 'c')]) {
      await assert.rejects(DiskFile.open(path), { code: 'FILE_NOT_FOUND', status: 404 });
    }
  });

  it('holds no descriptor for a stream that nobody reads', async () => {
    const opened = await DiskFile.open(join(folder, 'a.csv'));
    opened.stream();
    await opened.text();
    assert.deepEqual(openFilesIn(folder), []);
  });

  it('is copied to another file system', async () => {
    const opened = await DiskFile.open(join(folder, 'a.csv'));
    const rename = sinon.stub(fs.promises, 'rename').rejects(Object.assign(new Error('link'), { code: 'EXDEV' }));
    syncBuiltinESMExports();
    try {
      await opened.moveTo(join(folder, 'b.csv'));
    } finally {
      rename.restore();
      syncBuiltinESMExports();
    }
    assert.deepEqual([readdirSync(folder), await opened.text()], [['b.csv'], 'a,b']);
  });

  it('stays where it is if it cannot be moved', async () => {
    const opened = await DiskFile.open(join(folder, 'a.csv'));
    mkdirSync(join(folder, 'taken'));
    await assert.rejects(opened.moveTo(join(folder, 'taken')));
    assert.equal(await opened.text(), 'a,b');
  });
});
