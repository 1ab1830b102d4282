// Knows the application only through the types that were generated from its document.
import assert from 'node:assert/strict';
import createClient from 'openapi-fetch';
import type { components, paths } from './generated/api.js';

const client = createClient<paths>({ baseUrl: process.argv[2] });
const one = { path: { id: 1 } };

const category: components['schemas']['Category'] = { name: 'Tea', parent: { name: 'Drinks' } };
const added = await client.POST('/products', { body: { name: 'Sencha', category, tags: ['green', 'loose'] } });
assert.equal(added.response.status, 201);
assert.equal(added.data?.addedAt.slice(0, 4), '1970');
await client.POST('/products', { body: { name: 'Matcha', category, tags: ['green'] } });
await client.POST('/products', { body: { name: 'Peas', category: { name: 'Food' }, tags: ['green', 'loose'] } });

const shown = await client.GET('/products/{id}', { params: one });
assert.equal(shown.data?.category.parent?.name, 'Drinks');

const query = { tags: ['green', 'loose'], category: { name: 'Tea' } };
const found = await client.GET('/products', { params: { query } });
assert.deepEqual(
  found.data?.map(({ name }) => name),
  ['Sencha'],
);

const refused = await client.POST('/products', { body: { name: '', category, tags: [] } });
assert.equal(refused.error?.errors?.[0]?.field, 'name');

const photo = await client.POST('/products/{id}/photo', {
  params: { ...one, header: { 'X-Camera': 'pinhole' } },
  body: { photo: 'bytes', caption: 'leaves' },
  bodySerializer(body) {
    const form = new FormData();
    form.set('photo', new File([body.photo], 'a.png'));
    form.set('caption', body.caption);
    return form;
  },
});
assert.equal(photo.data?.summary, '1 5 leaves pinhole');

assert.equal((await client.DELETE('/products/{id}', { params: one })).response.status, 204);
assert.equal((await client.GET('/products/{id}', { params: one })).error?.status, 404);
console.log('done');

export async function mistakes() {
  // @ts-expect-error: the id is a number
  await client.GET('/products/{id}', { params: { path: { id: 'one' } } });
  // @ts-expect-error: a product needs a category
  await client.POST('/products', { body: { name: 'Sencha', tags: [] } });
  // @ts-expect-error: a product has no price
  return shown.data?.price;
}
