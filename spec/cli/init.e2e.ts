import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { readPage } from '../apps/first-hour/page.js';
import { replay, serving, shell } from '../apps/first-hour/project.js';
import { writeFiles } from '../support/folder.js';
import { scratchFolder, tarball, TSC } from '../support/packed.js';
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
});
