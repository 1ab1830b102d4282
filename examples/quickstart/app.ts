import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { dispatcher } from 'koa-webmvc';
import { Books } from './books.js';

const app = new Koa();

// Middleware before the dispatcher sees every response, and may change it.
app.use(async (ctx, next) => {
  const start = performance.now();
  await next();
  ctx.set('Server-Timing', `app;dur=${(performance.now() - start).toFixed(1)}`);
});

app.use(await dispatcher({ controllers: [Books] }));

// Middleware after it gets the requests that no controller maps.
app.use((ctx) => {
  if (ctx.path === '/') ctx.body = 'Try /books\n';
});

const server = app.listen(Number(process.env['PORT'] ?? 3000), () => {
  console.log(`Listening on http://localhost:${(server.address() as AddressInfo).port}`);
});
