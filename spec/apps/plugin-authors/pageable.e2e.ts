import assert from 'node:assert/strict';
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { assertProblem, send } from '../../support/serve.js';

describe('a published plugin, installed into an application outside the checkout', function () {
  this.timeout(300_000);
  let folder: string;
  let server: ChildProcess | undefined;
  let port: number;

  const exec = async (file: string, args: string[], cwd = folder, env = {}) =>
    (await promisify(execFile)(file, args, { cwd, env: { ...process.env, ...env }, timeout: 240_000 })).stdout;
  const install = (...names: string[]) =>
    exec('npm', ['install', '--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund', ...names]);
  const command = (args: string[], env = {}) => exec(join(folder, 'node_modules/.bin/koa-webmvc'), args, folder, env);
  const csv = { accept: 'text/csv' };

  async function pack(source: string) {
    const output = await exec('npm', ['pack', '--ignore-scripts', '--pack-destination', folder], source);
    return `./${output.trim().split('\n').at(-1)}`;
  }

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'koa-webmvc-pageable-'));
    const plugin = resolve('examples/plugin-pageable');
    await exec('npm', ['run', 'build'], plugin);
    writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
    await install(await pack('.'), await pack(plugin), 'koa@3', 'koa-mount@4');
    cpSync('spec/apps/plugin-authors/pageable-app', folder, { recursive: true });

    server = spawn(process.execPath, ['app.mjs'], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
    const [line] = await once(server.stdout!, 'data', { signal: AbortSignal.timeout(60_000) });
    port = parseInt(String(line));
  });

  after(() => {
    server?.kill();
    rmSync(folder, { recursive: true, force: true });
  });

  async function linksOf(path: string) {
    const header = String((await send(port, path)).headers['link']);
    return Object.fromEntries([...header.matchAll(/<([^>]*)>; rel="(\w+)"/g)].map(([, url, rel]) => [rel, url]));
  }

  it("resolves a Pageable, with the plugin's settings and the application's", async () => {
    assert.deepEqual((await send(port, '/pageable?page=&sort=')).json, { page: 0, size: 20, offset: 0, sort: [] });
    assert.deepEqual((await send(port, '/pageable?page=2&size=999&sort=title%2CDESC&sort=id')).json, {
      page: 2,
      size: 50,
      offset: 100,
      sort: [
        { property: 'title', direction: 'desc' },
        { property: 'id', direction: 'asc' },
      ],
    });
  });

  it('refuses a malformed parameter by name', async () => {
    for (const query of ['page=-1', 'page=1.5', 'page=99999999999', 'size=0', 'sort=title,up', 'sort=a;b']) {
      const problem = assertProblem(await send(port, `/books?${query}`), 400, 'TYPE_MISMATCH');
      assert.equal(problem.parameter, query.split('=')[0]);
    }
  });

  it('writes the items, and links that keep the mount prefix and the other parameters', async () => {
    const answer = await send(port, '/books?page=2&size=2');
    assert.deepEqual([answer.json, answer.headers['x-total-count']], [[{ id: 4, title: 'Ulysses' }], '5']);
    const url = (page: number) => `/api/books?tag=a,b%2Cc&q=%3C%3E&page=${page}&size=2`;
    assert.deepEqual(await linksOf('/api/books?%70age=1&tag=a,b%2Cc&size=2&q=<>'), {
      first: url(0),
      prev: url(0),
      next: url(2),
      last: url(2),
    });
    const only = '/books?page=0&size=20';
    assert.deepEqual(await linksOf('//books'), { first: only, last: only });
    assert.deepEqual(await linksOf('/books?page=9'), { first: only, prev: only, last: only });
  });

  it('writes CSV for a client that asks for it', async () => {
    const { headers, text } = await send(port, '/books?size=2', { headers: csv });
    assert.equal(text, '"id","title"\r\n0,"Emma"\r\n1,"Ivanhoe"\r\n');
    assert.deepEqual([headers['content-type'], headers.vary], ['text/csv; charset=utf-8', 'Accept']);
    assert.equal((await send(port, '/books?page=9', { headers: csv })).text, '');
    assert.equal(
      (await send(port, '/users', { headers: csv })).text,
      '"id","since"\r\n"1","1970-01-01T00:00:00.000Z"\r\n',
    );
    assert.equal((await send(port, '/pageable', { headers: csv })).status, 406);
  });

  it('keeps every cell text in a spreadsheet', async () => {
    const write = async (json: object[]) => (await send(port, 'POST /echo', { json, headers: csv })).text;
    for (const formula of ['=1+1', '+1', '-1+1', '@SUM(A1)', '\t=1', '\r=1', '  =1', '＝1'])
      assert.equal(await write([{ [formula]: formula }]), `"'${formula}"\r\n"'${formula}"\r\n`);
    assert.equal(
      await write([
        { a: 'x",=1\n', b: -1 },
        { b: null, toString: ['=1'] },
      ]),
      '"a","b","toString"\r\n"x"",=1\n",-1,\r\n,,"[""=1""]"\r\n',
    );
  });

  it('runs the installed command, which shows the plugins at work', async () => {
    assert.match(await command(['--version']), /^\d+\.\d+\.\d+\n$/);
    assert.match(await command(['routes', 'app.mjs']), /^GET +\/versioned .*version 1\.0\+$/m);
    assert.match(
      await command(['strategies', 'app.mjs']),
      /PageHandler +node_modules\/koa-webmvc-pageable\/dispatcher\.properties:3$/m,
    );
    const explained = JSON.parse(await command(['explain', 'app.mjs', '/books', '-H', 'Accept: text/csv', '--json']));
    assert.equal(explained.arguments[0].resolver, 'PageableResolver');
    assert.equal(explained.converter.name, 'CsvMessageConverter');

    const { paths } = JSON.parse(await command(['openapi', 'app.mjs']));
    const parameters = (path: string) => paths[path].get.parameters.map((each) => `${each.in} ${each.name}`);
    assert.deepEqual(parameters('/books'), ['query page', 'query size', 'query sort']);
    assert.deepEqual(parameters('/versioned'), ['header API-Version']);
  });

  it('passes checkPlugin', async () => {
    const script =
      "await (await import('koa-webmvc/testing')).checkPlugin('koa-webmvc-pageable'); console.log('passed')";
    assert.equal(await exec(process.execPath, ['--input-type=module', '--eval', script]), 'passed\n');
  });

  it("stops start-up for a wrong value of the plugin's setting", async () => {
    await assert.rejects(command(['routes', 'app.mjs'], { MAX_SIZE: '0' }), { code: 1, stderr: /pageable\.maxSize/ });
  });

  it('runs the command on CommonJS, and on TypeScript once tsx is there', async () => {
    writeFileSync(
      join(folder, 'app.cjs'),
      "module.exports = require('koa-webmvc').dispatcher({ handlers: { '/cjs'() {} } });",
    );
    assert.match(await command(['routes', 'app.cjs']), /\/cjs/);

    cpSync('spec/cli/fixtures/app.ts', join(folder, 'app.ts'));
    await assert.rejects(command(['routes', 'app.ts']), { code: 1, stderr: /Install tsx/ });
    await install('tsx@4');
    assert.match(await command(['routes', 'app.ts']), /Users\.show/);
    assert.ok(JSON.parse(await command(['openapi', 'app.ts'])).paths['/users/{id}']);
  });

  it("builds, installs and turns on the package of the manual's walk-through", async () => {
    const blocks = [...readFileSync('docs/plugins.md', 'utf8').matchAll(/^```\w+\n(.*?)^```$/gms)];
    const files = ['acme/package.json', 'acme/dispatcher.properties', 'acme/index.js', 'app.js'];
    mkdirSync(join(folder, 'acme'));
    for (const [index, file] of files.entries()) writeFileSync(join(folder, file), blocks[index]![1]!);
    await install(await pack(join(folder, 'acme')));
    const explained = await command(['explain', 'app.js', '/items', '-H', 'Accept: text/csv']);
    assert.match(explained, /PageableResolver\nConverter +CsvConverter/);
  });
});
