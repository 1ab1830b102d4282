import assert from 'node:assert/strict';
import { join } from 'node:path';
import { build } from 'esbuild';
import { installedApp, scratchFolder, TSC } from '../../support/packed.js';
import { ROOT, run } from '../../support/process.js';

const APP = `
import { dispatcher, routes } from 'koa-webmvc';
import security, { bearer, jwt, Roles } from 'koa-webmvc/security';
import { mockMvc } from 'koa-webmvc/testing';

const controllers = [routes().get('/', () => 'ok', Roles('admin'))];
for (const Authenticator of [bearer({ verify: () => ({ roles: ['admin'] }) }), jwt({ audience: 'a', secret: 's'.repeat(32) })]) {
  try {
    const { fetch } = mockMvc(await dispatcher({ controllers, plugins: [security], strategies: { Authenticator } }));
    console.log((await fetch('/')).status, (await fetch('/', { headers: { authorization: 'Bearer a' } })).status);
  } catch (error) {
    console.log(String(error));
  }
}
`;

describe('koa-webmvc/security as it is shipped', function () {
  this.timeout(300_000);
  before(() => run(ROOT, process.execPath, 'scripts/build.mjs'));

  it('compiles and runs without jose, and names it at start-up when jwt needs it', () => {
    const folder = installedApp([], { 'app.ts': APP });
    run(folder, process.execPath, TSC, '--strict', '--module', 'nodenext', '--types', 'node', 'app.ts');
    assert.match(run(folder, process.execPath, 'app.js'), /^401 200\nStartupError.*Run npm install jose/s);
  });

  it('has jose in a one-file bundle', async () => {
    const folder = scratchFolder();
    await build({
      stdin: { contents: APP, resolveDir: ROOT },
      // Without the repository's paths, the package's name means dist/.
      tsconfigRaw: {},
      bundle: true,
      platform: 'node',
      format: 'esm',
      banner: { js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);" },
      outfile: join(folder, 'app.mjs'),
      logLevel: 'error',
    });
    assert.match(run(folder, process.execPath, 'app.mjs'), /^401 200\n401 401\s*$/);
  });
});
