import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { after, test } from 'node:test';
import Koa from 'koa';
import { dispatcher, ProblemDetail, routes } from 'koa-webmvc';
import { finalize, interval, of, throwError } from 'rxjs';
import { observables } from './rxjs.js';

const ticker = new EventTarget();
const table = routes()
  .get('/books', () => of({ id: 1 }, { id: 2 }))
  .get('/ticks', () => interval(5).pipe(finalize(() => ticker.dispatchEvent(new Event('unsubscribed')))))
  .get('/broken', () => throwError(() => new RangeError()))
  .exceptionHandler(RangeError, () => new ProblemDetail(409));

const mvc = await dispatcher({ controllers: [table], strategies: { ReturnValueHandler: [observables, '...'] } });
const server = new Koa().use(mvc).listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

after(async () => {
  await mvc.close();
  server.close().closeAllConnections();
});

void test('sends the values in the format that the client asks for', async () => {
  const read = async (accept: string) => (await fetch(`${url}/books`, { headers: { accept } })).text();
  assert.equal(await read('application/json'), '[{"id":1},{"id":2}]');
  assert.equal(await read('text/event-stream'), 'data: {"id":1}\n\ndata: {"id":2}\n\n');
});

void test('gives an early error to the exception handlers', async () => {
  assert.equal((await fetch(`${url}/broken`)).status, 409);
});

void test('unsubscribes when the client leaves', { timeout: 20_000 }, async () => {
  const unsubscribed = once(ticker, 'unsubscribed');
  const reader = (await fetch(`${url}/ticks`)).body!.getReader();
  assert.match(new TextDecoder().decode((await reader.read()).value), /^0\n/);
  await reader.cancel();
  await unsubscribed;
});
