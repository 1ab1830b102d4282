import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { findInLib } from './surface.js';

describe('the toolkit', () => {
  const names = findInLib(/^toolkit\.ts$/, /(?<=export (?:type )?\{[^}]*)\b(?!type\b)(\w+)/g);

  it('has fewer than 50 names, since each is a promise', () => {
    assert.ok(names.length > 0 && names.length < 50, String(names.length));
  });

  it('has every name in the manual', () => {
    const page = readFileSync(new URL('../../docs/toolkit.md', import.meta.url), 'utf8');
    assert.deepEqual(
      names.filter((name) => !page.includes(`\`${name}\``)),
      [],
    );
  });
});
