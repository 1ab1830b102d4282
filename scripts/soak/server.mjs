// The application under soak. It reports its heap, descriptors and unfinished requests when its parent asks.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import Koa from 'koa';
import {
  Arg,
  DeferredResult,
  dispatcher,
  DiskFile,
  Int,
  ModelAttribute,
  PathVariable,
  RequestBody,
  RequestParam,
  RequestPart,
  routes,
  SseEmitter,
} from 'koa-webmvc';
import { z } from 'zod';

const [uploads] = process.argv.slice(2);
const Item = z.object({ name: z.string(), count: z.int(), tags: z.array(z.string()).default([]) });
const errors = [];
let unfinished = 0;

async function* endless() {
  for (;;) yield 'x'.repeat(16_384);
}

const table = routes()
  .get('/items/{id}', [PathVariable('id', Int), RequestParam('q', [String], { default: [] })], (id, q) => ({ id, q }))
  .post('/items', [RequestBody(Item)], (item) => item)
  .post('/form', [ModelAttribute('item', Item)], (item) => item)
  .post('/upload', [RequestPart('file', File)], (file) => ({ size: file.size }))
  .get('/locale', [Arg(Intl.Locale)], (locale) => locale.toString())
  .get('/file', () => DiskFile.open(new URL(import.meta.url)))
  .get('/endless', endless)
  .get('/slow', [Arg(AbortSignal)], (signal) => sleep(60_000, 'late', { signal }))
  .get('/deferred', () => new DeferredResult())
  .get('/events', () => {
    const emitter = new SseEmitter();
    void emitter.send({ data: 'hello' });
    return emitter;
  });

const app = new Koa();
// Koa itself reports a connection that breaks outside any middleware. What counts is an error that would be a 5xx.
app.on('error', (error) => /^(?:ECONNRESET|EPIPE|HPE_)/.test(error.code) || errors.push(error.stack));
app.use(
  await dispatcher({
    controllers: [table],
    plugins: ['koa-webmvc/xml'],
    cors: { '/items/**': { originPatterns: ['https://*.example'] } },
    interceptors: [{ preHandle: () => ++unfinished > 0, afterCompletion: () => unfinished-- }],
    properties: { 'multipart.folder': uploads, 'body.limit': '32kb' },
  }),
);

const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
process.on('message', () => {
  globalThis.gc();
  process.send({
    heap: process.memoryUsage().heapUsed,
    descriptors: readdirSync('/dev/fd').length,
    timers: process.getActiveResourcesInfo().filter((resource) => resource === 'Timeout').length,
    uploads: readdirSync(uploads).length,
    unfinished,
    errors: errors.splice(0, 3),
  });
});
