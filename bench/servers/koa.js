import Koa from 'koa';
import { findUser, hello, listen, placeOrder } from './shared/app.js';
import { integer, valid } from './shared/koa-checks.js';
import { Order } from './shared/order.js';
import { readJson } from './shared/read-json.js';

const app = new Koa();
app.use(async (ctx) => {
  const { method, path } = ctx;
  if (method === 'GET' && path === '/hello') {
    ctx.body = hello();
  } else if (method === 'GET' && path.startsWith('/users/')) {
    ctx.body = findUser(integer(ctx, path.slice('/users/'.length)), integer(ctx, ctx.query.limit));
  } else if (method === 'POST' && path === '/orders') {
    ctx.body = placeOrder(valid(ctx, Order, await readJson(ctx.req)));
  }
});
listen(app);
