// The server of process.e2e.ts. It sends its port to its parent, and closes when that disconnects.
import { createReadStream, openAsBlob, readdirSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { DeferredResult, DiskFile, dispatcher, ResponseBodyEmitter, routes, SseEmitter } from 'koa-webmvc';

const file = process.argv[2]!;
const CHUNK = 64 * 1024;

async function* gibibyte() {
  for (let sent = 0; sent < 2 ** 30; sent += CHUNK) yield Buffer.alloc(CHUNK, 'x');
}

function started(emitter: ResponseBodyEmitter<any>) {
  void emitter.send('hello');
  return emitter;
}

const table = routes()
  .get('/disk-file', () => DiskFile.open(file))
  .get('/open-as-blob', () => openAsBlob(file))
  .get('/node-stream', () => createReadStream(file))
  .get('/generator', gibibyte)
  .get('/events', () => started(new SseEmitter()))
  .get('/emitter', () => started(new ResponseBodyEmitter()))
  .get({ path: '/flood', produces: 'text/event-stream' }, gibibyte)
  .get('/deferred', () => new DeferredResult())
  .get('/usage', () => ({
    rss: process.memoryUsage.rss(),
    peak: process.resourceUsage().maxRSS * 1024,
    descriptors: readdirSync('/dev/fd').length,
  }));

const mvc = await dispatcher({ controllers: [table], properties: { 'async.timeout': '1h' } });
const app = new Koa().use(mvc);
app.on('error', (error) => {
  console.error(error);
  process.exitCode = 1;
});
const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
// Longer than any spec waits: only the dispatcher can end a connection in time.
server.keepAliveTimeout = 600_000;
process.once('disconnect', () => {
  server.close();
  void mvc.close();
});
