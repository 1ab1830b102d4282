import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { inFolder } from '../../support/folder.js';
import { ROOT, run } from '../../support/process.js';

const APP = `
import { dispatcher, RequestBody, routes } from 'koa-webmvc';
import openapi, { openApiDocument } from 'koa-webmvc/openapi';
import * as v from 'valibot';

const controllers = [routes().post('/', [RequestBody(v.pipe(v.string(), v.minLength(2)))], () => {})];
dispatcher({ controllers, plugins: [openapi], properties: { 'openapi.docs': process.argv[2] } })
  .then(openApiDocument)
  .then((document) => console.log(JSON.stringify(document)), (error) => console.log(error.message));
`;

describe('The OpenAPI plugin in a one-file bundle', function () {
  this.timeout(120_000);

  it("has valibot's constraints, and a docs page once swagger-ui-dist is installed beside it", async () => {
    run(ROOT, process.execPath, 'scripts/build.mjs');
    const { outputFiles } = await build({
      stdin: { contents: APP, resolveDir: ROOT },
      // Without the repository's paths, the package's name means dist/.
      tsconfigRaw: {},
      bundle: true,
      platform: 'node',
      write: false,
      logLevel: 'error',
    });
    inFolder({ 'app.cjs': outputFiles[0]!.text });
    const start = (docs: string) => {
      const { stdout, stderr } = spawnSync(process.execPath, ['app.cjs', docs], { encoding: 'utf8', env: {} });
      return stdout + stderr;
    };
    assert.match(start(''), /"minLength":2/);
    assert.match(start('/docs'), /needs swagger-ui-dist.*beside the bundle/s);
    mkdirSync('node_modules');
    symlinkSync(join(ROOT, 'node_modules/swagger-ui-dist'), 'node_modules/swagger-ui-dist');
    assert.match(start('/docs'), /"minLength":2/);
  });
});
