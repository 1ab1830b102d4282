import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { DiskFile, ResponseBody, routes } from 'koa-webmvc';
import { z } from 'zod';
import { assertProblem, serve } from '../../support/serve.js';

describe('a FormData result', () => {
  const path = fileURLToPath(import.meta.url);
  const odd = 'é"\r\nContent-Type: a/b';
  async function form() {
    const data = new FormData();
    data.append('tag', 'a');
    data.append('tag', 'ü');
    data.append(odd, new File([new Uint8Array([0, 255])], odd, { type: 'image/png' }));
    data.append('source', await DiskFile.open(path));
    return data;
  }
  const table = routes()
    .get('/', form)
    .get('/declared', form, ResponseBody(FormData))
    .get({ path: '/named', produces: 'multipart/form-data' }, form)
    .get('/picked', form as () => never, ResponseBody(z.object({ tag: z.string() })));

  it('is written as multipart', async () => {
    const { url } = await serve({ controllers: [table] });
    for (const route of ['/', '/declared', '/named']) {
      const response = await fetch(url + route);
      assert.equal(Number(response.headers.get('content-length')), (await response.clone().blob()).size);
      const read = await response.formData();
      assert.deepEqual(read.getAll('tag'), ['a', 'ü']);
      const file = read.get(odd) as File;
      assert.deepEqual([file.name, file.type, ...new Uint8Array(await file.arrayBuffer())], [odd, 'image/png', 0, 255]);
      assert.equal(await (read.get('source') as File).text(), await readFile(path, 'utf8'));
    }
  });

  it('is never an empty JSON object', async () => {
    const { request } = await serve({ controllers: [table] });
    assert.equal((await request('/', { headers: { accept: 'application/json' } })).status, 406);
    assertProblem(await request('/picked'), 500, 'NOT_WRITABLE');
  });
});
