import assert from 'node:assert/strict';
import { SignJWT } from 'jose';
import { Principal, routes } from 'koa-webmvc';
import { jwt, Scopes } from 'koa-webmvc/security';
import { chromium } from 'playwright-core';
import { serve } from '../../support/serve.js';
import { secured } from './support.js';

describe('the docs page of a secured application, in Chromium', function () {
  this.timeout(120_000);

  it('takes a token under Authorize, with which a call succeeds', async () => {
    const secret = 's'.repeat(32);
    const token = await new SignJWT({ sub: 'ann', aud: 'shop', scope: 'write' })
      .setProtectedHeader({ alg: 'HS256' })
      .setExpirationTime('5m')
      .sign(Buffer.from(secret));
    const options = {
      controllers: [routes().post('/orders', [Principal()], (user) => user, Scopes('write'))],
      plugins: ['koa-webmvc/openapi'],
      properties: { 'openapi.docs': '/docs', 'security.public': '/openapi.json, /docs/**' },
    };
    const { url } = await serve(secured(options, jwt({ audience: 'shop', secret })));
    const browser = await chromium.launch({ executablePath: process.env['CHROMIUM'] ?? '/usr/bin/chromium' });
    try {
      const page = await browser.newPage();
      await page.route(
        ({ origin }) => origin !== url,
        (route) => route.abort(),
      );
      const execute = async () => {
        const answered = page.waitForResponse(`${url}/orders`);
        await page.getByRole('button', { name: 'Execute' }).click();
        return answered;
      };
      await page.goto(`${url}/docs`);
      await page.locator('.opblock-summary-method').click();
      await page.getByRole('button', { name: 'Try it out' }).click();
      assert.equal((await execute()).status(), 401);

      await page.getByRole('button', { name: 'Authorize', exact: true }).click();
      const dialog = page.locator('.modal-ux');
      await dialog.getByRole('textbox').fill(token);
      await dialog.locator('button.authorize').click();
      await dialog.locator('button.btn-done').click();
      assert.equal((await (await execute()).json()).sub, 'ann');
    } finally {
      await browser.close();
    }
  });
});
