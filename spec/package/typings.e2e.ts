import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installedApp } from '../support/packed.js';
import { ROOT, run } from '../support/process.js';

const lowest = /^\| TypeScript +\| (\d+\.\d+)/m.exec(readFileSync(join(ROOT, 'docs/versions.md'), 'utf8'))![1]!;

describe(`the typings, under the lowest TypeScript that the manual names, ${lowest}`, function () {
  this.timeout(300_000);
  let app: string;

  before(() => {
    app = installedApp([`typescript@${lowest}`, 'zod', 'valibot', 'arktype'], {
      'constructors.ts': `import * as mvc from 'koa-webmvc';
        ${['HandlerMethod', 'UriBuilder', 'BindingResult', 'DataBinder', 'MediaType', 'DiskFile'].map((name) => `// @ts-expect-error\nnew mvc.${name}();`).join('\n')}`,
    });
    for (const folder of ['styles', 'type-errors'])
      cpSync(join(ROOT, 'spec/core/controller', folder), join(app, folder), { recursive: true });
    cpSync(new URL('consumer/hidden-types.cjs', import.meta.url), join(app, 'hidden-types.cjs'));
  });

  function compile(...args: string[]): string {
    const options = '--noEmit --strict --skipLibCheck --target es2022 --module nodenext --types node'.split(' ');
    return spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', ...options, ...args], {
      cwd: app,
      encoding: 'utf8',
    }).stdout;
  }

  // These files expect an error on each wrong line, so a check that has vanished fails them.
  it('check standard decorators and tables', () => {
    assert.equal(compile(...['standard', 'plain', 'response-body'].map((name) => `styles/${name}.types.ts`)), '');
  });

  it('check parameter decorators', () => {
    const files = ['experimental', 'response-body'].map((name) => `styles/experimental/${name}.types.ts`);
    assert.equal(compile('--experimentalDecorators', ...files), '');
  });

  it('say which parameter is wrong', () => {
    assert.match(compile('type-errors/standard.ts'), /\{ parameter: 1; isGiven: number; butDeclares: string; \}/);
  });

  it('export every type that a signature uses', () => {
    assert.equal(run(app, process.execPath, 'hidden-types.cjs'), '');
  });

  it('offer no constructor that takes nothing and throws', () => {
    assert.equal(compile('constructors.ts'), '');
  });
});
