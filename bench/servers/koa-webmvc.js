import Koa from 'koa';
import { dispatcher, Int, PathVariable, RequestBody, RequestParam, routes } from 'koa-webmvc';
import { findResource, findUser, hello, listen, placeOrder, resources } from './shared/app.js';
import { Order } from './shared/order.js';

let table = routes()
  .get('/hello', () => hello())
  .get('/users/{id}', [PathVariable('id', Int), RequestParam('limit', Int)], (id, limit) => findUser(id, limit))
  .post('/orders', [RequestBody(Order)], (order) => placeOrder(order));
for (const name of resources()) {
  table = table.get(`/${name}/{id}`, [PathVariable('id', Int)], (id) => findResource(name, id));
}

const app = new Koa();
app.use(await dispatcher({ controllers: [table] }));
listen(app);
