// What every server has in common: its handlers' answers, its size and the way it reports its port.
import './steady.js';

export const hello = () => ({ message: 'Hello, World!' });

export const findUser = (id, limit) => ({ id, name: `User ${id}`, limit });

export const placeOrder = (order) => ({
  customer: order.customer.name,
  items: order.items.length,
  total: order.items.reduce((sum, item) => sum + item.quantity * item.cents, 0),
});

export const findResource = (resource, id) => ({ resource, id });

/** Names for the `GET /{name}/{id}` routes that bring a server with `own` routes up to $ROUTES. */
export const resources = (own = 3) =>
  Array.from({ length: Math.max(0, Number(process.env.ROUTES ?? 0) - own) }, (_, index) => `resource${index}`);

export const HOST = '127.0.0.1';

/** Tells the harness that the server is listening. */
export const announce = (server) => process.stdout.write(`listening ${server.address().port}\n`);

export function listen(app) {
  const server = app.listen(0, HOST, () => announce(server));
}
