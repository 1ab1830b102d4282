import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Context } from 'koa';
import { RequestBody, RequestPart, routes } from 'koa-webmvc';
import sinon from 'sinon';
import { assertProblem, eventually, serve } from '../../support/serve.js';
import { assertNothingLeft, file, MULTIPART, multipart, overHttp2, scratchFolder, startPost } from './support.js';

const BEGINNINGS = {
  'a body': ['/bytes', {}, Buffer.from('some')],
  'a gzip body': ['/bytes', { 'content-encoding': 'gzip' }, gzipSync(randomBytes(9000)).subarray(0, 5000)],
  'an upload': ['/file', { 'content-type': MULTIPART }, file('a', randomBytes(5000))],
} as const;

const timers = () => process.getActiveResourcesInfo().filter((resource) => resource === 'Timeout').length;

/** A server that records what becomes of its one request. With `late`, reading begins only after the client has left. */
async function start({ late = false, subfolder = '' } = {}) {
  const folder = scratchFolder();
  const seen = { ctx: undefined as Context | undefined, handled: false, settled: false, completions: [] as unknown[] };
  const handle = () => void (seen.handled = true);
  const table = routes()
    .post('/bytes', [RequestBody(Uint8Array)], handle)
    .post('/file', [RequestPart('file')], handle);
  const interceptor = {
    async preHandle(ctx: Context) {
      seen.ctx = ctx;
      if (late) await once(ctx.res, 'close');
      return true;
    },
    afterCompletion: (_ctx: Context, _handler: unknown, error: any) => void seen.completions.push(error?.code),
  };
  const served = await serve(
    { controllers: [table], interceptors: [interceptor], properties: { 'multipart.folder': join(folder, subfolder) } },
    (app, mvc) => app.use((ctx, next) => mvc(ctx, next).finally(() => (seen.settled = true))),
  );
  const timersBefore = timers();
  return {
    ...served,
    folder,
    seen,
    underWay: (path: string) =>
      eventually(() => {
        assert.ok(late ? seen.ctx : seen.ctx?.req.readableDidRead, 'not under way');
        if (!late && path === '/file') assert.equal(readdirSync(folder, { recursive: true }).length, 2);
      }),
    async assertAbandoned() {
      await eventually(() => assert.equal(seen.settled, true));
      assert.deepEqual([seen.handled, seen.completions], [false, ['REQUEST_ABORTED']]);
      assert.deepEqual(served.errors, []);
      await assertNothingLeft(folder);
      assert.ok(timers() <= timersBefore, 'a timer is left');
    },
  };
}

describe('a request settles quietly and leaves nothing', () => {
  for (const [kind, [path, headers, beginning]] of Object.entries(BEGINNINGS)) {
    for (const late of [false, true]) {
      const when = `${late ? 'before the read of' : 'in the middle of'} ${kind}`;

      for (const [how, leave] of Object.entries<(socket: Socket) => unknown>({
        'stops short': (socket) => socket.end(),
        'resets the connection': (socket) => socket.resetAndDestroy(),
      })) {
        it(`when the client ${how} ${when}`, async () => {
          const server = await start({ late });
          const { socket } = await startPost(server.port, path, { 'content-length': 100_000, ...headers });
          socket.write(beginning);
          await server.underWay(path);
          leave(socket);
          await server.assertAbandoned();
        });
      }

      it(`when an HTTP/2 client leaves ${when}`, async () => {
        const server = await start({ late });
        const session = await overHttp2(server.app);
        session
          .request({ ':method': 'POST', ':path': path, ...headers })
          .on('error', () => {})
          .write(beginning);
        await server.underWay(path);
        session.destroy();
        await server.assertAbandoned();
      });
    }

    it(`when an HTTP/2 client cancels the stream of ${kind}`, async () => {
      const server = await start();
      const stream = (await overHttp2(server.app)).request({ ':method': 'POST', ':path': path, ...headers });
      stream.on('error', () => {}).write(beginning);
      await server.underWay(path);
      stream.destroy(new Error('cancelled'));
      await server.assertAbandoned();
    });
  }

  it('when the chunks of a body are malformed', async () => {
    const server = await start();
    const { socket } = await startPost(server.port, '/bytes', { 'transfer-encoding': 'chunked' });
    socket.write('1\r\na\r\n');
    await server.underWay('/bytes');
    socket.write('not a size\r\n');
    await server.assertAbandoned();
  });
});

describe('an upload that cannot be stored', () => {
  const upload = multipart(file('a', randomBytes(200_000)));

  it('is a 500 if the folder is missing, and only the log has the path', async () => {
    const { request, errors, seen, folder } = await start({ subfolder: 'missing' });
    assert.equal(assertProblem(await request('POST /file', upload), 500, 'UPLOAD_FAILED').detail, undefined);
    assert.match(errors[0].message, /missing \(multipart\.folder\)/);
    assert.deepEqual([seen.handled, seen.completions.length, errors.length], [false, 1, 1]);
    await assertNothingLeft(folder);
  });

  it('is a 507 if the disk is full', async () => {
    const { request, errors, seen, folder } = await start();
    const handle = await open(new URL(import.meta.url));
    await handle.close();
    const write = sinon.stub(Object.getPrototypeOf(handle), 'writeFile').callThrough();
    write.onSecondCall().rejects(Object.assign(new Error('no space left on device'), { code: 'ENOSPC' }));
    try {
      assertProblem(await request('POST /file', upload), 507, 'UPLOAD_FAILED');
    } finally {
      write.restore();
    }
    assert.deepEqual([seen.handled, seen.completions.length, errors.length], [false, 1, 1]);
    await assertNothingLeft(folder);
  });
});
