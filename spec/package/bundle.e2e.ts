import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { writeFiles } from '../support/folder.js';
import { installedApp, scratchFolder } from '../support/packed.js';
import { withServer } from '../support/process.js';
import { send } from '../support/serve.js';

const APPLICATION = `
import Koa from 'koa';
import { Args, CookieValue, dispatcher, GetMapping, Int, ModelAndView, PathVariable, PostMapping, RequestBody, RequestPart, RestController } from 'koa-webmvc';
import openapi from 'koa-webmvc/openapi';
import versioning from 'koa-webmvc/versioning';
import xml from 'koa-webmvc/xml';
import { z } from 'zod';

@RestController()
class Shop {
  @GetMapping('/items/{id}') @Args(PathVariable('id', Int), CookieValue('c', { default: '' }))
  show(id: number, c: string) { return { id, c }; }

  @PostMapping({ path: '/text', produces: 'text/plain; charset=shift_jis' }) @Args(RequestBody(String))
  text(text: string) { return text; }

  @PostMapping('/items') @Args(RequestBody(z.object({ n: z.int() })))
  add(item: object) { return item; }

  @PostMapping('/file') @Args(RequestPart('file', File))
  echo(file: File) { return file; }

  @GetMapping('/page')
  page() { return new ModelAndView('page', { n: 2 }); }
}

const options = { controllers: [Shop], plugins: [xml, openapi, versioning], config: 'dispatcher.properties' };
void dispatcher({ ...options, ...JSON.parse(process.env.OPTIONS ?? '{}') }).then((mvc) => {
  const server = new Koa().use(mvc).listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
});`;

const REQUIRE = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

describe('an application that esbuild has made one file of', function () {
  this.timeout(300_000);
  let source: string;
  before(() => (source = installedApp(['zod', 'eta'], { 'main.ts': APPLICATION })));

  function bundle(format: 'esm' | 'cjs', from = source) {
    const cwd = scratchFolder();
    const outfile = join(cwd, format === 'esm' ? 'dist/main.mjs' : 'dist/main.cjs');
    const banner = { js: format === 'esm' ? REQUIRE : '' };
    const entryPoints = [join(from, 'main.ts')];
    const { warnings } = buildSync({
      entryPoints,
      outfile,
      format,
      banner,
      bundle: true,
      minify: true,
      platform: 'node',
      target: 'node20',
    });
    assert.deepEqual(warnings, []);
    writeFiles(cwd, {
      'dispatcher.properties': 'xml.root=item\nLocaleResolver=koa-webmvc#CookieLocaleResolver\nmessages.folder=.',
      'messages.properties': 'pets={n, plural, one {a pet} other {# pets}}',
      'views/page.eta': "<%= it.t('pets', { n: it.n }) %>",
    });
    return { cwd, outfile };
  }

  for (const format of ['esm', 'cjs'] as const) {
    it(`runs as ${format} with no node_modules`, async () => {
      const { cwd, outfile } = bundle(format);
      await withServer([process.execPath, outfile], { cwd }, async (port) => {
        assert.deepEqual((await send(port, '/items/7', { headers: { cookie: 'c=%C3%A9' } })).json, { id: 7, c: 'é' });
        assert.match((await send(port, '/items/7', { headers: { accept: 'application/xml' } })).text, /<item><id>7</);
        const xml = { body: '<item><n>1</n></item>', headers: { 'content-type': 'application/xml' } };
        assert.deepEqual((await send(port, 'POST /items', xml)).json, { n: 1 });
        assert.equal((await send(port, 'POST /items', { json: { n: 'x' } })).json.code, 'VALIDATION_FAILED');
        assert.ok('/items/{id}' in (await send(port, '/openapi.json')).json.paths);
        assert.equal((await send(port, '/page')).text, '2 pets');

        const text = {
          body: Buffer.from('日本', 'utf16le'),
          headers: { 'content-type': 'text/plain; charset=utf-16le' },
        };
        assert.equal((await send(port, 'POST /text', text)).bytes.toString('hex'), '93fa967b');

        const body = new FormData();
        body.append('file', new File(['héllo'], 'é.txt'));
        assert.equal(await (await fetch(`http://127.0.0.1:${port}/file`, { method: 'POST', body })).text(), 'héllo');
      });
    });
  }

  it('is made without the optional peers too', async () => {
    const { cwd, outfile } = bundle('esm', installedApp(['zod'], { 'main.ts': APPLICATION }));
    await withServer([process.execPath, outfile], { cwd }, async (port) => {
      assert.equal((await send(port, '/items/7')).status, 200);
    });
  });

  it('names each thing that cannot work there', () => {
    const { cwd, outfile } = bundle('cjs');
    const failure = (options: object) => {
      const env = { ...process.env, OPTIONS: JSON.stringify(options) };
      const { stderr } = spawnSync(process.execPath, [outfile], { cwd, env, encoding: 'utf8', timeout: 20_000 });
      return stderr.match(/^ {2}- \[.*/gm)?.join('\n') ?? stderr.slice(-2000);
    };
    assert.match(failure({ plugins: ['koa-webmvc/xml'] }), /in a bundle.*import plugin from 'koa-webmvc\/xml'/);
    assert.match(failure({ scan: 'views' }), /options.scan.*in a bundle/);
    assert.match(failure({ interceptors: ['./auth.js#Guard'] }), /auth.js.*in a bundle/);
    assert.match(
      failure({ properties: { 'openapi.docs': '/docs' } }),
      /swagger-ui-dist.*bundle|bundle.*swagger-ui-dist/,
    );
  });
});
