import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { readPage } from '../apps/first-hour/page.js';
import { replay, serving, shell } from '../apps/first-hour/project.js';
import { writeFiles } from '../support/folder.js';
import { installedApp, scratchFolder, tarball, TSC } from '../support/packed.js';
import { send } from '../support/serve.js';

describe('koa-webmvc init, from the tarball', function () {
  this.timeout(600_000);
  const readme = readPage('README.md');
  const npx = () => `npx --package ${tarball()} koa-webmvc init`;

  /** Installs the project, and tries its four scripts. */
  async function tryScripts(project: string, manager = 'npm'): Promise<void> {
    assert.match(shell(project, `${manager} install && ${manager} test`), /\bpass 2\b/);
    await serving(project, `${manager} run dev`, async (server) => {
      replay(readme, project, server.port);
      const restarted = server.listens();
      const controller = readdirSync(join(project, 'src')).find((name) => /^books\.m?ts$/.test(name))!;
      appendFileSync(join(project, 'src', controller), '// changed\n');
      assert.deepEqual((await send(await restarted, '/books')).json, []);
    });
    shell(project, `${manager} run build`);
    await serving(project, `${manager} start`, ({ port }) => replay(readme, project, port));
  }

  it('makes an empty folder an application, which finishes a request when it is told to stop', async () => {
    const project = scratchFolder();
    shell(project, npx());
    await tryScripts(project);

    await serving(project, 'node dist/main.js', async (server) => {
      const headers = { 'Content-Type': 'application/json', Expect: '100-continue' };
      const post = request({ host: '127.0.0.1', port: server.port, method: 'POST', path: '/books', headers });
      await once(post, 'continue');
      const exited = server.stop();
      while (await send(server.port, '/books').catch(() => undefined));
      const [response] = await once(post.end('{"title":"Emma","year":1815}'), 'response');
      assert.equal(response.resume().statusCode, 201);
      assert.equal(await exited, 0);
    });
  });

  it('works after npm init and tsc --init, with parameter decorators', async () => {
    const project = scratchFolder();
    shell(project, `npm init --yes && node ${TSC} --init && ${npx()} --style experimental`);
    await tryScripts(project);
  });

  it('works when it is installed first, in a CommonJS package that has code, with no decorators', async () => {
    const project = scratchFolder();
    writeFiles(project, {
      'package.json': '{ "type": "commonjs" }',
      'old.js': "console.log(require('node:path').sep)",
    });
    shell(project, `npm install ${tarball()} && npx koa-webmvc init --style routes && node old.js`);
    await tryScripts(project);
  });

  it('works with pnpm', async () => {
    const [tools, project] = [scratchFolder(), scratchFolder()];
    shell(tools, 'npm init --yes && npm install pnpm@12');
    const pnpm = `env PATH="${tools}/node_modules/.bin:$PATH" pnpm`;
    shell(project, `${pnpm} --package ${tarball()} dlx koa-webmvc init`);
    await tryScripts(project, pnpm);
  });

  it('works with Yarn 4', async () => {
    const [tools, project] = [scratchFolder(), scratchFolder()];
    shell(tools, 'npm init --yes && npm install @yarnpkg/cli-dist@4');
    const settings = 'YARN_ENABLE_TELEMETRY=0 YARN_ENABLE_IMMUTABLE_INSTALLS=0';
    const yarn = `env PATH="${tools}/node_modules/.bin:$PATH" ${settings} YARN_NPM_REGISTRY_SERVER="$(npm config get registry)" yarn`;
    shell(project, `${yarn} dlx --package koa-webmvc@file:${tarball()} koa-webmvc init`);
    await tryScripts(project, yarn);
  });

  it('runs a test in a subfolder, has a production profile, and exits though a timer is open', async () => {
    const project = scratchFolder();
    shell(project, `${npx()} && npm install`);
    writeFiles(project, { 'src/a/b/deep.test.ts': "throw new Error('the deep test ran');" });
    assert.throws(() => shell(project, 'npm test'), /the deep test ran/);

    const settings = (profile: string) => shell(project, `NODE_ENV=${profile} npx koa-webmvc settings src/app.ts 2>&1`);
    assert.match(settings('test'), /^path\.canonical +true +app\.properties:\d+$/m);
    assert.match(settings('production'), /^warnings\.fatal +true +app-production\.properties:\d+$/m);

    appendFileSync(join(project, 'src/app.ts'), 'setInterval(() => {}, 1000);\n');
    shell(project, 'npm run build');
    await serving(project, 'node dist/main.js', async (server) => assert.equal(await server.stop(), 0));
  });

  it('makes an empty folder a plugin, which an application turns on with one line, under import and require', () => {
    const project = join(scratchFolder(), 'acme-ids');
    mkdirSync(project);
    assert.match(shell(project, `${npx()} --plugin && npm install && npm test`), /\bpass 2\b/);
    assert.doesNotMatch(shell(project, 'npm pack 2>&1'), /\.test\./);

    const use = (plugin: string) => `
      dispatcher({ controllers: [routes().get('/', () => 'hi')], plugins: [${plugin}], properties: { 'acme-ids.header': 'X-Id' } })
        .then((mvc) => mockMvc(mvc).fetch('/'))
        .then((response) => console.log(String(response.headers.get('X-Id').length)));`;
    const uses = (object: string) => use("'acme-ids'") + use(object);
    const app = installedApp([join(project, 'acme-ids-0.1.0.tgz')], {
      'app.mjs': `
        import { dispatcher, routes } from 'koa-webmvc';
        import { mockMvc } from 'koa-webmvc/testing';
        import ids from 'acme-ids'; ${uses('ids')}`,
      'app.cjs': `
        const { dispatcher, routes } = require('koa-webmvc');
        const { mockMvc } = require('koa-webmvc/testing'); ${uses("require('acme-ids').default")}`,
    });
    assert.equal(shell(app, 'node app.mjs && node app.cjs'), '36\n'.repeat(4));
  });
});
