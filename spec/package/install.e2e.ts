import assert from 'node:assert/strict';
import { cpSync, writeFileSync } from 'node:fs';

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratchFolder, tarball } from '../support/packed.js';
import { ROOT, run, withServer } from '../support/process.js';
import { send } from '../support/serve.js';

describe('the package, installed outside the checkout', function () {
  this.timeout(600_000);

  /** A repository of the files as they are now, committed or not. */
  function gitUrl(): string {
    const repository = scratchFolder();
    for (const file of [
      'lib',
      'scripts',
      'package.json',
      'package-lock.json',
      'tsconfig.json',
      'tsconfig.build.json',
      '.gitignore',
    ]) {
      cpSync(join(ROOT, file), join(repository, file), { recursive: true });
    }
    run(repository, 'git', 'init', '--quiet');
    run(repository, 'git', 'add', '.');
    run(
      repository,
      'git',
      '-c',
      'user.name=spec',
      '-c',
      'user.email=spec@example.com',
      'commit',
      '--quiet',
      '-m',
      'Copy',
    );
    return `git+${pathToFileURL(repository).href}`;
  }

  const installs = [
    { name: 'from npm pack, on Koa 3', source: tarball, flags: ['koa@3'] },
    { name: 'from npm pack, on Koa 2', source: tarball, flags: ['koa@2', '@types/koa@2'] },
    {
      name: 'from npm pack, with nothing hoisted',
      source: tarball,
      flags: ['koa@3', '@types/koa@3', '--install-strategy=nested'],
    },
    { name: 'from a git URL', source: gitUrl, flags: ['koa@3'] },
  ];

  for (const { name, source, flags } of installs) {
    describe(name, () => {
      let app: string;

      before(() => {
        app = scratchFolder();
        cpSync(new URL('consumer', import.meta.url), app, { recursive: true });
        writeFileSync(join(app, 'package.json'), '{ "private": true }');
        run(
          app,
          'npm',
          'install',
          '--no-audit',
          '--no-fund',
          '--prefer-offline',
          source(),
          'zod@4',
          '@types/node@20',
          ...flags,
        );
      });

      it('compiles for a strict ESM and CommonJS consumer without skipLibCheck', () => {
        assert.equal(run(app, join(ROOT, 'node_modules/.bin/tsc'), '-p', '.'), '');
      });

      for (const entry of ['esm.mjs', 'commonjs.cjs']) {
        it(`serves requests from ${entry}`, () =>
          withServer([process.execPath, entry], { cwd: app }, async (port) => {
            assert.deepEqual((await send(port, '/hello/7')).json, { id: 7 });
            assert.match(
              (await send(port, '/hello/7', { headers: { accept: 'application/xml' } })).text,
              /<id>7<\/id>/,
            );
            assert.equal((await send(port, '/hello/x')).json.code, 'TYPE_MISMATCH');
            assert.ok('/hello/{id}' in (await send(port, '/openapi.json')).json.paths);

            const body = new FormData();
            body.append('file', new File(['héllo'], 'é.txt'));
            const echoed = await fetch(`http://127.0.0.1:${port}/hello`, { method: 'POST', body });
            assert.equal(await echoed.text(), 'héllo');
            assert.match(echoed.headers.get('content-disposition')!, /filename\*=UTF-8''%C3%A9\.txt/);
          }));
      }
    });
  }
});
