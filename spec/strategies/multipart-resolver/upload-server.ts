// The server that upload.e2e.ts sends large files to. It reports its own memory, so it is a process of its own.
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher, RequestParam, RequestPart, routes } from 'koa-webmvc';

const uploads = routes().post('/', [RequestPart('file'), RequestParam('note')], async (file, note) => ({
  name: file.name,
  size: file.size,
  end: await file.slice(-3).text(),
  note,
  memory: { now: process.memoryUsage.rss(), peak: process.resourceUsage().maxRSS * 1024 },
}));

const properties = { 'multipart.limit': '2gb', 'multipart.folder': '${UPLOADS}' };
const app = new Koa().use(await dispatcher({ controllers: [uploads], properties }));
const server = app.listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));
