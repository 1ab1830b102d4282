import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import Koa from 'koa';
import mount from 'koa-mount';
import { clientTypes } from 'koa-webmvc/openapi';
import { chromium } from 'playwright-core';
import { eventually } from '../support/serve.js';
import { gallery } from './fixtures/gallery.js';
import { withProject } from './project.js';

const PAGE = `
import { client } from 'koa-webmvc/client';
import type { Api } from './api.js';

const api = client<Api>('/api');
const element = <T extends HTMLElement>(selector: string) => document.querySelector<T>(selector)!;
const show = (list: string, text: string) => void (element(list).appendChild(document.createElement('li')).textContent = text);

const photos = await api.get('/photos', { query: { tags: ['sea, calm'] } });
for (const { name, added } of photos.data ?? []) show('#list', name + ' ' + added.slice(0, 4));

element('input').onchange = async () => {
  const file = element<HTMLInputElement>('input').files![0]!;
  const added = await api.post('/photos', { form: { file, about: { tags: ['new'] } } });
  if (!added.ok) return show('#status', added.error?.code ?? 'failed');
  const copy = await api.get('/photos/{name}', { path: { name: added.data.name } });
  if (copy.ok) show('#status', await copy.data.text());
};

const stop = new AbortController();
element('button').onclick = () => stop.abort();
const feed = await api.get('/feed', { signal: stop.signal });
show('#status', 'listening');
try {
  for await (const { event, data } of feed.data ?? []) show('#live', event + ' ' + data.name + ' ' + data.tags.join());
} catch (error) {
  show('#status', (error as Error).name);
}
`;

const HTML = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<ul id="list"></ul><ul id="live"></ul><ul id="status"></ul><input type="file"><button>Stop</button>
<script type="module" src="/page.js"></script>`;

describe('A page that uses the client, in Chromium', function () {
  this.timeout(120_000);

  it('lists, uploads, hears of the upload live, downloads it, and stops listening', async () => {
    await withProject({ 'web/page.ts': PAGE }, async (project) => {
      const { mvc, listeners } = await gallery();
      project.write({ 'web/api.ts': await clientTypes(mvc) });
      assert.equal(await project.compile('web'), '');
      const entryPoints = [join(project.folder, 'web/page.ts')];
      const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', write: false });

      const app = new Koa().use(mount('/api', mvc)).use((ctx) => {
        [ctx.type, ctx.body] = ctx.path === '/page.js' ? ['js', outputFiles[0]!.text] : ['html', HTML];
      });
      const server: Server = app.listen(0, '127.0.0.1');
      await once(server, 'listening');
      const browser = await chromium.launch({ executablePath: process.env['CHROMIUM'] ?? '/usr/bin/chromium' });
      try {
        const page = await browser.newPage();
        const faults: Error[] = [];
        page.on('pageerror', (error) => faults.push(error));
        const shown = (text: string) => page.getByText(text, { exact: true }).waitFor();

        await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
        await shown('listening');
        assert.deepEqual(await page.locator('#list li').allTextContents(), ['bay.png 1970']);

        await page.setInputFiles('input', {
          name: 'Grüße #1.txt',
          mimeType: 'text/plain',
          buffer: Buffer.from('hello'),
        });
        await shown('added Grüße #1.txt new');
        await shown('hello');

        await page.click('button');
        await shown('AbortError');
        await eventually(() => assert.equal(listeners.size, 0));
        assert.deepEqual(faults, []);
      } finally {
        await browser.close();
        await mvc.close();
        server.close();
      }
    });
  });
});
