// Serves schemas that wait, so that the faults of many requests are held together, and tells its parent the port.
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Koa from 'koa';
import { dispatcher, RequestBody, routes } from 'koa-webmvc';
import { kits } from './kits.js';

const k = await kits[process.argv[2]!]!();
const slow = k.awaited(k.string, () => sleep(2000, true));
const row = (fields: number) =>
  k.object(Object.fromEntries(Array.from({ length: fields }, (_, index) => [`f${index}`, k.string])));
const order = (fields: number) => k.asyncObject({ user: slow, rows: k.array(row(fields)) });
const ok = () => 'ok';

const table = routes()
  .post('/narrow', [RequestBody(order(1))], ok)
  .post('/rows', [RequestBody(order(8))], ok)
  .post('/wide', [RequestBody(order(200))], ok)
  .post('/list', [RequestBody([order(8)])], ok)
  .post('/items', [RequestBody(k.asyncArray(k.awaited(k.positive, () => sleep(50, false))))], ok);

const app = new Koa();
app.use(await dispatcher({ controllers: [table] }));
const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
process.once('disconnect', () => process.exit());
