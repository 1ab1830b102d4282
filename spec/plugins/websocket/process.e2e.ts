import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { installedApp, scratchFolder, TSC } from '../../support/packed.js';
import { ROOT, run, startServer, withServer } from '../../support/process.js';
import { eventually, send } from '../../support/serve.js';
import { connect } from './support.js';

const MIB = 2 ** 20;

const [, SAMPLE] = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'docs/websocket.md'), 'utf8'))!;
const APP = `${SAMPLE}server.on('listening', () => console.log((server.address() as { port: number }).port));`;

const MEASURED = `
import { EventEmitter, on } from 'node:events';
import Koa from 'koa';
import { dispatcher, routes } from 'koa-webmvc';
import websocket, { acceptWebSockets, Socket } from 'koa-webmvc/websocket';

const bus = new EventEmitter().setMaxListeners(0);
let [running, errors, sockets] = [0, 0, []];
const counted = (messagesOf) => async function* (socket) {
  running++;
  sockets.push(new WeakRef(socket));
  try {
    yield* messagesOf(socket);
  } finally {
    running--;
  }
};
const handlers = {
  echo: (socket) => socket,
  feed: ({ signal }) => on(bus, 'news', { signal }),
  *endless() {
    for (;;) yield 'a'.repeat(1000);
  },
  async *deaf(socket) {
    await socket.closed;
  },
  async *hasty(socket) {
    for await (const _ of socket) void socket.send('a'.repeat(100));
  },
};
const table = routes().get('/state', () => {
  gc();
  sockets = sockets.filter((each) => each.deref());
  const { heapUsed, external } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;
  const connections = process.getActiveResourcesInfo().filter((name) => name === 'TCPSocketWrap').length;
  const listeners = [bus, server, app, process].flatMap((each) => each.eventNames().map((name) => each.listenerCount(name))).join();
  return { memory: heapUsed + external, left: { running, errors, timers, connections, listeners, sockets: sockets.length } };
});
for (const [name, handler] of Object.entries(handlers)) table.get('/' + name, [Socket(String)], counted(handler));
const app = new Koa().use(await dispatcher({ controllers: [table], plugins: [websocket] })).on('error', () => errors++);
const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
acceptWebSockets(server, app);
`;

describe('koa-webmvc/websocket as it is shipped', function () {
  this.timeout(300_000);
  before(() => run(ROOT, process.execPath, 'scripts/build.mjs'));

  const hearsEcho = async (port: number) => {
    const { ask } = await connect(`ws://127.0.0.1:${port}/rooms/a`);
    assert.deepEqual(await ask({ text: 'hi' }), { room: 'a', text: 'hi' });
  };

  it("compiles the page's example without ws or its types, names ws at start-up, and runs on the oldest ws", async () => {
    const folder = installedApp(['zod'], { 'app.ts': APP });
    run(folder, process.execPath, TSC, '--strict', '--module', 'nodenext', '--types', 'node', 'app.ts');
    assert.throws(() => run(folder, process.execPath, 'app.js'), /StartupError.*Run npm install ws/s);
    const { peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', `ws@${peerDependencies.ws.slice(1)}`);
    await withServer([process.execPath, 'app.js'], { cwd: folder }, hearsEcho);
  });

  it('has ws in a one-file bundle', async () => {
    const cwd = scratchFolder();
    await build({
      stdin: { contents: APP, loader: 'ts', resolveDir: ROOT },
      // Without the repository's paths, the package's name means dist/.
      tsconfigRaw: {},
      bundle: true,
      platform: 'node',
      format: 'esm',
      banner: { js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);" },
      outfile: join(cwd, 'app.mjs'),
      logLevel: 'error',
    });
    await withServer([process.execPath, 'app.mjs'], { cwd }, hearsEcho);
  });

  describe('in a process of its own', () => {
    let server: Awaited<ReturnType<typeof startServer>>;
    const open = (name: string) => connect(`ws://127.0.0.1:${server.port}/${name}`);
    const state = async () => (await send(server.port, '/state')).json;
    beforeEach(async () => {
      const command = [process.execPath, '--expose-gc', '--input-type=module', '--eval', MEASURED];
      server = await startServer(command, { cwd: ROOT });
    });
    afterEach(() => server.stop());

    it('keeps nothing of 2,000 sockets that open and drop', async () => {
      const before = await state();
      for (let round = 0; round < 20; round++) {
        const names = Array.from({ length: 100 }, (_, index) =>
          index === 0 ? 'endless' : ['echo', 'feed', 'deaf'][index % 3]!,
        );
        const clients = await Promise.all(names.map(open));
        if (round === 0) assert.equal((await state()).left.running, 100);
        for (const [index, { ws }] of clients.entries()) {
          ws.send('hello');
          if (index % 4 === 1) ws.close();
          else ws.terminate();
        }
      }
      await eventually(async () => assert.deepEqual((await state()).left, before.left));
      assert.ok((await state()).memory - before.memory < 5 * MIB);
    });

    for (const [name, size] of [
      ['endless', 0],
      ['echo', 0],
      ['echo', 500_000],
      ['deaf', 0],
      ['deaf', 500_000],
      ['hasty', 0],
    ] as const) {
      it(`holds little for a client that never reads, and floods /${name} with messages of ${size} bytes`, async () => {
        const before = await state();
        const { ws } = await open(name);
        ws.pause();
        const message = 'a'.repeat(size);
        let most = 0;
        for (let turn = 0; turn < 40; turn++) {
          for (let count = 0; count < (size ? 10 : 20_000) && ws.bufferedAmount < (size ? 20 * MIB : MIB); count++)
            ws.send(message);
          await sleep(20);
          if (turn % 4 === 3) most = Math.max(most, (await state()).memory - before.memory);
        }
        assert.ok(most < (name === 'hasty' ? 20 : 8) * MIB, `${most} bytes`);
      });
    }
  });
});
