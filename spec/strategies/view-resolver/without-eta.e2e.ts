import assert from 'node:assert/strict';
import { cp, mkdir, mkdtemp, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, run } from '../../support/process.js';

const APPLICATION = `
  import Koa from 'koa';
  import { Controller, dispatcher, routes } from './lib/index.js';
  const pages = routes().with(Controller()).get('/page', () => {}).get('/away', () => 'redirect:/page');
  const app = new Koa().use(await dispatcher({ controllers: [pages] })).on('error', (error) => console.log(error.message));
  const server = app.listen(0, '127.0.0.1', async () => {
    const get = (path) => fetch('http://127.0.0.1:' + server.address().port + path, { redirect: 'manual' });
    console.log(String((await get('/away')).status));
    console.log((await (await get('/page')).json()).code);
    server.close();
  });
`;

describe('an application without eta', function () {
  this.timeout(60_000);
  let folder: string;
  before(async () => (folder = await mkdtemp(join(tmpdir(), 'without-eta-'))));
  after(() => rm(folder, { recursive: true }));

  it('starts and redirects, and says what to install for a template', async () => {
    await cp(join(ROOT, 'lib'), join(folder, 'lib'), { recursive: true });
    for (const file of ['package.json', 'tsconfig.json']) await cp(join(ROOT, file), join(folder, file));
    await cp(join(ROOT, 'spec/strategies/view-resolver/templates/hello.eta'), join(folder, 'views/page.eta'));
    await writeFile(join(folder, 'app.js'), APPLICATION);
    await mkdir(join(folder, 'node_modules'));
    for (const name of await readdir(join(ROOT, 'node_modules'))) {
      if (name !== 'eta') await symlink(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
    }
    const printed = run(folder, process.execPath, '--import', 'tsx', 'app.js');
    assert.match(printed, /^302\n.*npm install eta.*\nNO_TEMPLATE_ENGINE\n$/);
  });
});
