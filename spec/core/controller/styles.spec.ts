import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import session from 'koa-session';
import { ROOT } from '../../support/process.js';
import { assertProblem, serve, type Served } from '../../support/serve.js';

const STYLES = 'spec/core/controller/styles';
const PROJECTS = [
  { folder: STYLES, entries: ['standard', 'plain'] },
  { folder: `${STYLES}/experimental`, entries: ['experimental'] },
];

describe('the three styles', () => {
  let out: string;
  const diagnostics = new Map<string, string>();

  before(function () {
    this.timeout(120_000);
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    out = mkdtempSync(join(ROOT, '.tmp/styles-'));
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    for (const { folder, entries } of PROJECTS) {
      const options = ['-p', folder, '--noEmit', 'false', '--outDir', join(out, 'tsc')];
      const { stdout, stderr } = spawnSync(process.execPath, [tsc, ...options], { cwd: ROOT, encoding: 'utf8' });
      diagnostics.set(folder, stdout + stderr);
      buildSync({
        absWorkingDir: ROOT,
        entryPoints: [`${STYLES}/shared.ts`, ...entries.map((entry) => `${folder}/${entry}.ts`)],
        tsconfig: `${folder}/tsconfig.json`,
        outdir: join(out, 'esbuild'),
        outbase: '.',
        target: 'node20',
      });
    }
  });

  after(() => rmSync(out, { recursive: true }));

  for (const { folder, entries } of PROJECTS) {
    it(`refuses each wrong parameter type and no right one, in ${entries.join(' and ')}`, () => {
      assert.equal(diagnostics.get(folder), '');
    });

    for (const entry of entries) {
      for (const compiler of ['tsc', 'esbuild']) {
        describe(`${entry}, built by ${compiler}`, () => {
          const load = (file: string) => import(pathToFileURL(join(out, compiler, file)).href);
          saysEverything(async () => {
            const { shop } = await load(`${folder}/${entry}.js`);
            const { scenery } = await load(`${STYLES}/shared.js`);
            return serve({ ...shop, ...scenery }, (app, mvc) => app.use(session(app)).use(mvc));
          });
        });
      }
    }
  }
});

function saysEverything(start: () => Promise<Served>) {
  it('maps, with names, conditions, status and CORS', async () => {
    const { request, mvc } = await start();
    assert.equal(mvc.link('item', { id: 7 }), '/items/7');
    const origin = 'https://shop.example';
    const created = await request('POST /items', { json: { name: 'pen' }, headers: { origin } });
    assert.deepEqual([created.status, created.headers['access-control-allow-origin']], [201, origin]);
    assertProblem(await request('POST /items', { form: 'name=pen' }), 415, 'UNSUPPORTED_MEDIA_TYPE');

    const headers = { 'x-export': '1', 'x-beta': 'on' };
    const csv = await request('/items?all', { headers });
    assert.deepEqual([csv.text, csv.headers['content-type']?.split(';')[0]], ['a,b', 'text/csv']);
    assert.equal((await request('/items', { headers })).status, 400);
    assert.equal((await request('/items?all', { headers: { 'x-export': '1' } })).status, 404);
    assert.equal((await request('/items?all', { headers: { 'x-beta': 'on' } })).status, 404);
  });

  it("passes arguments, a plugin's among them, through binders and body advice", async () => {
    const { request } = await start();
    assert.deepEqual((await request('/items/7?fields=a,b')).json, { id: 7, fields: ['a', 'b'], tenant: 'acme' });
    assert.deepEqual((await request('PUT /items/sku/ab1')).json, { code: 'AB1' });
    assert.deepEqual((await request('PATCH /items/sku/ab2')).json, { code: 'AB2' });
    assert.deepEqual((await request('POST /items', { json: { name: ' pen ' } })).json, { name: 'pen' });
  });

  it("shows an interceptor the method's markers, then the controller's", async () => {
    const { json, headers } = await (await start()).request('/items/echo/hi');
    assert.deepEqual([json, headers['x-roles']], [{ word: 'hi' }, 'reader,user']);
  });

  it('handles errors in the controller and in advice', async () => {
    const { request } = await start();
    const sold = await request('DELETE /items/sold');
    assert.deepEqual([sold.status, sold.json], [409, { reason: 'none left' }]);
    const closed = await request('POST /items/closed', { headers: { 'x-name': 'Ada' } });
    assert.deepEqual([closed.status, closed.json], [503, { sorry: 'Ada' }]);
  });

  it('renders views, with model and session attributes', async () => {
    const { request } = await start();
    const jar = new Map();
    await request('/pages/home', { jar });
    assert.deepEqual((await request('/pages/home', { jar })).json, {
      view: 'home',
      model: { user: 'guest', visits: 2 },
    });
    assert.equal((await request('/pages/ping')).text, 'pong');
  });
}
