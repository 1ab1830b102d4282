// Serves every case that a library can express, each at its index, and tells its parent the port.
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher, ModelAttribute, RequestBody, RequestParam, RequestPart, routes } from 'koa-webmvc';
import { cases } from './cases.js';
import { kits } from './kits.js';

// zod's compiler changes every schema in the process, so it is tried here, in one of the two servers for zod 4.
if (process.argv[2] === 'zod/mini') await import('zod/compile');
const kit = await kits[process.argv[2]!]!();
const finish = (definition: unknown) => kit['finish']?.(definition) ?? definition;
const ok = () => 'ok';

const table = routes();
for (const [index, [schema, , , needs]] of Object.values(cases).entries()) {
  if (!needs || kit[needs]) table.post(`/${index}`, [RequestBody(finish(schema(kit)))], ok);
}
const wide = kit['object'](Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`f${index}`, kit['string']])));
const form = finish(kit['object']({ row: kit['array'](wide) }));
table
  .post('/body', [RequestBody(form)], ok)
  .post('/form', [ModelAttribute('form', form)], ok)
  .post('/part', [RequestPart('data', form)], ok)
  .post('/parameter', [RequestParam('data', finish(kit['parsed'](form)))], ok);

const app = new Koa();
app.silent = true;
app.use(await dispatcher({ controllers: [table], plugins: ['koa-webmvc/xml'] }));
const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
process.once('disconnect', () => process.exit());
