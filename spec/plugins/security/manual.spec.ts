import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { routes } from 'koa-webmvc';
import { actAs, jwt, Roles } from 'koa-webmvc/security';
import { mockMvc } from 'koa-webmvc/testing';
import { OAuth2Server } from 'oauth2-mock-server';
import { withFiles } from '../../apps/recipes/page.js';
import { ROOT } from '../../support/process.js';
import { serve } from '../../support/serve.js';
import { as, secured } from './support.js';

/** The exports of the first sample that has this text. */
function importSample(text: string) {
  const samples = readFileSync(join(ROOT, 'docs/security.md'), 'utf8').matchAll(/^```ts\n(.*?)^```$/gms);
  const [, code] = [...samples].find(([sample]) => sample.includes(text))!;
  return withFiles({ 'app.ts': code! }, (folder) => import(pathToFileURL(join(folder, 'app.ts')).href));
}

describe('the page on security', function () {
  this.timeout(60_000);

  it('begins with an application that works with an OpenID provider, and can be tested without one', async () => {
    const provider = new OAuth2Server();
    await provider.issuer.keys.generate('RS256');
    await provider.start(0, '127.0.0.1');
    try {
      process.env['ISSUER'] = provider.issuer.url = `http://127.0.0.1:${provider.address().port}`;
      const { app } = await importSample('dispatcher(');
      const claims = { sub: 'ann', aud: 'shop' };
      const ann = as(
        await provider.issuer.buildToken({ scopesOrTransform: (_, given) => Object.assign(given, claims) }),
      );
      const { fetch } = mockMvc(app);
      assert.deepEqual([(await fetch('/products')).status, (await fetch('/me')).status], [200, 401]);
      assert.deepEqual(await (await fetch('/me', ann)).json(), { name: 'ann' });
      assert.equal((await fetch('/products', { method: 'DELETE', ...ann })).status, 403);
      const admin = mockMvc(actAs(app, { sub: 'ann', roles: ['admin'] }));
      assert.equal((await admin.fetch('/products', { method: 'DELETE' })).status, 200);
    } finally {
      delete process.env['ISSUER'];
      await provider.stop();
    }
  });

  it('issues a token that jwt takes', async () => {
    const { issueToken } = await importSample('issueToken');
    const secret = 's'.repeat(32);
    const controllers = [routes().get('/', () => 'ok', Roles('admin'))];
    const { request } = await serve(secured({ controllers }, jwt({ audience: 'shop', secret })));
    assert.equal((await request('/', as(await issueToken('ann', ['admin'], secret)))).status, 200);
  });
});
