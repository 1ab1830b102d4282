import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OPTION_NAMES } from '../../lib/core/context/options.js';
import { ROOT } from '../support/process.js';
import { errorCodes, findInLib, propertiesKeys } from './surface.js';

// Programs depend on every name in surface.json. Add to it with care, and never take a name out.
const pinned = JSON.parse(readFileSync(new URL('surface.json', import.meta.url), 'utf8'));

describe('the public surface', () => {
  it('has the same entry points', () => {
    const { exports, bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    assert.deepEqual([...Object.keys(exports), ...Object.keys(bin)], pinned.entryPoints);
  });

  for (const [name, exports] of Object.entries(pinned.exports)) {
    it(`exports the same values from ${name}`, async () => {
      assert.deepEqual(Object.keys(await import(name)).sort(), exports);
    });
  }

  it('exports the same types', () => {
    const types = /(?<=export type \{[^}]*|export \{[^}]*\btype |export (?:interface|type) )\b(\w+)/g;
    assert.deepEqual(
      findInLib(/^(?:api|api-types|toolkit|(?:plugins\/\w+|client|strategies|testing)\/index)\.ts$/, types),
      pinned.types,
    );
  });

  it('has the same options', () => {
    assert.deepEqual(OPTION_NAMES, pinned.options);
  });

  it('has the same properties keys', () => {
    assert.deepEqual(propertiesKeys(), pinned.propertiesKeys);
  });

  it('has the same error codes', () => {
    assert.deepEqual(errorCodes(), pinned.errorCodes);
  });
});
