import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher, Int, PathVariable, RequestPart, routes } from 'koa-webmvc';

const hello = routes('/hello')
  .get('/{id}', [PathVariable('id', Int)], (id) => ({ id: id satisfies number }))
  .post('/', [RequestPart('file', File)], (file) => file);

void dispatcher({ controllers: [hello], plugins: ['koa-webmvc/xml', 'koa-webmvc/openapi'] }).then((mvc) => {
  const server = new Koa().use(mvc).listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));
});
