// The server of csv.test.ts. It reports its own memory, so it is a process of its own.
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher, RequestBody, RequestItems, routes } from 'koa-webmvc';
import * as v from 'valibot';
import { Csv } from './csv.js';

const Sale = v.object({ id: v.number(), cents: v.pipe(v.number(), v.minValue(1)), note: v.string() });

const sales = routes()
  .post('/few', [RequestBody([Sale])], (rows) => rows)
  .post('/many', [RequestItems(Sale)], async (rows) => {
    let cents = 0;
    for await (const row of rows) cents += row.cents;
    return { cents, peakMiB: process.resourceUsage().maxRSS / 1024 };
  });

const app = new Koa().use(await dispatcher({ controllers: [sales], strategies: { MessageConverter: ['...', Csv] } }));
const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
