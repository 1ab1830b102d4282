import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/process.js';
import { readPage } from './page.js';

describe("the manual's index", () => {
  it('lists every page, and no other, under the tutorial, the recipes or the reference', () => {
    const index = readPage('docs/README.md');
    assert.deepEqual(index.match(/^## .*/gm), ['## Tutorial', '## Recipes', '## Reference']);
    const listed = new Set([...index.matchAll(/\]\(([\w/-]+\.md)\)/g)].map(([, page]) => page!));
    const pages = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' });
    assert.deepEqual([...listed].sort(), pages.filter((name) => /(?<!README)\.md$/.test(name)).sort());
  });
});
