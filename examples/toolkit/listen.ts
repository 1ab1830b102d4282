import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { after } from 'node:test';
import Koa from 'koa';
import { dispatcher, type DispatcherOptions } from 'koa-webmvc';

/** Serves a dispatcher on loopback until the tests end, and gives its URL. */
export async function listen(options: DispatcherOptions): Promise<string> {
  const server = new Koa().use(await dispatcher(options)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
