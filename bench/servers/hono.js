import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { announce, findResource, findUser, hello, HOST, placeOrder, resources } from './shared/app.js';
import { Order } from './shared/order.js';

function integer(text) {
  if (!/^-?\d+$/.test(text)) throw new HTTPException(400, { message: 'Expected an integer' });
  return Number(text);
}

const app = new Hono();
app.get('/hello', (c) => c.json(hello()));
app.get('/users/:id', (c) => c.json(findUser(integer(c.req.param('id')), integer(c.req.query('limit')))));
app.post('/orders', async (c) => {
  const { data, error } = Order.safeParse(await c.req.json().catch(() => undefined));
  return error ? c.text(error.message, 400) : c.json(placeOrder(data));
});
for (const name of resources()) app.get(`/${name}/:id`, (c) => c.json(findResource(name, integer(c.req.param('id')))));

const server = serve({ fetch: app.fetch, port: 0, hostname: HOST }, () => announce(server));
