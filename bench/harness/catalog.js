// The servers and the loads, under the names that the flags use.

export const OURS = 'koa-webmvc';

export const SERVERS = {
  [OURS]: { label: 'koa-webmvc', args: ['servers/koa-webmvc.js'] },
  koa: { label: 'plain Koa', args: ['servers/koa.js'], routerless: true },
  // A second process of the same code, to show how large a difference chance makes.
  control: { label: 'plain Koa again', args: ['servers/koa.js'], routerless: true },
  'koa-router': { label: '@koa/router', args: ['servers/koa-router.js'] },
  'routing-controllers': { label: 'routing-controllers', args: ['dist/routing-controllers.js'], compiled: true },
  nest: { label: 'NestJS on Fastify', args: ['dist/nest.js'], compiled: true },
  fastify: { label: 'Fastify', args: ['servers/fastify.js'] },
  hono: { label: 'Hono on Node', args: ['servers/hono.js'] },
};

/** About 1 kB as JSON. */
export const ORDER = {
  customer: { id: 42, name: 'Ada Lovelace', email: 'ada@example.com' },
  address: { street: '12 St James Square', city: 'London', postcode: 'SW1Y 4JH', country: 'GB' },
  items: Array.from({ length: 9 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    title: `Brass gear wheel, size ${index}`,
    quantity: index + 1,
    cents: 1250,
  })),
  gift: false,
  note: 'Please ring twice, and leave the parcel with the porter if nobody answers the door.',
};

const GET = { method: 'GET', path: '/users/42?limit=10' };

export const LOADS = {
  hello: { label: 'JSON hello', method: 'GET', path: '/hello' },
  get: { label: 'GET with parameters', ...GET },
  post: { label: '1 kB POST', method: 'POST', path: '/orders', body: JSON.stringify(ORDER) },
  routes: { label: 'GET among 1,000 routes', ...GET, routes: 1000 },
};

/** The loads that make up the geometric mean. */
export const BASIC_LOADS = ['hello', 'get', 'post'];

export const headersOf = ({ body, type = 'application/json', headers }) => ({
  Accept: '*/*',
  ...headers,
  ...(body && { 'Content-Type': type }),
});
