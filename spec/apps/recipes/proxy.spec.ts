import assert from 'node:assert/strict';
import { blocksOf, serveRecipe } from './page.js';

const VARIABLES = { $remote_addr: '192.0.2.1', $scheme: 'https', $host: 'shop.example', $server_port: '8443' };

/** What the page's nginx configuration adds to a request for https://shop.example:8443/shop/. */
const headers = Object.fromEntries(
  [...blocksOf('proxy', 'nginx')[0]!.matchAll(/proxy_set_header (\S+) (\S+);/g)].map(([, name, value]) => [
    name,
    VARIABLES[value!] ?? value,
  ]),
);

describe('the recipe for a proxy', () => {
  const { request } = serveRecipe('proxy');

  it('links and redirects to where the client is', async () => {
    assert.equal(
      (await request('POST /orders', { headers })).headers.location,
      'https://shop.example:8443/shop/orders/7',
    );
    assert.equal((await request('/', { headers })).headers.location, '/shop/orders');
  });

  it('ignores a header that the proxy does not replace', async () => {
    const answer = await request('POST /orders', { headers: { ...headers, forwarded: 'host=other.example' } });
    assert.equal(answer.headers.location, 'https://shop.example:8443/shop/orders/7');
  });
});
