import assert from 'node:assert/strict';
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import mount from 'koa-mount';
import { Controller, routes } from 'koa-webmvc';
import { assertProblem, serve, startupProblems } from '../../support/serve.js';

describe('static files', () => {
  let folder: string;
  let root: string;
  const assets = (options = {}) => serve({ staticFiles: { '/assets/**': { root, ...options } } });

  before(async () => {
    folder = await mkdtemp(join(tmpdir(), 'static-'));
    root = join(folder, 'public');
    for (const [name, text] of Object.entries({
      'public/a.txt': '0123456789',
      'public/empty.css': '',
      'public/é 1%.txt': 'odd',
      'public/index.html': 'home',
      'public/my docs/index.html': 'docs',
      'public/.env': 'secret',
      'public/.git/config': 'secret',
      'public-old/a.txt': 'secret',
      'outside.txt': 'secret',
    })) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), text);
    }
    const links = { out: '../outside.txt', old: '../public-old', env: '.env', loop: 'loop', in: 'a.txt' };
    for (const [name, target] of Object.entries(links)) await symlink(target, join(root, name));
  });
  after(() => rm(folder, { recursive: true }));

  it('are sent with their type, length and cache headers, whatever Accept says', async () => {
    const { request } = await assets();
    for (const method of ['GET', 'HEAD']) {
      const { headers, text } = await request(`${method} /assets/a.txt`, { headers: { accept: 'image/png' } });
      assert.match(headers['content-type']!, /^text\/plain; ?charset=utf-8$/);
      assert.deepEqual([headers['content-length'], headers['cache-control']], ['10', 'no-cache']);
      assert.equal(text, method === 'GET' ? '0123456789' : '');
    }
  });

  it('may be empty, oddly named, or linked within the root', async () => {
    const { request } = await assets();
    for (const [name, text] of Object.entries({ 'empty.css': '', '%C3%A9%201%25.txt': 'odd', in: '0123456789' })) {
      const answer = await request(`/assets/${name}`);
      assert.deepEqual([answer.status, answer.text], [200, text]);
    }
  });

  it('answer 304 to either validator, still with their Cache-Control', async () => {
    const { request } = await assets({ cacheControl: { maxAge: 60, immutable: true } });
    const { etag, 'last-modified': modified } = (await request('/assets/a.txt')).headers;
    for (const [name, value] of Object.entries({ 'if-none-match': etag!, 'if-modified-since': modified! })) {
      const answer = await request('/assets/a.txt', { headers: { [name]: value } });
      assert.deepEqual([answer.status, answer.headers['cache-control']], [304, 'max-age=60, immutable']);
    }
  });

  it('serve ranges', async () => {
    const { request } = await assets();
    const ranged = (range: string, more = {}) => request('/assets/a.txt', { headers: { range, ...more } });
    const { status, text, headers } = await ranged('bytes=2-4');
    assert.deepEqual([status, text, headers['content-range']], [206, '234', 'bytes 2-4/10']);
    assert.equal((await ranged('bytes=2-4', { 'if-range': '"old"' })).status, 200);
    assertProblem(await ranged('bytes=10-'), 416, 'RANGE_NOT_SATISFIABLE');
  });

  it('never come from outside the root or from a dotfile', async () => {
    const { request, errors } = await assets();
    const outside = [
      '../outside.txt',
      '%2e%2e/outside.txt',
      '..%2Foutside.txt',
      '..%5Coutside.txt',
      'out',
      'old/a.txt',
    ];
    const hidden = ['.env', '%2Eenv', '.git/config', 'env'];
    const absent = ['a.txt%00', 'a.txt/', 'a.txt/x', 'A.TXT', 'loop', 'x'.repeat(5000), '%ff'];
    for (const name of [...outside, ...hidden, ...absent]) {
      assert.equal((await request(`/assets/${name}`)).status, 404, name);
    }
    assert.deepEqual(errors, []);
  });

  it("serve a folder's index behind its slash", async () => {
    const { request } = await assets();
    assert.equal((await request('/assets/my%20docs/')).text, 'docs');
    const { status, headers } = await request('//assets//my%20docs?a=1');
    assert.deepEqual([status, headers.location], [301, '/assets/my%20docs/?a=1']);
    assert.equal((await (await assets({ index: false })).request('/assets/')).status, 404);
  });

  it('keep the mount prefix in that redirect', async () => {
    const { request } = await serve({ staticFiles: { '/**': pathToFileURL(root) } }, (app, mvc) =>
      app.use(mount('/site', mvc)),
    );
    assert.equal((await request('/site')).headers.location, '/site/');
    assert.equal((await request('/site/my%20docs')).headers.location, '/site/my%20docs/');
    assert.equal((await request('/site/')).text, 'home');
  });

  it('serve an index that a handler forwards to', async () => {
    const app = routes()
      .with(Controller())
      .get('/app/**', () => 'forward:/');
    const { request } = await serve({ controllers: [app], staticFiles: { '/**': root } });
    assert.equal((await request('/app/settings')).text, 'home');
  });

  it('leave a missing file to the default handler', async () => {
    const { request } = await serve({ staticFiles: { '/**': root }, handlers: { '/**': () => 'default' } });
    assert.deepEqual([(await request('/a.txt')).text, (await request('/b.txt')).text], ['0123456789', 'default']);
  });

  it('allow only reading', async () => {
    const answer = await (await assets()).request('PUT /assets/a.txt');
    assertProblem(answer, 405, 'METHOD_NOT_ALLOWED');
    assert.equal(answer.headers.allow, 'GET, HEAD, OPTIONS');
  });

  it('do not start with a wrong pattern, root or option', async () => {
    const problems = await startupProblems({
      staticFiles: {
        '/a': root,
        '/b/**': join(root, 'a.txt'),
        '/c/**': join(root, 'none'),
        '/d/**': '',
        '/e/**': { root, indx: false } as never,
      },
    });
    const texts = problems.map(({ message, remedy }) => `${message} ${remedy}`);
    assert.match(
      texts.join('\n'),
      /Write \/a\/\*\*.*\n.*not a folder.*\n.*not a folder.*\n.*no folder.*\n.*mean index/,
    );
  });
});
