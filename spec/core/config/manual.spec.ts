import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dispatcher } from 'koa-webmvc';

describe('the manual of configuration', () => {
  const page = readFileSync(new URL('../../../docs/configuration.md', import.meta.url), 'utf8');
  const rows = new Map([...page.matchAll(/^\| `([\w.]+)` +\| (.*?) +\|/gm)].map(([, key, cell]) => [key, cell]));

  it("lists each kind's built-ins in their order", async () => {
    for (const [kind, members] of Object.entries((await dispatcher()).strategies())) {
      const listed = members.map(({ name }) => `\`${name}\``).join(', ') || 'none';
      assert.equal(rows.get(kind)?.split('.')[0], listed, kind);
    }
  });

  it('gives the default of each setting that is not a limit', async () => {
    const { settings } = (await dispatcher()).context;
    for (const key of settings.keys().filter((name) => !/limit$|^body\.timeout$/i.test(name))) {
      assert.equal(rows.get(key), settings.get(key) ? `\`${settings.get(key)}\`` : 'empty', key);
    }
  });
});
