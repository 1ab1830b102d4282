import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

describe('The compiler checks a declared response against what the handler returns', function () {
  this.timeout(120_000);
  const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

  for (const flags of [[], ['--experimentalDecorators']]) {
    it(`with ${flags[0] ?? 'standard decorators'}`, () => {
      const tsc = [path('../../../node_modules/typescript/bin/tsc'), '-p', path('types'), ...flags];
      const { status, stdout, stderr } = spawnSync(process.execPath, tsc, { encoding: 'utf8' });
      assert.equal(status, 0, stdout + stderr);
    });
  }
});
