import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/process.js';
import { errorCodes, propertiesKeys } from './surface.js';

const firstColumn = (page: string) =>
  [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^\| `([^`]+)` +\|(?: `?([^|`]*?)`? +\|)?/gm)].map(
    (row) => row.slice(1),
  );

describe('the manual', () => {
  it('has a row for every error code, and for no other', () => {
    const listed = new Set(firstColumn('error-codes.md').map(([code]) => code));
    assert.deepEqual(
      [...listed].sort((a, b) => (a! < b! ? -1 : 1)),
      errorCodes(),
    );
  });

  it('gives each limit with its real default', () => {
    const defaults = readFileSync(join(ROOT, 'lib/dispatcher.properties'), 'utf8');
    const limits = [...defaults.matchAll(/^([a-z][\w.]*[lL]imit|body\.timeout)=(.*)$/gm)].map((line) => line.slice(1));
    assert.deepEqual(Object.fromEntries(firstColumn('limits.md')), Object.fromEntries(limits));
  });

  it('names every properties key', () => {
    const pages = ['configuration', 'limits', 'bodies', 'openapi', 'versioning', 'xml'];
    const text = pages.map((page) => readFileSync(join(ROOT, `docs/${page}.md`), 'utf8')).join('');
    assert.deepEqual(
      propertiesKeys().filter((key) => !text.includes(`\`${key}\``)),
      [],
    );
  });
});
