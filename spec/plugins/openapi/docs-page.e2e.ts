import assert from 'node:assert/strict';
import mount from 'koa-mount';
import { chromium } from 'playwright-core';
import { serve } from '../../support/serve.js';
import { Shop } from './shop.js';

describe('The docs page in Chromium', function () {
  this.timeout(120_000);

  it('shows the operations and calls one, without asking any other host', async () => {
    const { url } = await serve(
      { controllers: [Shop], plugins: ['koa-webmvc/openapi'], properties: { 'openapi.docs': '/docs' } },
      (app, mvc) => app.use(mount('/shop', mvc)),
    );
    const browser = await chromium.launch({ executablePath: process.env['CHROMIUM'] ?? '/usr/bin/chromium' });
    try {
      const page = await browser.newPage();
      const faults: string[] = [];
      page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
      await page.route(
        ({ origin }) => origin !== url,
        (route) => {
          faults.push(route.request().url());
          return route.abort();
        },
      );

      await page.goto(`${url}/shop/docs`);
      await page.getByText('Search the products').click();
      assert.equal(await page.locator('.opblock').count(), 5);
      await page.getByRole('button', { name: 'Try it out' }).click();
      const answered = page.waitForResponse(/\/shop\/products/);
      await page.getByRole('button', { name: 'Execute' }).click();
      assert.deepEqual(await (await answered).json(), []);
      assert.deepEqual(faults, []);
    } finally {
      await browser.close();
    }
  });
});
