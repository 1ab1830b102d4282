import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, truncate, writeFile } from 'node:fs/promises';
import { Agent, get, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { eventually, send } from '../../../support/serve.js';

const MIB = 2 ** 20;
const GIB = 2 ** 30;
const DOWNLOADS = ['/disk-file', '/open-as-blob', '/node-stream', '/generator'];

describe('a server process that streams', function () {
  this.timeout(180_000);
  let folder: string;
  let child: ChildProcess;
  let port: number;

  before(async () => {
    folder = await mkdtemp(join(tmpdir(), 'download-'));
    await writeFile(join(folder, 'large'), '');
    await truncate(join(folder, 'large'), GIB);
  });
  after(() => rm(folder, { recursive: true }));
  beforeEach(async () => {
    const server = new URL('download-server.ts', import.meta.url);
    child = fork(server, [join(folder, 'large')], { execArgv: ['--import', 'tsx/esm'] });
    [port] = await once(child, 'message');
  });
  afterEach(() => void child.kill());

  const usage = async () => (await send(port, '/usage')).json;

  async function open(path: string): Promise<IncomingMessage> {
    const [response] = await once(
      get({ host: '127.0.0.1', port, path, agent: new Agent({ keepAlive: true }) }),
      'response',
    );
    return response.on('error', () => {});
  }

  for (const path of DOWNLOADS) {
    for (const reader of ['fast', 'slow']) {
      it(`grows by less than 100 MiB while a ${reader} client downloads 1 GiB from ${path}`, async () => {
        const before = await usage();
        let [received, nextPause] = [0, 0];
        for await (const chunk of await open(path)) {
          received += chunk.length;
          if (reader === 'fast' || received < nextPause) continue;
          // Long enough for a server without back-pressure to read hundreds of mebibytes ahead.
          await pause(1000);
          nextPause += GIB / 3;
        }
        const growth = Math.round(((await usage()).peak - before.rss) / MIB);
        console.log(`    ${path}, ${reader} client: +${growth} MiB`);
        assert.equal(received, GIB);
        assert.ok(growth < 100, `it grew by ${growth} MiB`);
      });
    }
  }

  it('keeps no descriptor of downloads that were abandoned or never sent', async () => {
    const { descriptors } = await usage();
    for (const path of DOWNLOADS) {
      for (let round = 0; round < 20; round++) {
        (await open(path)).destroy();
        await send(port, `HEAD ${path}`);
      }
    }
    await eventually(async () => assert.equal((await usage()).descriptors, descriptors));
  });

  it('exits after close(), though event streams were open and one client reads nothing', async () => {
    const abandoned = get({ host: '127.0.0.1', port, path: '/deferred' }).on('error', () => {});
    const [events, emitter, stalled] = await Promise.all([open('/events'), open('/emitter'), open('/flood')]);
    abandoned.destroy();
    const exit = once(child, 'exit');
    child.disconnect();
    assert.deepEqual([String(await events.toArray()), String(await emitter.toArray())], ['data: hello\n\n', 'hello']);
    assert.deepEqual(await exit, [0, null]);
    stalled.destroy();
  });
});
