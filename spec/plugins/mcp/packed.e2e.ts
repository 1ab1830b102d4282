import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { installedApp, scratchFolder, TSC } from '../../support/packed.js';
import { ROOT, run, startServer } from '../../support/process.js';

const SMALL_APP = `
import { dispatcher, routes } from 'koa-webmvc';
import mcp, { Tool } from 'koa-webmvc/mcp';
import { mockMvc } from 'koa-webmvc/testing';

try {
  const controllers = [routes().get('/', () => 'hello', Tool({ name: 'greet', description: 'Greets.' }))];
  const response = await mockMvc(await dispatcher({ controllers, plugins: [mcp] })).fetch('/mcp', {
    method: 'POST',
    headers: { accept: 'application/json, text/event-stream', 'content-type': 'application/json' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'greet' } }),
  });
  console.log(await response.text());
} catch (error) {
  console.log(String(error));
}
`;

/** The tools that the scenarios ask for, as ordinary handlers. */
const CONFORMING_APP = `
import Koa from 'koa';
import { dispatcher, ProblemDetail, RequestBody, routes } from 'koa-webmvc';
import mcp, { Tool } from 'koa-webmvc/mcp';
import { z } from 'zod';

const tool = (name) => Tool({ name, description: 'For the scenario.' });
const blob = (type) => new Blob(['bytes'], { type });
const mixed = () => {
  const parts = new FormData();
  parts.append('text', 'Three parts.');
  parts.append('image', blob('image/png'));
  parts.append('document', blob('application/pdf'));
  return parts;
};
const address = z.object({ street: z.string(), city: z.string() }).meta({ id: 'address' });
const table = routes()
  .get('/text', () => 'Some text.', tool('test_simple_text'))
  .get('/image', () => blob('image/png'), tool('test_image_content'))
  .get('/audio', () => blob('audio/wav'), tool('test_audio_content'))
  .get('/resource', () => blob('application/pdf'), tool('test_embedded_resource'))
  .get('/mixed', mixed, tool('test_multiple_content_types'))
  .get('/error', () => new ProblemDetail(409), tool('test_error_handling'))
  .post('/schema', [RequestBody(z.object({ name: z.string(), address }))], (body) => body, tool('json_schema_2020_12_tool'));
const app = new Koa().use(await dispatcher({ controllers: [table], plugins: [mcp] }));
const server = app.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
`;

/** Those on progress, logging, sampling and elicitation are left out, since a tool answers once. */
const SCENARIOS = [
  'server-initialize',
  'ping',
  'tools-list',
  'tools-call-simple-text',
  'tools-call-image',
  'tools-call-audio',
  'tools-call-embedded-resource',
  'tools-call-mixed-content',
  'tools-call-error',
  'json-schema-2020-12',
  'dns-rebinding-protection',
];

/** The Node 22 that scripts/test-hosts.mjs leaves behind, or else a new one from conda-forge. */
function node22(): string {
  if (process.version.startsWith('v22.')) return process.execPath;
  const folder = join(ROOT, '.tmp/hosts/node-22');
  if (!existsSync(join(folder, 'bin/node')))
    run(
      ROOT,
      'micromamba',
      'create',
      '-qy',
      '--prefix',
      folder,
      '--override-channels',
      '--channel',
      'conda-forge',
      'nodejs=22',
    );
  return join(folder, 'bin/node');
}

describe('koa-webmvc/mcp as it is shipped', function () {
  this.timeout(300_000);
  before(() => run(ROOT, process.execPath, 'scripts/build.mjs'));

  it('compiles without @modelcontextprotocol/server, and names it at start-up', () => {
    const folder = installedApp([], { 'app.ts': SMALL_APP });
    run(folder, process.execPath, TSC, '--strict', '--module', 'nodenext', '--types', 'node', 'app.ts');
    assert.match(
      run(folder, process.execPath, 'app.js'),
      /^StartupError.*Run npm install @modelcontextprotocol\/server/s,
    );
  });

  it('works in a one-file bundle', async () => {
    const folder = scratchFolder();
    await build({
      stdin: { contents: SMALL_APP, resolveDir: ROOT },
      // Without the repository's paths, the package's name means dist/.
      tsconfigRaw: {},
      bundle: true,
      platform: 'node',
      format: 'esm',
      banner: { js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);" },
      outfile: join(folder, 'app.mjs'),
      logLevel: 'error',
    });
    assert.match(run(folder, process.execPath, 'app.mjs'), /"text":"hello"/);
  });

  describe('under @modelcontextprotocol/conformance, on Node 22', () => {
    let folder: string;
    let server: Awaited<ReturnType<typeof startServer>> | undefined;
    before(async () => {
      const packages = ['zod', '@modelcontextprotocol/server', '@modelcontextprotocol/conformance@0.1.16'];
      folder = installedApp(packages, { 'app.js': CONFORMING_APP });
      server = await startServer([node22(), 'app.js'], { cwd: folder });
    });
    after(() => server?.stop());

    for (const scenario of SCENARIOS) {
      it(`passes ${scenario}`, () => {
        const options = ['--url', `http://127.0.0.1:${server!.port}/mcp`, '--scenario', scenario];
        const report = run(folder, node22(), 'node_modules/.bin/conformance', 'server', ...options);
        assert.match(report, /Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
      });
    }
  });
});
