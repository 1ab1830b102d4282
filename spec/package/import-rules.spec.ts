import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ROOT, run } from '../support/process.js';

describe('the check of import rules', () => {
  function check(changes: Record<string, string>) {
    const folder = mkdtempSync(join(tmpdir(), 'imports-'));
    const files = {
      'dispatcher.ts': "import './core/a/a.js';",
      'core/a/a.ts': "import { b } from '../b/b.js';",
      'core/b/b.ts': '',
      'strategies/index.ts': "export { Listed } from './kind/listed.js';",
      'strategies/kind/listed.ts': "import { MvcError } from '../../api.js';\nimport '../../support/text.js';",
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

  const refused = {
    'a cycle, even one of types': ['core/b/b.ts', "import type { A } from '../a/a.js';", /cycle: core.a.a.ts → core.b/],
    'a cycle of folders': ['core/b/c.ts', "import '../a/other.js';", /cycle: core.a → core.b → core.a/],
    'a built-in in the core': ['core/b/b.ts', "import '../../strategies/kind/listed.js';", /across the layers/],
    'a built-in in the dispatcher': ['dispatcher.ts', "import './strategies/index.js';", /across the layers/],
    'the core in a built-in': ['strategies/kind/x.ts', "import { a } from '../../core/a/a.js';", /across the layers/],
    'a built-in by way of the main entry': [
      'strategies/x/x.ts',
      "import { Listed } from 'koa-webmvc';",
      /across the layers/,
    ],
    'the core in a plugin': ['plugins/x/index.ts', "await import('../../core/a/a.js');", /across the layers/],
    'one plugin in another': ['plugins/x/index.ts', "export * from '../y/index.js';", /across the layers/],
    'ctx.mvc in web/': ['web/http/x.ts', 'const { mvc } = ctx;', /uses ctx.mvc/],
  } as const;
  for (const [name, [file, text, message]] of Object.entries(refused)) {
    it(`refuses ${name}`, () => assert.throws(() => check({ [file]: text }), message));
  }
});
