import assert from 'node:assert/strict';
import mount from 'koa-mount';
import { PathVariable, ResponseBody, routes } from 'koa-webmvc';
import { chromium } from 'playwright-core';
import { z } from 'zod';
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

  it("groups a table's routes by its prefix, and offers no absurd id", async () => {
    const Book = z.object({ id: z.int() });
    const books = routes('/books').get('/{id}', [PathVariable('id', z.int())], (id) => ({ id }), ResponseBody(Book));
    const { url } = await serve({
      controllers: [books],
      plugins: ['koa-webmvc/openapi'],
      properties: { 'openapi.docs': '/docs' },
    });
    const browser = await chromium.launch({ executablePath: process.env['CHROMIUM'] ?? '/usr/bin/chromium' });
    try {
      const page = await browser.newPage();
      await page.goto(`${url}/docs`);
      await page.getByText('Get books by id').click();
      assert.deepEqual(
        (await page.locator('.opblock-tag').allInnerTexts()).map((text) => text.trim()),
        ['books'],
      );
      assert.match(await page.locator('.example').first().innerText(), /"id": \d\s/);
    } finally {
      await browser.close();
    }
  });
});
