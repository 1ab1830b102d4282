// The server that streamed-upload.e2e.ts sends large bodies to. It reports its own memory, so it is a process of its own.
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Koa from 'koa';
import { BodyLimit, dispatcher, RequestBody, RequestPart, RequestParts, routes } from 'koa-webmvc';

/** Reads more slowly than the client sends. */
async function consume(stream: ReadableStream<Uint8Array>) {
  const hash = createHash('sha256');
  let chunks = 0;
  for await (const chunk of stream) {
    hash.update(chunk);
    if (++chunks % 16 === 0) await sleep(chunks === 16 ? 1000 : 2);
  }
  const memory = { now: process.memoryUsage.rss(), peak: process.resourceUsage().maxRSS * 1024 };
  return { hash: hash.digest('hex'), files: readdirSync(process.env['UPLOADS']!), memory };
}

const uploads = routes()
  .with(BodyLimit('2gb'))
  .post('/stream', [RequestBody(ReadableStream)], consume)
  .post('/parts', [RequestParts()], async (parts) => {
    let outcome: unknown;
    for await (const { filename, stream } of parts) if (filename) outcome = await consume(stream);
    return outcome;
  })
  .post('/file', [RequestPart('file')], () => 'stored')
  .get('/held', async () => {
    for (let round = 0; round < 3; round++) await sleep(50, globalThis.gc!());
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  });

const app = new Koa().use(
  await dispatcher({ controllers: [uploads], properties: { 'multipart.folder': '${UPLOADS}' } }),
);
const server = app.listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));
