import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, tarball } from '../support/packed.js';
import { run } from '../support/process.js';

describe('the README in the packed package', function () {
  this.timeout(60_000);

  it('links only to files that are packed too', () => {
    const folder = scratchFolder();
    run(folder, 'tar', '-xzf', tarball(), '--strip-components=1');
    const links = [...readFileSync(join(folder, 'README.md'), 'utf8').matchAll(/\]\((?!\w+:)([^)#]+)/g)];
    assert.ok(links.length > 0);
    assert.deepEqual(
      links.map(([, path]) => path!).filter((path) => !existsSync(join(folder, path))),
      [],
    );
  });
});
