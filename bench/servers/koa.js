import Koa from 'koa';
import { findUser, hello, listen, placeOrder } from './shared/app.js';
import { integer, valid } from './shared/koa-checks.js';
import { Order } from './shared/order.js';

const BODY_LIMIT = 1024 * 1024;

function readJson(req) {
  return new Promise((resolve, reject) => {
    const chunks = [];
    let size = 0;
    req.on('data', (chunk) => {
      size += chunk.length;
      if (size <= BODY_LIMIT) chunks.push(chunk);
      else reject(Object.assign(new Error('Body too large'), { status: 413, expose: true }));
    });
    req.on('error', reject);
    req.on('end', () => {
      try {
        resolve(JSON.parse(Buffer.concat(chunks).toString()));
      } catch (error) {
        reject(Object.assign(error, { status: 400, expose: true }));
      }
    });
  });
}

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
