import assert from 'node:assert/strict';
import { client } from 'koa-webmvc/client';
import { mockMvc } from 'koa-webmvc/testing';
import { eventually } from '../support/serve.js';
import { gallery } from './fixtures/gallery.js';

describe("The client with mockMvc's fetch", () => {
  it('lists, uploads, downloads and hears events without a port', async () => {
    const { mvc, listeners } = await gallery();
    const api = client<any>('', mockMvc(mvc));
    assert.equal((await api.get!('/photos', { query: { tags: ['sea, calm'] } })).data[0].name, 'bay.png');

    const feed = await api.get!('/feed');
    await api.post!('/photos', { form: { file: new File(['x'], 'é.csv', { type: 'text/csv' }), about: { tags: [] } } });
    for await (const { data } of feed.data) {
      const { data: file } = await api.get!('/photos/{name}', { path: { name: data.name } });
      assert.deepEqual([file.name, await file.text()], ['é.csv', 'x']);
      break;
    }
    await eventually(() => assert.equal(listeners.size, 0));
    assert.equal((await api.post!('/photos', { form: {}, multipart: true })).error?.status, 400);
    await mvc.close();
  });
});
