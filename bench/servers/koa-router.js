import Router from '@koa/router';
import Koa from 'koa';
import { koaBody } from 'koa-body';
import { findResource, findUser, hello, listen, placeOrder, resources } from './shared/app.js';
import { integer, valid } from './shared/koa-checks.js';
import { Order } from './shared/order.js';

const router = new Router();
router.get('/hello', (ctx) => {
  ctx.body = hello();
});
router.get('/users/:id', (ctx) => {
  ctx.body = findUser(integer(ctx, ctx.params.id), integer(ctx, ctx.query.limit));
});
router.post('/orders', koaBody(), (ctx) => {
  ctx.body = placeOrder(valid(ctx, Order, ctx.request.body));
});
for (const name of resources()) {
  router.get(`/${name}/:id`, (ctx) => {
    ctx.body = findResource(name, integer(ctx, ctx.params.id));
  });
}

listen(new Koa().use(router.routes()).use(router.allowedMethods()));
