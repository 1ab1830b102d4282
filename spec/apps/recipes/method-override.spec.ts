import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type Koa from 'koa';
import { ROOT } from '../../support/process.js';
import { assertProblem, type RequestOptions, send } from '../../support/serve.js';

const page = readFileSync(join(ROOT, 'docs/recipes/method-override.md'), 'utf8');
const block = (language: string) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'ms').exec(page)![1]!;

describe('the recipe for _method', () => {
  let folder: string;
  let server: Server;
  let names: Map<number, string>;
  const request = (line: string, given?: RequestOptions) => send((server.address() as AddressInfo).port, line, given);

  before(async () => {
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.tmp/recipe-'));
    writeFileSync(join(folder, 'app.ts'), block('ts'));
    const recipe: { app: Koa; names: typeof names } = await import(pathToFileURL(join(folder, 'app.ts')).href);
    names = recipe.names;
    await once((server = recipe.app.listen(0, '127.0.0.1')), 'listening');
  });
  beforeEach(() => names.set(7, 'Rex'));
  after(() => {
    server.close();
    rmSync(folder, { recursive: true });
  });

  it("sends the page's form to the PUT handler, with its fields", async () => {
    const form = [...block('html').matchAll(/name="(\w+)" value="(\w+)"/g)].map(
      ([, name, value]) => `${name}=${value}`,
    );
    const { status, headers } = await request('POST /pets/7', { form: form.join('&') });
    assert.deepEqual([status, headers.location, names.get(7)], [303, '/pets', 'Biscuit']);
  });

  it('deletes by the field and by the header', async () => {
    for (const given of [{ form: '_method=DELETE' }, { headers: { 'x-http-method-override': 'DELETE' } }]) {
      names.set(7, 'Rex');
      assert.deepEqual([(await request('POST /pets/7', given)).status, names.has(7)], [303, false]);
    }
  });

  it('changes nothing for a link, a plain POST, a multipart form or an unknown method', async () => {
    const body = '--b\r\nContent-Disposition: form-data; name="_method"\r\n\r\nDELETE\r\n--b--\r\n';
    const multipart = { body, headers: { 'content-type': 'multipart/form-data; boundary=b' } };
    assertProblem(await request('/pets/7?_method=DELETE'), 405, 'METHOD_NOT_ALLOWED');
    assertProblem(await request('POST /pets/7', { form: 'name=Bo' }), 405, 'METHOD_NOT_ALLOWED');
    assertProblem(await request('POST /pets/7', multipart), 405, 'METHOD_NOT_ALLOWED');
    assert.equal((await request('POST /pets/7', { form: '_method=erase' })).status, 400);
    assert.equal(names.get(7), 'Rex');
  });
});
