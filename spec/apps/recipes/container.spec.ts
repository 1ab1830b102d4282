import assert from 'node:assert/strict';
import { eventually } from '../../support/serve.js';
import { serveRecipe } from './page.js';

describe('the recipe for a container', () => {
  const { request, exported } = serveRecipe('container');

  it('gives each request its own service and disposes of it, and shares the singleton', async () => {
    exported().app.proxy = true;
    const clients = ['192.0.2.1', '192.0.2.2'];
    const answers = await Promise.all(
      clients.map((ip) => request('POST /orders', { headers: { 'x-forwarded-for': ip } })),
    );
    for (const { json } of answers) assert.deepEqual(json, { placed: true });
    const expected = clients.map((ip) => `${ip}: placed an order`);
    await eventually(async () => assert.deepEqual((await request('/journal')).json.sort(), expected));
  });
});
