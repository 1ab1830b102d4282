import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import mount from 'koa-mount';
import { withFiles } from '../../apps/recipes/page.js';
import { ROOT } from '../../support/process.js';
import { serve } from '../../support/serve.js';
import { connect } from './support.js';

describe('the page on tools for agents', function () {
  this.timeout(60_000);

  it('begins with an application whose tool can be called', async () => {
    const [, code] = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'docs/mcp.md'), 'utf8'))!;
    const { app } = await withFiles(
      { 'app.ts': code! },
      (folder) => import(pathToFileURL(join(folder, 'app.ts')).href),
    );
    const { url } = await serve({}, (outer) => outer.use(mount(app)));
    const { json } = await connect(`${url}/mcp`);
    assert.deepEqual(await json('review_book', { id: 7, stars: 5 }), { book: 7, stars: 5 });
  });
});
