import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ROOT, run } from '../support/process.js';

describe('the check of import rules', () => {
  function check(changes: Record<string, string>) {
    const folder = mkdtempSync(join(tmpdir(), 'imports-'));
    const files = {
      'dispatcher.properties': 'HandlerMapping=koa-webmvc#Listed',
      'dispatcher.ts': "import './a.js';",
      'start.ts': '',
      'a.ts': '',
      'listed.ts': 'export class Listed {}',
      ...changes,
    };
    try {
      for (const [name, text] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), text);
      }
      return run(ROOT, process.execPath, 'scripts/check-imports.mjs', folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  }

  it('passes a tree that keeps them', () => {
    assert.match(check({}), /keep the import rules/);
  });

  it('refuses a cycle, even one of types', () => {
    assert.throws(
      () => check({ 'a.ts': "import type { D } from './dispatcher.js';" }),
      /cycle: dispatcher.ts → a.ts → dispatcher.ts/,
    );
  });

  it('refuses a built-in that the dispatcher reaches through another module', () => {
    assert.throws(() => check({ 'a.ts': "import './listed.js';" }), /built-in: dispatcher.ts → a.ts → listed.ts/);
  });

  it('refuses a plugin that reaches into the core', () => {
    assert.throws(() => check({ 'plugins/x/index.ts': "import '../../a.js';" }), /across the public API/);
  });
});
